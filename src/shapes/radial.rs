//! A surface whose distance from a centre is a formula of `theta` and, in 3D, `phi`.

use std::sync::Arc;

use super::angles::{self, angles, evaluate};
use super::ellipsoid::center;
use super::outline::{Chart, Implicit, Outline, offsets};
use super::shape::Shape;
use crate::error::{Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Grid, Matrix, Vector};
use crate::input::{Reader, Table, Uses};
use crate::interface::LevelSet;

#[derive(Debug)]
struct Radial {
    center: Vector,
    radius: Expr,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    let entry = table.need("radius")?;
    let (center, radius) = (center(reader, table)?, reader.formula(entry, Uses::Angles)?);
    if radius.as_constant().is_some_and(|radius| radius <= 0.0) {
        return Err(entry.expected("a positive radius"));
    }
    Ok(Arc::new(Radial { center, radius }))
}

impl Radial {
    fn level(&self, grid: &Grid) -> Expr {
        let ([x, y, z], dim) = (offsets(grid, self.center), grid.dim());
        let (turn, across) = (y.atan2(&x), x.powi(2) + y.powi(2));
        let angles = match dim {
            2 => vec![(Var::Theta, turn)],
            _ => vec![(Var::Theta, across.sqrt().atan2(&z)), (Var::Phi, turn)],
        };
        (across + z.powi(2)).sqrt() - self.radius.substitute(&angles)
    }
}

impl Shape for Radial {
    fn implicit(&self) -> Option<&dyn Implicit> {
        Some(self)
    }

    fn points(&self, dim: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        let angles = Vec::from_iter(directions.iter().map(|direction| angles(dim, direction)));
        let radii = evaluate(&Tape::of(&self.radius), &angles);
        Some(
            directions
                .iter()
                .zip(radii)
                .map(|(direction, radius)| self.center + direction * radius)
                .collect(),
        )
    }
}

impl Implicit for Radial {
    fn formula(&self, grid: &Grid, origin: &Origin) -> Result<(Expr, Option<[Vector; 2]>)> {
        let largest = largest_radius(grid.dim(), &self.radius, origin)?;
        Ok((self.level(grid), Some([self.center, Vector::repeat(1.25 * largest)])))
    }

    fn outline(&self, grid: &Grid, origin: &Origin) -> Result<Outline> {
        let (center, dim, largest) =
            (self.center, grid.dim(), largest_radius(grid.dim(), &self.radius, origin)?);
        let level = LevelSet::new(dim, &self.level(grid), (dim == 3).then_some((center, largest)));
        let chart = Chart { center, map: Matrix::identity() * largest };
        Outline::around(grid, level, chart, Vector::repeat(1.25 * largest), origin)?.closed(grid)
    }
}

/// The largest value of a radius formula, which must be positive all round and close up.
fn largest_radius(dim: usize, radius: &Expr, origin: &Origin) -> Result<f64> {
    let (tape, spread) = (Tape::of(radius), angles::spread(dim, 2048));
    let values = evaluate(&tape, &spread);
    if let Some(bad) = values.iter().position(|r| !(r.is_finite() && *r > 0.0)) {
        let (value, place) = (values[bad], angles::describe(dim, spread[bad]));
        return Err(origin.error(format!("the radius is {value:.3} at {place}; it must be positive")));
    }
    let largest = values.into_iter().fold(0.0, f64::max);
    angles::gap(dim, &tape, largest, "radius").map_or(Ok(largest), |gap| Err(origin.error(gap)))
}
