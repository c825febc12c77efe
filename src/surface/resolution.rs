//! How finely a surface is sampled.

use std::f64::consts::TAU;

use crate::grid::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resolution {
    /// The markers on each ring. A surface in 3D has half as many rings.
    pub around: usize,
    /// The degree of functions on the surface: at most a quarter of `around`, which leaves room
    /// for their products without aliasing.
    pub degree: usize,
}

/// The most cells between markers, in 2D and 3D. Markers on a curve cost next to nothing.
const SPACING: [f64; 2] = [0.5, 1.25];

/// Cells in the shortest wave on a surface. The grid answers shorter ones with noise.
const WAVELENGTH: f64 = 5.0;

/// The least degree, and in 3D the greatest, where the tables grow as its cube.
const DEGREES: [usize; 2] = [6, 96];

/// Whether FFTW has short algorithms for all factors of a length.
fn is_smooth(length: &usize) -> bool {
    30usize.pow(12).is_multiple_of(length >> length.trailing_zeros())
}

impl Resolution {
    /// For a surface that moves by between `least` and `most` for a radian on the unit sphere.
    pub fn new(grid: &Grid, [least, most]: [f64; 2]) -> Self {
        let cells_around = |stretch: f64| TAU * stretch / grid.coarsest_spacing();
        let degree = ((cells_around((least * most).sqrt()) / WAVELENGTH).round() as usize).max(DEGREES[0]);
        let degree = if grid.dim() == 3 { degree.min(DEGREES[1]) } else { degree };
        let fewest = ((cells_around(most) / SPACING[grid.dim() - 2]).round() as usize).max(4 * degree);
        let around =
            (fewest.next_multiple_of(4)..).step_by(4).find(is_smooth).expect("powers of two are smooth");
        Self { around, degree }
    }

    /// Whether this will still do for a surface that asks for `wanted`.
    pub fn serves(self, wanted: Self) -> bool {
        let is_near = |have: usize, want: usize| 4 * want <= 5 * have && 3 * have <= 4 * want;
        is_near(self.around, wanted.around) && is_near(self.degree, wanted.degree)
    }
}
