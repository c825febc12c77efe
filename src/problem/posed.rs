//! A problem as the user posed it: plain data, with parameters already substituted.
//!
//! Vectors always have three entries; in 2D the third is zero. Torques and angular velocities
//! in 2D have only their third.

use std::sync::Arc;

use crate::forms::Form;
use crate::formula::Expr;
use crate::grid::{Domain, Face, Point};
use crate::input::{DataFile, Given, ScalarField, VectorField};
use crate::interface::{PerBody, RegionId};
use crate::physics::SurfaceForce;
use crate::shapes::Shape;
use crate::stokes::BoxSettings;

#[derive(Clone, Debug)]
pub struct Problem {
    /// The origin is that of `domain.cells`.
    pub domain: Given<Domain>,
    /// The velocity on each wall, by axis and then lower, upper. `None` means at rest, or the
    /// exact velocity if there is one, and is also what faces that are not walls have.
    pub wall_velocity: [[Option<VectorField>; 2]; 3],
    /// The open faces, each with either its pressure or its flow rate into the box. A flow rate along a periodic
    /// axis goes with its lower face.
    pub pressures: Vec<(Face, ScalarField)>,
    pub flow_rates: Vec<(Face, ScalarField)>,
    pub fluid: Material,
    pub interfaces: PerBody<Interface>,
    pub solids: Vec<Solid>,
    pub solver: BoxSettings,
    pub interface_tolerance: f64,
    pub solid_tolerance: f64,
    /// The most that the solids' equation may take.
    pub solid_iterations: usize,
    pub time: Option<Time>,
    /// All the formulas above that depend on `t`.
    pub formulas_in_time: Vec<Expr>,
    pub output: Output,
}

/// What fills a region. What is `None` comes from the exact solution or the surrounding region.
#[derive(Clone, Debug, Default)]
pub struct Material {
    pub viscosity: Option<f64>,
    pub body_force: Option<VectorField>,
    /// Every region that is not rigid has one, or none has.
    pub exact: Option<Exact>,
}

#[derive(Clone, Debug)]
pub struct Exact {
    pub velocity: VectorField,
    pub pressure: ScalarField,
}

/// A closed surface and what it holds. Its jumps may use `nx ny nz kappa`.
#[derive(Clone, Debug)]
pub struct Interface {
    /// Unique; `interface_0`, `interface_1`... where the case gives none.
    pub name: String,
    pub shape: Given<Arc<dyn Shape>>,
    pub inside: Material,
    pub velocity_jump: Option<VectorField>,
    pub traction_jump: Option<VectorField>,
    pub forces: Vec<Force>,
    /// Excludes viscosity, jumps and forces. The vectors may depend on `t` alone.
    pub rigid: Option<Rigid>,
}

/// A rigid body of any shape.
#[derive(Clone, Debug)]
pub struct Solid {
    /// No interface has the same.
    pub name: String,
    /// Its parts.
    pub shape: Given<Vec<Arc<dyn Form>>>,
    /// Whether it is all that lies outside them.
    pub is_outside: bool,
    /// About its centre, which by default is its centroid.
    pub rigid: Rigid,
    pub center: Option<Point>,
}

#[derive(Clone, Debug)]
pub struct Force {
    /// Its key in the case.
    pub key: &'static str,
    pub law: Arc<dyn SurfaceForce>,
}

#[derive(Clone, Debug)]
pub enum Rigid {
    /// The motion of the centroid and about it is given; `"fixed"` is all zeros.
    Driven { velocity: VectorField, angular_velocity: VectorField },
    /// The external force and torque are given; `"free"` is all zeros.
    Free { force: VectorField, torque: VectorField },
}

#[derive(Clone, Debug)]
pub struct Time {
    pub end: Given<f64>,
    pub stepping: Stepping,
}

#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    Adaptive { tolerance: f64 },
    Fixed { step: f64 },
}

#[derive(Clone, Debug)]
pub struct Output {
    pub fields: bool,
    /// Simulated time between snapshots.
    pub every: Option<f64>,
    /// Wall-clock seconds between checkpoints; 600 by default.
    pub checkpoint_every: f64,
    pub probes: Vec<Point>,
}

impl Problem {
    pub fn dim(&self) -> usize {
        self.domain.value.dim
    }

    pub fn has_moving_solids(&self) -> bool {
        !self.solids.iter().all(Solid::is_fixed)
    }

    /// Whether the same solids serve for one flow after another.
    pub fn solids_last(&self) -> bool {
        self.time.is_some() && !self.has_moving_solids()
    }

    /// Those that it takes shapes from.
    pub fn files(&self) -> impl Iterator<Item = &DataFile> {
        self.solids.iter().flat_map(|solid| &solid.shape.value).filter_map(|form| form.file())
    }

    pub fn material(&self, region: RegionId) -> &Material {
        region.body().map_or(&self.fluid, |body| &self.interfaces[body].inside)
    }

    pub fn is_rigid(&self, region: RegionId) -> bool {
        region.body().is_some_and(|body| self.interfaces[body].rigid.is_some())
    }

    /// The exact flow of a region that holds fluid.
    pub fn exact(&self, region: RegionId) -> Option<&Exact> {
        self.material(region).exact.as_ref().filter(|_| !self.is_rigid(region))
    }
}

impl Rigid {
    pub fn fixed() -> Self {
        Self::Driven { velocity: VectorField::default(), angular_velocity: VectorField::default() }
    }
}

impl Solid {
    pub fn is_fixed(&self) -> bool {
        matches!(&self.rigid, Rigid::Driven { velocity, angular_velocity } if velocity.is_zero() && angular_velocity.is_zero())
    }

    pub fn is_driven(&self) -> bool {
        matches!(self.rigid, Rigid::Driven { .. })
    }
}

impl Interface {
    pub fn can_deform(&self) -> bool {
        self.rigid.is_none()
    }

    /// What to add to a complaint about its shape.
    pub fn other_way(&self) -> &'static str {
        if self.can_deform() {
            ""
        } else {
            ". A rigid body with corners, holes or thin parts is best written as a [[solid]]"
        }
    }

    /// Whether its markers are points of the material, which may not slide along the surface.
    pub fn is_material(&self) -> bool {
        !self.can_deform() || self.forces.iter().any(|force| force.law.is_material())
    }

    pub fn is_driven(&self) -> bool {
        matches!(self.rigid, Some(Rigid::Driven { .. }))
    }
}
