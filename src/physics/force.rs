//! What a surface force must give, and what it is given.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::error::{Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::grid::Vector;
use crate::input::{Entry, Moment, Reader, ScalarField, Table, VectorField};
use crate::interface::LevelSet;
use crate::shapes::Shape;
use crate::surface::{Series, Surface, SurfacePoint};

/// Reads a force from its own entry. The table is that of its interface.
pub type Read = fn(&Reader, &Entry, &Table) -> Result<Arc<dyn SurfaceForce>>;

/// The name under which results show the isotropic part of a surface's stress.
pub const TENSION: &str = "tension";

/// All is in the case's units. A force sees the whole surface, and never talks to other ranks.
pub trait SurfaceForce: Debug + Send + Sync + RefUnwindSafe {
    /// The force per area on the fluid at each marker, or at none.
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>>;

    /// How it damps waves on the surface.
    fn stiffness(&self, state: &SurfaceState) -> Stiffness;

    /// The velocity of the fluid past each marker, or past none.
    fn slip(&self, _state: &SurfaceState) -> Vec<Vector> {
        Vec::new()
    }

    /// The function that it carries with the markers, on a shape as that starts. Checkpoints store it.
    fn field(&self, _start: &SurfaceState, _shape: &dyn Shape) -> Result<Series> {
        Ok(Series::default())
    }

    /// If that function is the density of something that the fluid carries, how it changes.
    fn transport(&self) -> Option<&dyn Transport> {
        None
    }

    /// Whether the markers must move with the fluid, and not slide along the surface.
    fn is_material(&self) -> bool {
        false
    }

    /// Whether the surface takes whatever tension keeps each part from stretching.
    fn is_inextensible(&self) -> bool {
        false
    }

    /// The least principal value of its stress at each marker, or at none.
    fn least_tension(&self, state: &SurfaceState) -> Vec<f64> {
        self.show(TENSION, state)
    }

    /// If it now makes short waves grow: why, and what can be done.
    fn wrinkling(&self, _state: &SurfaceState) -> Option<&'static str> {
        None
    }

    /// What the user should know of its state: each a topic of one word, and words that follow the body's name.
    fn concerns(&self, _state: &SurfaceState) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// Whether it would be wrong without a word on a surface with corners.
    fn needs_smoothness(&self) -> bool {
        false
    }

    /// Whether it uses the [enriched](crate::surface::Harmonics::enriched) harmonics, whose tables take memory.
    fn is_enriched(&self) -> bool {
        false
    }

    /// The traction as a formula, and the tension. With them a steady surface needs no markers, and may have any topology.
    fn formula(&self, _level: &LevelSet) -> Option<(VectorField, &ScalarField)> {
        None
    }

    /// The names of what results show of it on the surface. Forces add up under a name that they share.
    fn shown(&self) -> &'static [&'static str] {
        &[]
    }

    /// One of those at each marker, or at none.
    fn show(&self, _name: &str, _state: &SurfaceState) -> Vec<f64> {
        Vec::new()
    }

    /// Adds its own to the figures of a body.
    fn report(&self, _state: &SurfaceState, _figures: &mut Figures) {}
}

/// The motion of a scalar field, whose integral over the surface is kept.
pub trait Transport {
    /// Its rate of change at its own degree, for the velocities of the fluid and of the markers.
    fn rate(&self, state: &SurfaceState, fluid: &Series, markers: &Series) -> Series;

    /// How waves in it are damped.
    fn stiffness(&self, state: &SurfaceState) -> Stiffness;
}

#[derive(Default)]
pub struct Figures {
    pub bending_energy: Option<f64>,
    pub surfactant_mass: Option<f64>,
    pub heading: Option<Vector>,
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
        evaluate_at(self.moment, formulas, origin, self.surface.markers.iter().map(|marker| &marker.at))
    }
}

/// The same at any points of a surface.
pub fn evaluate_at<'a>(
    moment: Moment,
    formulas: &[Expr],
    origin: &Origin,
    places: impl Iterator<Item = &'a SurfacePoint> + Clone,
) -> Result<Vec<f64>> {
    let column = |value: fn(&SurfacePoint) -> f64| places.clone().map(value).collect::<Vec<_>>();
    let extra: [(Var, &[f64]); 4] = [
        (Var::Nx, &column(|at| at.normal.x)),
        (Var::Ny, &column(|at| at.normal.y)),
        (Var::Nz, &column(|at| at.normal.z)),
        (Var::Kappa, &column(|at| at.curvature.trace())),
    ];
    moment.evaluate(&Tape::new(formulas), origin, &Vec::from_iter(places.map(|at| at.point.into())), &extra)
}

/// What makes a ripple decay, at most.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stiffness {
    /// Or a modulus with its units.
    pub tension: f64,
    pub bending: f64,
    pub diffusivity: f64,
}

impl Stiffness {
    pub fn of_tension(tension: f64) -> Self {
        Self { tension, ..Self::default() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            tension: self.tension + other.tension,
            bending: self.bending + other.bending,
            diffusivity: self.diffusivity + other.diffusivity,
        }
    }

    /// The rate for a wavenumber, between fluids whose viscosities have some sum.
    pub fn decay(self, number: f64, viscosity: f64) -> f64 {
        number
            * ((self.tension + self.bending * number * number) / (2.0 * viscosity)
                + self.diffusivity * number)
    }
}
