//! A surface whose coordinates are formulas of `theta` and, in 3D, `phi`.

use std::sync::Arc;

use super::angles::{self, angles, evaluate};
use super::shape::Shape;
use crate::error::Result;
use crate::formula::{Expr, Tape};
use crate::grid::Vector;
use crate::input::{Reader, Table, Uses};

#[derive(Clone, Debug)]
struct Parametric {
    position: [Expr; 3],
    /// Whether it runs clockwise, and so is read the other way round.
    is_mirrored: bool,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    let (entry, dim) = (table.need("position")?, reader.dim);
    let (position, spread) = (reader.vector(entry, Uses::Angles)?.value, angles::spread(dim, 2048));
    let values = evaluate(&Tape::new(&position), &spread);
    if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
        return Err(entry.error(format!("is not finite at {}", angles::describe(dim, spread[bad / 3]))));
    }
    let size = crate::simd::largest_magnitude(&values);
    if let Some(gap) = position.iter().find_map(|it| angles::gap(dim, &Tape::of(it), size, "position")) {
        return Err(entry.error(gap));
    }
    let shape = Parametric { position, is_mirrored: false };
    let fullness =
        (&shape as &dyn Shape).sketch(dim).map_or(0.0, |it| it.volume() / it.stretch[1].powi(dim as i32));
    match fullness.abs() > 1e-6 {
        true => Ok(Arc::new(Parametric { is_mirrored: fullness < 0.0, ..shape })),
        false => Err(entry.error("encloses no volume; it must go once around a closed surface")),
    }
}

impl Shape for Parametric {
    fn points(&self, dim: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        let angles = Vec::from_iter(directions.iter().map(|&it| angles(dim, &self.written(it))));
        Some(evaluate(&Tape::new(&self.position), &angles).chunks(3).map(Vector::from_column_slice).collect())
    }

    fn written(&self, direction: Vector) -> Vector {
        if self.is_mirrored { Vector::new(direction.x, -direction.y, direction.z) } else { direction }
    }
}
