//! The resting red cell of Evans and Fung (1972), and in 2D its section.

use std::sync::Arc;

use super::ellipsoid::{center, rotation};
use super::shape::Shape;
use crate::error::Result;
use crate::grid::{Matrix, Vector};
use crate::input::{Reader, Table};

/// At `ρ` radii from the axis, its thickness is `√(1 - ρ²)` radii times a polynomial in `ρ²` with these factors.
const THICKNESS: [f64; 3] = [0.207161, 2.002558, -1.122762];

#[derive(Debug)]
struct RedCell {
    center: Vector,
    /// Its turn, times its radius.
    map: Matrix,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    let map = rotation(reader, table)? * reader.positive(table.need("radius")?)?;
    Ok(Arc::new(RedCell { center: center(reader, table)?, map }))
}

impl Shape for RedCell {
    fn points(&self, dim: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        let point = |mut unit: Vector| {
            let square = 1.0 - unit[dim - 1].powi(2);
            unit[dim - 1] *= (THICKNESS[0] + square * (THICKNESS[1] + square * THICKNESS[2])) / 2.0;
            self.center + self.map * unit
        };
        Some(directions.iter().copied().map(point).collect())
    }
}
