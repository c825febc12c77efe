//! How finely a surface is sampled.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::Harmonics;
use crate::grid::Grid;

/// The points on each ring of a surface. All else follows from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Resolution(pub usize);

/// Cells between markers, in 2D and 3D. Markers on a curve cost next to nothing.
const SPACING: [f64; 2] = [0.5, 1.25];

/// Markers in the shortest wave, in 2D and 3D. That makes it five or six cells long, which the
/// grid still resolves, and leaves room for products of functions without aliasing.
const MARKERS_PER_WAVE: [usize; 2] = [12, 4];

/// The least degree, and in 3D the greatest: its tables grow as the cube.
const DEGREES: [usize; 2] = [6, 96];

impl Resolution {
    /// For a surface that moves by at most `stretch` for a radian on the unit sphere.
    pub fn new(grid: &Grid, stretch: f64) -> Self {
        let kind = grid.dim() - 2;
        let least = (TAU * stretch / (SPACING[kind] * grid.coarsest_spacing())).ceil() as usize;
        let is_smooth = |n: &usize| [2, 3, 5].iter().fold(*n, |mut n, p| {
            while n % p == 0 {
                n /= p;
            }
            n
        }) == 1;
        let first = least.max(DEGREES[0] * MARKERS_PER_WAVE[kind]).next_multiple_of(4);
        Self((first..).step_by(4).find(is_smooth).expect("there is a larger power of two"))
    }

    pub fn degree(self, dim: usize) -> usize {
        let degree = self.0 / MARKERS_PER_WAVE[dim - 2];
        if dim == 3 { degree.min(DEGREES[1]) } else { degree }
    }
}

/// Lets surfaces of the same resolution share their tables.
#[derive(Default)]
pub struct Library(Mutex<HashMap<Resolution, Weak<Harmonics>>>);

impl Library {
    pub fn harmonics(&self, dim: usize, resolution: Resolution) -> Arc<Harmonics> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.get(&resolution).and_then(Weak::upgrade).unwrap_or_else(|| {
            let harmonics = Arc::new(Harmonics::new(dim, resolution.degree(dim), resolution.0));
            known.insert(resolution, Arc::downgrade(&harmonics));
            harmonics
        })
    }
}
