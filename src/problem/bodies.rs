//! The bodies of a problem as the user posed them, and what fills them.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::Result;
use crate::forms::Form;
use crate::grid::Point;
use crate::input::{Given, Moment, ScalarField, VectorField};
use crate::physics::{SurfaceForce, SurfaceState};
use crate::shapes::Shape;
use crate::surface::{Series, Surface};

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
    /// Excludes viscosity and a jump of traction. The vectors may depend on `t` alone.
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

    pub fn membrane(&self) -> Option<&Force> {
        self.forces.iter().find(|force| force.law.is_material() || force.law.is_inextensible())
    }

    pub fn is_inextensible(&self) -> bool {
        self.forces.iter().any(|force| force.law.is_inextensible())
    }

    /// Whether the fluid carries something along its surface.
    pub fn has_transport(&self) -> bool {
        self.forces.iter().any(|force| force.law.transport().is_some())
    }

    /// Whether release 0.1.0 could pose it, so that its steady figures are kept to the digit.
    pub fn keeps_first_figures(&self) -> bool {
        self.forces.iter().all(|force| ["surface_tension", "membrane"].contains(&force.key))
            && !self.is_inextensible()
            && (self.can_deform() || self.velocity_jump.is_none())
    }

    /// The names of the scalars that results show on it.
    pub fn shown(&self) -> BTreeSet<&'static str> {
        self.forces.iter().flat_map(|force| force.law.shown()).copied().collect()
    }

    /// What its forces carry on a surface where it starts.
    pub fn fields(&self, surface: &Surface, moment: Moment) -> Result<Vec<Series>> {
        let start = SurfaceState { surface, field: &Series::default(), moment };
        self.forces.iter().map(|force| force.law.field(&start, &*self.shape.value)).collect()
    }

    /// Each of its forces, with what that sees of a surface.
    pub fn forces_on<'a>(
        &'a self,
        surface: &'a Surface,
        moment: Moment<'a>,
    ) -> impl Iterator<Item = (&'a dyn SurfaceForce, SurfaceState<'a>)> {
        let forces = self.forces.iter().zip(&surface.fields);
        forces.map(move |(force, field)| (&*force.law, SurfaceState { surface, field, moment }))
    }

    pub fn is_driven(&self) -> bool {
        matches!(self.rigid, Some(Rigid::Driven { .. }))
    }
}
