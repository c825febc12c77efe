//! What every shape must do, and what it becomes on a grid.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::outline::{Implicit, Outline, bounds_around, require_clearance};
use crate::error::{Origin, Result};
use crate::grid::{Grid, Matrix, Vector};
use crate::interface::{Bounds, Cut, cast_lines};
use crate::surface::{Harmonics, Resolution, Series, Surface};

/// The markers on a ring, and the degree, of a first look at a shape.
const SKETCH: [usize; 2] = [64, 16];

/// The form of an interface at the start. It has a formula, or its points, or both.
pub trait Shape: Debug + Send + Sync + RefUnwindSafe {
    fn implicit(&self) -> Option<&dyn Implicit> {
        None
    }

    /// Where it takes some points of the unit sphere, if it has a θ and a φ.
    fn points(&self, _dim: usize, _directions: &[Vector]) -> Option<Vec<Vector>> {
        None
    }

    /// That of a sphere or a circle.
    fn radius(&self, _dim: usize) -> Option<f64> {
        None
    }

    /// The direction whose θ and φ are the case's for the point of this one.
    fn written(&self, direction: Vector) -> Vector {
        direction
    }

    /// How far it is turned from what the case says.
    fn turn(&self) -> Matrix {
        Matrix::identity()
    }
}

/// A shape in a box.
pub enum Figure {
    Formula(Box<Outline>),
    Surface(Surface),
}

impl dyn Shape {
    /// The surface through its points.
    pub fn fitted(&self, dim: usize, resolution: Resolution) -> Option<Surface> {
        let harmonics = Harmonics::shared(dim, resolution);
        Some(Surface::new(resolution, Series::fit(&harmonics, &self.points(dim, &harmonics.directions())?)))
    }

    /// The same at a resolution that serves for its size and its volume.
    pub fn sketch(&self, dim: usize) -> Option<Surface> {
        self.fitted(dim, Resolution::isotropic(dim, SKETCH[0], SKETCH[1]))
    }

    /// The same as a grid would hold it, wherever it lies.
    pub fn surface(&self, grid: &Grid) -> Option<Surface> {
        let round = self.radius(grid.dim()).map(|radius| [radius; 2]);
        let stretch = round.or_else(|| Some(self.sketch(grid.dim())?.stretch))?;
        self.fitted(grid.dim(), Resolution::rounded(grid, stretch))
    }

    /// An error, about `origin`, if it is no closed surface in this box.
    pub fn figure(&self, grid: &Grid, origin: &Origin) -> Result<Figure> {
        if let Some(implicit) = self.implicit() {
            return implicit.outline(grid, origin).map(|outline| Figure::Formula(Box::new(outline)));
        }
        let checked = |surface: Option<Surface>| {
            let surface = surface.filter(|it| it.position.is_finite());
            let surface =
                surface.ok_or_else(|| origin.error("the shape's formula is not finite everywhere"))?;
            let [lower, upper] = surface.bounds();
            let (center, reach) = ((lower + upper) / 2.0, (upper - lower) / 2.0);
            bounds_around(grid, center, reach, origin)?;
            require_clearance(grid, center, reach, origin).map(|()| surface)
        };
        // One that is far too large would have too many markers.
        checked(self.sketch(grid.dim()))?;
        checked(self.surface(grid)).map(Figure::Surface)
    }
}

impl Figure {
    pub fn bounds(&self, grid: &Grid) -> Bounds {
        match self {
            Self::Formula(outline) => outline.bounds,
            Self::Surface(surface) => {
                let ([lower, upper], margin) = (surface.bounds(), Vector::from(grid.spacing));
                [lower - margin, upper + margin].map(Into::into)
            }
        }
    }

    /// This rank's crossings.
    pub fn cut(&self, grid: &Grid) -> Result<Cut> {
        match self {
            Self::Formula(outline) => outline.level.cut(grid, outline.bounds).map_err(|point| {
                outline
                    .origin
                    .error(format!("the shape's formula is not a number at {}", grid.describe(point)))
            }),
            Self::Surface(surface) => Ok(cast_lines(grid, surface)),
        }
    }
}
