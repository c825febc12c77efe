//! How finely a surface is sampled.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::grid::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Resolution {
    /// The markers on each ring.
    pub around: usize,
    /// A curve has one.
    pub rings: usize,
    /// The degree of functions on the surface: at most half of `rings` in 3D, which leaves room for
    /// their products without aliasing.
    pub degree: usize,
    /// The most waves around a ring: at most `degree`, and a quarter of `around`.
    pub order: usize,
}

/// The most cells between markers, in 2D and 3D. Markers on a curve cost next to nothing.
const SPACING: [f64; 2] = [0.5, 1.25];

/// Cells in the shortest wave on a surface. The grid answers shorter ones with noise.
pub const WAVELENGTH: f64 = 5.0;

/// The least degree of all but the smallest surfaces, and in 3D the greatest, where the tables grow as its cube. A slender surface
/// may have a greater one, with tables of the same size.
const DEGREES: [usize; 2] = [6, 96];

/// Whether FFTW has short algorithms for all factors of a length.
fn is_smooth(length: &usize) -> bool {
    30usize.pow(12).is_multiple_of(length >> length.trailing_zeros())
}

/// The waves that fit on a circle, whose radius is in cells. A small one has shorter waves, but none
/// below three cells, at which the interface equation can be all but singular.
fn waves(radius: f64) -> usize {
    let few = ((TAU * radius / 3.0) as usize).clamp(3, DEGREES[0]);
    ((TAU * radius / WAVELENGTH).round() as usize).max(few)
}

/// The markers on a circle that holds some waves.
fn markers(dim: usize, radius: f64, waves: usize) -> usize {
    let fewest = (TAU * radius / SPACING[dim - 2]).round() as usize;
    (fewest.max(4 * waves.max(DEGREES[0])).next_multiple_of(4)..)
        .step_by(4)
        .find(is_smooth)
        .expect("powers of two are smooth")
}

impl Resolution {
    /// The same in all directions.
    pub const fn isotropic(dim: usize, around: usize, degree: usize) -> Self {
        Self { around, rings: if dim == 2 { 1 } else { around / 2 }, degree, order: degree }
    }

    /// For a surface that moves by between `least` and `most` for a radian on the unit sphere.
    pub fn new(grid: &Grid, [least, most]: [f64; 2]) -> Self {
        let (dim, spacing) = (grid.dim(), grid.coarsest_spacing());
        let degree =
            waves((least * most).sqrt() / spacing).min(if dim == 3 { DEGREES[1] } else { usize::MAX });
        Self::isotropic(dim, markers(dim, most / spacing, degree), degree)
    }

    /// The same, with a rounding that keeps the choice the same on any number of ranks.
    pub fn rounded(grid: &Grid, stretch: [f64; 2]) -> Self {
        let spacing = grid.coarsest_spacing();
        Self::new(grid, stretch.map(|length| (length / spacing * 64.0).round() * spacing / 64.0))
    }

    /// For a surface with evenly spaced markers. The arguments are how many cells it moves for a radian: the
    /// mean and the most along a meridian, or along a curve, and the most along a ring.
    pub fn even(dim: usize, [mean, most]: [f64; 2], girth: f64) -> Self {
        let degree = waves(mean);
        if dim == 2 {
            return Self::isotropic(2, markers(dim, most, degree), degree);
        }
        let order = waves(girth).clamp(DEGREES[0], DEGREES[1]).min(degree);
        let degree = degree.min((DEGREES[1].pow(3) / order).isqrt());
        Self { around: markers(dim, girth, order), rings: markers(dim, most, degree) / 2, degree, order }
    }

    /// The same markers, with half as many waves again.
    pub fn enriched(self) -> Self {
        Self { degree: 3 * self.degree / 2, order: 3 * self.order / 2, ..self }
    }

    /// Whether this will still do for a surface that asks for `wanted`.
    pub fn serves(self, wanted: Self) -> bool {
        let counts = |Self { around, rings, degree, order }| [around, rings, degree, order];
        std::iter::zip(counts(self), counts(wanted))
            .all(|(have, want)| 4 * want <= 5 * have && 3 * have <= 4 * want)
    }

    /// Whether its degree is short of that `wanted` by a twentieth, which may still [serve](Self::serves).
    pub fn lags(self, wanted: Self) -> bool {
        20 * wanted.degree > 21 * self.degree
    }
}
