//! A box along the axes.

use std::sync::Arc;

use super::form::{Form, Part, beyond};
use crate::error::Result;
use crate::grid::{Axis, Grid, Vector};
use crate::input::{Reader, Table};
use crate::parallel::World;

#[derive(Clone, Copy, Debug)]
struct Block {
    dim: usize,
    corners: [Vector; 2],
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    let (lower, upper) = (reader.point(table.need("lower")?)?, reader.point(table.need("upper")?)?);
    match Axis::first(reader.dim).find(|&axis| upper[axis] <= lower[axis]) {
        Some(axis) => Err(table.need("upper")?.error(format!("must be greater than `lower` along {axis}"))),
        None => Ok(Arc::new(Block { dim: reader.dim, corners: [lower.into(), upper.into()] })),
    }
}

impl Form for Block {
    fn open(&self, _: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        Ok(Arc::new(*self))
    }
}

impl Part for Block {
    fn bounds(&self) -> Option<[Vector; 2]> {
        Some(self.corners)
    }

    fn distances(&self, points: &[Vector], _: f64) -> Vec<f64> {
        let [lower, upper] = self.corners;
        let distance = |point: &Vector| {
            beyond(Axis::first(self.dim).map(|a| (lower[a] - point[a]).max(point[a] - upper[a])))
        };
        points.iter().map(distance).collect()
    }

    fn has_ends(&self) -> bool {
        true
    }
}
