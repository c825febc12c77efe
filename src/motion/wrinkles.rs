//! Wrinkles, told from a shape that is merely fine by its spectrum.

use crate::surface::Series;

/// The size in cells from which they count. By then they have changed a stiff capsule's deformation by 0.7%.
const LEAST: f64 = 0.002;

/// Whether a shape has grown short waves that stand out from its longer ones. Its surface holds up to some degree.
///
/// On a smooth shape each pair of degrees is about half the last. A membrane with bending may also take a fold that is
/// the same on any grid, and that lifts one pair a little above the last.
pub fn has_wrinkles([start, now]: [&Series; 2], degree: usize, spacing: f64, has_bending: bool) -> bool {
    let pair = |series: &Series, low: usize| {
        (series.norm_above(low - 1).powi(2) - series.norm_above(low + 1).powi(2)).max(0.0).sqrt()
    };
    let (allowed, mut least) = (if has_bending { 2.0 } else { 0.75 }, f64::INFINITY);
    (2..=now.degree()).step_by(2).any(|low| {
        let size = pair(now, low);
        let excess = size - allowed * least - 2.0 * pair(start, low);
        least = least.min(size);
        2 * low >= degree && excess > LEAST * spacing
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With some sizes at the odd degrees, in thousandths of a cell.
    fn shape(sizes: &[f64]) -> Series {
        let mut shape = Series::zero(3, 12);
        sizes.iter().enumerate().for_each(|(k, size)| shape.terms[(2 * k + 1).pow(2)] = *size);
        shape
    }

    /// Without bending, and with it.
    fn verdicts(sizes: &[f64]) -> [bool; 2] {
        [false, true]
            .map(|has_bending| has_wrinkles([&shape(&sizes[..1]), &shape(sizes)], 12, 1e3, has_bending))
    }

    /// The second is a stiff capsule's, whose wrinkles have spoilt its deformation by a seventh.
    #[test]
    fn wrinkles_are_found_though_the_last_degrees_are_small() {
        assert_eq!(verdicts(&[3300.0, 280.0, 110.0, 60.0, 28.0, 12.0]), [false; 2]);
        assert_eq!(verdicts(&[3300.0, 18.0, 9.0, 57.0, 45.0, 4.0]), [true; 2]);
    }

    /// A capsule at Ca = 0.1, whose wrinkles have taken 5% from its deformation, and a red cell as it first stretches,
    /// whose sizes are the same on a finer grid.
    #[test]
    fn a_level_spectrum_is_a_wrinkle_only_without_bending() {
        assert_eq!(verdicts(&[4600.0, 283.0, 58.0, 57.0, 41.0, 1.0]), [true, false]);
        assert!(!verdicts(&[6000.0, 946.0, 345.0, 25.6, 30.4, 7.8])[1]);
    }
}
