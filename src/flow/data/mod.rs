//! The case's data at one moment, in the grid's units.

mod flux;
mod forces;
mod surfaces;
mod walls;

use std::sync::Arc;

use rayon::prelude::*;

pub use forces::Forces;
pub use surfaces::{Layer, Load};

use super::geometry::Geometry;
use super::media::Media;
use super::problem::Problem;
use crate::error::{Error, Origin, Result};
use crate::grid::{Grid, Point};
use crate::interface::Surface;
use crate::parallel::World;
use crate::stokes::WallVelocity;

/// A problem at one moment, with its interfaces placed.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub problem: &'a Problem,
    pub grid: &'a Grid,
    pub media: &'a Media,
    pub geometry: &'a Geometry,
    pub time: f64,
}

pub struct Data {
    pub forces: Forces,
    pub walls: WallVelocity,
    /// By interface.
    pub loads: Vec<Load>,
}

impl Scene<'_> {
    /// The error for a formula that is not finite where it is needed.
    pub fn not_finite(&self, origin: &Origin, point: impl Into<Point>) -> Error {
        let when = if self.time > 0.0 { format!(" when t = {:.6}", self.time) } else { String::new() };
        origin.error(format!(
            "the value, or a derivative that the method needs, is not finite at {}{when}",
            self.grid.describe(point)
        ))
    }

    /// Checks `values`, which hold an equal number for each of the `points`.
    fn finite(&self, origin: &Origin, points: &[Point], values: Vec<f64>) -> Result<Vec<f64>> {
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(self.not_finite(origin, points[index / (values.len() / points.len())])),
            None => Ok(values),
        }
    }
}

impl Data {
    /// `references` holds the starting surface of each membrane that has moved. Collective.
    pub fn new(scene: Scene, world: &World, references: &[Option<Arc<dyn Surface>>]) -> Result<Self> {
        let local = || {
            let forces = Forces::new(scene)?;
            let load = |index: usize| {
                Load::new(scene, &forces, index, references.get(index).and_then(Option::as_deref))
            };
            let loads: Vec<Result<Load>> =
                (0..scene.geometry.bodies.len()).into_par_iter().map(load).collect();
            Ok(Self {
                loads: loads.into_iter().collect::<Result<_>>()?,
                walls: walls::evaluate(scene)?,
                forces,
            })
        };
        let data = world.agree(local())?;
        flux::check(scene, world, &data)?;
        Ok(data)
    }
}
