//! Any shape of an interface, as that of a solid.

use std::sync::Arc;

use super::form::{Form, Part};
use super::formula::Formula;
use super::{mesh, polygon};
use crate::error::Result;
use crate::grid::Grid;
use crate::input::Given;
use crate::parallel::World;
use crate::shapes::Shape;
use crate::surface::{Facet, Harmonics, Resolution};

/// The cells between the corners of the facets that stand for a shape with no formula, and the most corners around it.
const FACET: (f64, usize) = (0.5, 1024);

#[derive(Debug)]
struct Written(Given<Arc<dyn Shape>>);

pub fn written(shape: Given<Arc<dyn Shape>>) -> Arc<dyn Form> {
    Arc::new(Written(shape))
}

impl Form for Written {
    fn open(&self, grid: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        let (Given { value: shape, origin }, dim) = (&self.0, grid.dim());
        if let Some(implicit) = shape.implicit() {
            let (level, extent) = implicit.formula(grid, origin)?;
            return Ok(Arc::new(Formula::new(dim, &level, extent)));
        }
        let girth = std::f64::consts::TAU * shape.sketch(dim).map_or(0.0, |it| it.stretch[1]);
        let around =
            ((girth / (FACET.0 * grid.finest_spacing())) as usize).clamp(64, FACET.1).next_multiple_of(8);
        let harmonics = Harmonics::shared(dim, Resolution::isotropic(dim, around, 1));
        let points = shape.points(dim, &harmonics.directions()).unwrap_or_default();
        let corners = |facet: &Facet| facet.map(|corner| points[corner as usize]);
        Ok(match dim {
            2 => polygon::through(&points),
            _ => mesh::enclosed_by(harmonics.facets.iter().map(corners), true),
        })
    }
}
