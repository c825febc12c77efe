//! A cylinder with flat ends, which in 2D is a strip.

use std::sync::Arc;

use super::form::{Form, Part, beyond};
use crate::error::Result;
use crate::grid::{Grid, Vector};
use crate::input::{Reader, Table};
use crate::parallel::World;

#[derive(Clone, Copy, Debug)]
struct Cylinder {
    middle: Vector,
    axis: Vector,
    half_length: f64,
    radius: f64,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    let [from, to] = [reader.point(table.need("from")?)?, reader.point(table.need("to")?)?].map(Vector::from);
    let (radius, length) = (reader.positive(table.need("radius")?)?, (to - from).norm());
    if !length.is_normal() {
        return Err(table.need("to")?.error("must differ from `from`"));
    }
    Ok(Arc::new(Cylinder {
        middle: (from + to) / 2.0,
        axis: (to - from) / length,
        half_length: length / 2.0,
        radius,
    }))
}

impl Form for Cylinder {
    fn open(&self, _: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        Ok(Arc::new(*self))
    }
}

impl Part for Cylinder {
    fn bounds(&self) -> Option<[Vector; 2]> {
        let reach = self
            .axis
            .map(|cos| self.half_length * cos.abs() + self.radius * (1.0 - cos * cos).max(0.0).sqrt());
        Some([self.middle - reach, self.middle + reach])
    }

    fn distances(&self, points: &[Vector], _: f64) -> Vec<f64> {
        let distance = |point: &Vector| {
            let along = (point - self.middle).dot(&self.axis);
            let across = (point - self.middle - self.axis * along).norm();
            beyond([along.abs() - self.half_length, across - self.radius].into_iter())
        };
        points.iter().map(distance).collect()
    }

    fn has_ends(&self) -> bool {
        true
    }
}
