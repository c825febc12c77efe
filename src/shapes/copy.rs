//! A shape that has been moved, and one that is known just as a series.

use std::sync::Arc;

use super::shape::Shape;
use crate::grid::{Matrix, Vector};
use crate::surface::Series;

/// The template turned about the origin, and then shifted.
#[derive(Debug)]
pub struct Moved {
    pub template: Arc<dyn Shape>,
    pub turn: Matrix,
    pub shift: Vector,
}

impl Shape for Moved {
    fn points(&self, dim: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        Some(
            self.template
                .points(dim, directions)?
                .iter()
                .map(|point| self.turn * point + self.shift)
                .collect(),
        )
    }

    fn radius(&self, dim: usize) -> Option<f64> {
        self.template.radius(dim)
    }

    fn written(&self, direction: Vector) -> Vector {
        self.template.written(direction)
    }

    fn turn(&self) -> Matrix {
        self.turn
    }
}

impl Shape for Series {
    fn points(&self, _: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        Some(self.at(directions))
    }
}
