//! A surface whose distance from a centre is a formula of `theta` and, in 3D, `phi`.

use std::f64::consts::PI;
use std::sync::Arc;

use super::outline::{Chart, Outline, Shape, offsets};
use crate::error::{Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Grid, Matrix, Point, Vector, scatter};
use crate::input::{Reader, Table, Uses};
use crate::interface::LevelSet;

#[derive(Debug)]
struct Radial {
    center: Vector,
    radius: Expr,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    let entry = table.need("radius")?;
    let (center, radius) = (reader.point(table.need("center")?)?, reader.formula(entry, Uses::Angles)?);
    if radius.as_constant().is_some_and(|radius| radius <= 0.0) {
        return Err(entry.expected("a positive radius"));
    }
    Ok(Arc::new(Radial { center: center.into(), radius }))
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
    let tape = Tape::of(radius);
    let radii = |angles: &[[f64; 2]]| {
        let [thetas, phis] = [0, 1].map(|k| angles.iter().map(|pair| pair[k]).collect::<Vec<_>>());
        tape.eval_with(&vec![[0.0; 3]; angles.len()], 0.0, &[(Var::Theta, &thetas), (Var::Phi, &phis)])
    };
    let direction = |[u, v, _]: Point| {
        if dim == 2 { [PI * (2.0 * u - 1.0), 0.0] } else { [PI * u, PI * (2.0 * v - 1.0)] }
    };
    let angles: Vec<[f64; 2]> = scatter(2048).map(direction).collect();
    let values = radii(&angles);
    if let Some(bad) = values.iter().position(|r| !(r.is_finite() && *r > 0.0)) {
        let ([theta, phi], value) = (angles[bad], values[bad]);
        let phi = if dim == 3 { format!(", phi = {phi:.3}") } else { String::new() };
        return Err(
            origin.error(format!("the radius is {value:.3} at theta = {theta:.3}{phi}; it must be positive"))
        );
    }
    let largest = values.into_iter().fold(0.0, f64::max);
    let seams = |&[theta, phi]: &[f64; 2]| match dim {
        2 => vec![[-PI, 0.0], [PI, 0.0]],
        _ => vec![[theta, -PI], [theta, PI], [0.0, 0.0], [0.0, phi], [PI, 0.0], [PI, phi]],
    };
    let across_seams = radii(&angles[..16].iter().flat_map(seams).collect::<Vec<_>>());
    if across_seams.chunks(2).any(|pair| (pair[0] - pair[1]).abs() > 1e-9 * largest) {
        return Err(origin.error(match dim {
            2 => "the curve does not close: the radius must have period 2 pi in theta",
            _ => "the surface does not close: the radius must have period 2 pi in phi, and must not depend on phi at \
                  theta = 0 and pi (multiply such terms by a power of sin(theta))",
        }));
    }
    Ok(largest)
}
