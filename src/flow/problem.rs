//! A problem as the user posed it: plain data, with parameters already substituted.
//!
//! Vectors always have three entries; in 2D the third is zero. Torques and angular velocities
//! in 2D have only their third.

use crate::error::Origin;
use crate::formula::Expr;
use crate::grid::{Domain, Point};
use crate::stokes::BoxSettings;

/// A value with the place where the case gave it, for messages about it.
#[derive(Clone, Debug)]
pub struct Given<T> {
    pub value: T,
    pub origin: Origin,
}

pub type ScalarField = Given<Expr>;
pub type VectorField = Given<[Expr; 3]>;

#[derive(Clone, Debug)]
pub struct Problem {
    /// The origin is that of `domain.cells`.
    pub domain: Given<Domain>,
    /// The velocity on each wall, by axis and then lower, upper. `None` means at rest, or the
    /// exact velocity if there is one, and is also what faces that are not walls have.
    pub wall_velocity: [[Option<VectorField>; 2]; 3],
    pub fluid: Material,
    pub interfaces: Vec<Interface>,
    pub solver: BoxSettings,
    pub interface_tolerance: f64,
    pub time: Option<Time>,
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

/// A closed surface and what it holds. Only the jumps and the tension may use `nx ny nz kappa`.
#[derive(Clone, Debug)]
pub struct Interface {
    /// Unique; `interface_0`, `interface_1`... where the case gives none.
    pub name: String,
    pub shape: Given<Shape>,
    pub inside: Material,
    pub velocity_jump: Option<VectorField>,
    pub traction_jump: Option<VectorField>,
    pub surface_tension: Option<ScalarField>,
    pub membrane: Option<Membrane>,
    /// Excludes viscosity, jumps, tension and membrane. The vectors may depend on `t` alone.
    pub rigid: Option<Rigid>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// Spheres too. `axes[k]` is the unit direction of `semi_axes[k]`; in 2D the third semi-axis
    /// is 1 and the third direction is z.
    Ellipsoid { center: Point, semi_axes: [f64; 3], axes: [Point; 3] },
    /// The radius is a formula of `theta` and, in 3D, `phi`.
    Radial { center: Point, radius: Expr },
    /// A formula of `x y z` that is negative inside.
    LevelSet(Expr),
}

#[derive(Clone, Copy, Debug)]
pub enum Membrane {
    Hookean {
        modulus: f64,
        rest_length: Option<f64>,
    },
    NeoHookean {
        shear_modulus: f64,
    },
    /// `c` defaults to 1 and exceeds -1/2.
    Skalak {
        shear_modulus: f64,
        c: f64,
    },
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
}
