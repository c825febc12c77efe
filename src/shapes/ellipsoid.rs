//! Ellipsoids and spheres, and in 2D ellipses and circles.

use std::sync::Arc;

use nalgebra::{Rotation3, Unit};

use super::outline::{Chart, Implicit, Outline, offsets, require_clearance};
use super::shape::Shape;
use crate::error::{Origin, Result};
use crate::formula::Expr;
use crate::grid::{Grid, Matrix, Vector};
use crate::input::{Reader, Table};
use crate::interface::LevelSet;

#[derive(Clone, Copy, Debug)]
struct Ellipsoid {
    center: Vector,
    /// In 2D the third is 1.
    semi_axes: Vector,
    /// The columns are their directions.
    rotation: Matrix,
}

pub fn read_sphere(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    placed(reader, table, [reader.positive(table.need("radius")?)?; 3])
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    placed(reader, table, reader.per_axis(table.need("semi_axes")?, |entry| reader.positive(entry))?)
}

fn placed(reader: &Reader, table: &Table, mut semi_axes: [f64; 3]) -> Result<Arc<dyn Shape>> {
    semi_axes[reader.dim..].fill(1.0);
    let center = center(reader, table)?;
    Ok(Arc::new(Ellipsoid { center, semi_axes: semi_axes.into(), rotation: rotation(reader, table)? }))
}

/// The origin, for a shape whose place does not matter.
pub fn center(reader: &Reader, table: &Table) -> Result<Vector> {
    Ok(table.read("center", |entry| reader.point(entry))?.unwrap_or_default().into())
}

/// The turn by `angle` degrees about `axis` by the right-hand rule.
pub fn rotation(reader: &Reader, table: &Table) -> Result<Matrix> {
    let axis = table.read("axis", |entry| {
        if reader.dim == 2 {
            return Err(entry.error("a 2D shape turns about z; remove `axis`"));
        }
        table.need("angle")?;
        reader.direction(entry).map(Unit::new_unchecked)
    })?;
    let degrees = table.read("angle", |entry| reader.number(entry))?;
    let angle = degrees.unwrap_or(0.0).to_radians();
    Ok(Rotation3::from_axis_angle(&axis.unwrap_or(Vector::z_axis()), angle).into_inner())
}

impl Ellipsoid {
    fn map(&self) -> Matrix {
        self.rotation * Matrix::from_diagonal(&self.semi_axes)
    }

    fn reach(&self) -> Vector {
        Vector::from_fn(|a, _| self.map().row(a).norm())
    }
}

impl Shape for Ellipsoid {
    fn implicit(&self) -> Option<&dyn Implicit> {
        Some(self)
    }

    fn points(&self, _: usize, directions: &[Vector]) -> Option<Vec<Vector>> {
        Some(directions.iter().map(|direction| self.center + self.map() * direction).collect())
    }

    fn radius(&self, dim: usize) -> Option<f64> {
        self.semi_axes.iter().take(dim).all(|&it| it == self.semi_axes.x).then_some(self.semi_axes.x)
    }
}

impl Implicit for Ellipsoid {
    fn formula(&self, grid: &Grid, _: &Origin) -> Result<(Expr, Option<[Vector; 2]>)> {
        let (Self { center, semi_axes, rotation }, dim) = (*self, grid.dim());
        let offsets = offsets(grid, center);
        let scaled = |k: usize| (0..dim).map(|a| &offsets[a] * rotation[(a, k)]).sum::<Expr>() / semi_axes[k];
        Ok(((0..dim).map(|k| scaled(k).powi(2)).sum::<Expr>() - 1.0, Some([center, self.reach()])))
    }

    fn outline(&self, grid: &Grid, origin: &Origin) -> Result<Outline> {
        let (center, reach, level) =
            (self.center, self.reach(), LevelSet::new(grid.dim(), &self.formula(grid, origin)?.0, None));
        let outline = Outline::around(grid, level, Chart { center, map: self.map() }, reach, origin)?;
        require_clearance(grid, center, reach, origin).map(|()| outline)
    }
}
