//! What a surface force must give, and what it is given.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::error::{Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Point, Vector};
use crate::input::{Entry, Moment, Reader, VectorField};
use crate::interface::LevelSet;
use crate::surface::{Series, Surface, SurfacePoint};

pub type Read = fn(&Reader, &Entry) -> Result<Arc<dyn SurfaceForce>>;

/// All is in the case's units. A force sees the whole surface, and never talks to other ranks.
pub trait SurfaceForce: Debug + Send + Sync + RefUnwindSafe {
    /// The force per area on the fluid, at each marker.
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>>;

    /// About the rate at which it makes the shortest wave decay, which limits the time step.
    fn fastest_decay(&self, state: &SurfaceState, shortest: Wave) -> f64;

    /// The function that it carries with the markers, at the start. Checkpoints store it.
    fn field(&self, _start: &Surface) -> Series {
        Series::default()
    }

    /// The rate of change of that function, at its own degree, for markers that move at `velocity`.
    fn field_rate(&self, _state: &SurfaceState, _velocity: &Series) -> Series {
        Series::default()
    }

    /// Whether the markers must move with the fluid, and not slide along the surface.
    fn is_material(&self) -> bool {
        false
    }

    /// If it now makes short waves grow: why, and what can be done.
    fn wrinkling(&self, _state: &SurfaceState) -> Option<&'static str> {
        None
    }

    /// Whether it would be wrong without a word on a surface with corners.
    fn needs_smoothness(&self) -> bool {
        false
    }

    /// The traction as a formula. With one, a steady surface needs no markers and may have any topology.
    fn formula(&self, _level: &LevelSet) -> Option<VectorField> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct SurfaceState<'a> {
    pub surface: &'a Surface,
    /// What the force carries.
    pub field: &'a Series,
    pub moment: Moment<'a>,
}

impl SurfaceState<'_> {
    /// Formulas that may use the normal and the curvature, marker by marker.
    pub fn evaluate(&self, formulas: &[Expr], origin: &Origin) -> Result<Vec<f64>> {
        let places = || self.surface.markers.iter().map(|marker| &marker.at);
        let column = |value: fn(&SurfacePoint) -> f64| places().map(value).collect::<Vec<_>>();
        let extra: [(Var, &[f64]); 4] = [
            (Var::Nx, &column(|at| at.normal.x)),
            (Var::Ny, &column(|at| at.normal.y)),
            (Var::Nz, &column(|at| at.normal.z)),
            (Var::Kappa, &column(|at| at.curvature.trace())),
        ];
        let points: Vec<Point> = places().map(|at| at.point.into()).collect();
        self.moment.evaluate(&Tape::new(formulas), origin, &points, &extra)
    }
}

/// A ripple on a surface between two fluids.
#[derive(Clone, Copy)]
pub struct Wave {
    pub number: f64,
    /// The sum of the viscosities on the two sides.
    pub viscosity: f64,
}

impl Wave {
    /// The rate at which a tension, or a modulus with its units, makes it decay.
    pub fn decay(self, tension: f64) -> f64 {
        tension * self.number / (2.0 * self.viscosity)
    }
}
