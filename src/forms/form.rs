//! What every shape of a solid must do.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::error::Result;
use crate::grid::{Grid, Vector};
use crate::input::DataFile;
use crate::parallel::World;

/// A shape as the case gives it.
pub trait Form: Debug + Send + Sync + RefUnwindSafe {
    /// Reads any file, and makes ready to give distances up to `reach` near this rank's slab. Collective.
    fn open(&self, grid: &Grid, world: &World, reach: f64) -> Result<Arc<dyn Part>>;

    fn file(&self) -> Option<&DataFile> {
        None
    }

    fn can_move(&self) -> bool {
        true
    }
}

pub trait Part: Send + Sync {
    /// The corners of a box that holds it. A part that has them repeats along periodic axes.
    fn bounds(&self) -> Option<[Vector; 2]>;

    /// The distances of some points that lie close together, negative inside. One beyond `reach` need only stay so.
    fn distances(&self, points: &[Vector], reach: f64) -> Vec<f64>;

    /// Whether a ball is inside, if the surface is known to miss it.
    fn holds(&self, center: Vector, radius: f64) -> Option<bool> {
        let distance = self.distances(&[center], radius)[0];
        (distance.abs() >= radius).then_some(distance < 0.0)
    }

    /// Whether it may have flat ends that are meant to join something.
    fn has_ends(&self) -> bool {
        false
    }
}

/// The distance from a box, given how far a point lies beyond each of its pairs of faces.
pub fn beyond(excesses: impl Iterator<Item = f64> + Clone) -> f64 {
    let outside: f64 = excesses.clone().map(|excess| excess.max(0.0).powi(2)).sum();
    outside.sqrt() + excesses.fold(f64::MIN, f64::max).min(0.0)
}
