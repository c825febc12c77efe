//! What fills each region and drives each interface, with defaults and derived data settled.
//!
//! The box solve has unit viscosity, so in each region the grid holds `κ u` and `τ p`, with
//! `κ = τ μ`. How the scales pass across an interface decides its integral equation: see `layers`.

use std::sync::Arc;

use super::problem::{Exact, Given, Interface, Material, Problem, Rigid, VectorField};
use crate::error::{Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::interface::{FLUID, Nesting};

/// A body force, compiled.
pub struct Force {
    /// One for each component, or none if that is zero.
    pub components: [Option<Tape>; 3],
    pub origin: Origin,
    /// Whether it is the fluid's, and so a function of position in the box. An interface's own
    /// follows that interface past periodic faces.
    pub is_fluids: bool,
}

pub struct Medium {
    pub viscosity: f64,
    /// `κ`.
    pub velocity_scale: f64,
    /// `τ`.
    pub pressure_scale: f64,
    pub force: Arc<Force>,
    pub is_rigid: bool,
}

/// What an interface separates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// Fluids of one viscosity: all its jumps are known.
    Plain,
    /// A more viscous fluid inside, with the ratio.
    Stiff(f64),
    /// A less viscous one.
    Soft(f64),
    /// A rigid body under a given force and torque.
    Free,
    /// A rigid body with a given motion.
    Driven,
}

/// The jumps that the case gives or that follow from its exact solution, without tension or
/// membrane. They may use the normal and the curvature.
pub struct GivenJumps {
    pub velocity: VectorField,
    pub traction: VectorField,
}

pub struct Media {
    /// By region.
    pub regions: Vec<Medium>,
    /// By interface.
    pub laws: Vec<Law>,
    pub jumps: Vec<GivenJumps>,
}

impl Force {
    fn new(force: &VectorField, is_fluids: bool) -> Arc<Self> {
        let compile = |expr: &Expr| (!expr.is_zero()).then(|| Tape::new(std::slice::from_ref(expr)));
        Arc::new(Self {
            components: force.value.each_ref().map(compile),
            origin: force.origin.clone(),
            is_fluids,
        })
    }
}

fn derived(value: [Expr; 3], origin: &Origin, what: &str) -> VectorField {
    Given { value, origin: Origin(format!("{} (the {what} derived from it)", origin.0)) }
}

fn zero() -> VectorField {
    Given { value: Default::default(), origin: Origin::default() }
}

impl Exact {
    /// `-μ Δu + ∇p`.
    fn force(&self, viscosity: f64) -> VectorField {
        let component = |c: usize| {
            let laplacian: Expr =
                Var::SPACE.iter().map(|&var| self.velocity.value[c].derivative(var).derivative(var)).sum();
            self.pressure.value.derivative(Var::SPACE[c]) - laplacian * viscosity
        };
        derived(std::array::from_fn(component), &self.velocity.origin, "body force")
    }

    /// Component `c` of `σ n`.
    fn traction(&self, dim: usize, viscosity: f64, c: usize) -> Expr {
        let slope = |c: usize, d: usize| self.velocity.value[c].derivative(Var::SPACE[d]);
        let viscous: Expr = (0..dim).map(|d| (slope(c, d) + slope(d, c)) * Expr::var(Var::NORMAL[d])).sum();
        if c < dim {
            viscous * viscosity - &self.pressure.value * Expr::var(Var::NORMAL[c])
        } else {
            Expr::default()
        }
    }
}

impl Problem {
    pub fn material(&self, region: usize) -> &Material {
        region.checked_sub(1).map_or(&self.fluid, |interface| &self.interfaces[interface].inside)
    }
}

impl Media {
    pub fn new(problem: &Problem, nesting: &Nesting) -> Result<Self> {
        let own_force = |material: &Material, viscosity: f64| {
            material
                .body_force
                .clone()
                .or_else(|| material.exact.as_ref().map(|exact| exact.force(viscosity)))
        };
        let viscosity = problem.fluid.viscosity.unwrap_or(1.0);
        let force = Force::new(&own_force(&problem.fluid, viscosity).unwrap_or_else(zero), true);
        let fluid = Medium {
            viscosity,
            velocity_scale: 1.0,
            pressure_scale: viscosity.recip(),
            force,
            is_rigid: false,
        };

        let count = problem.interfaces.len();
        let mut regions: Vec<Option<Medium>> =
            std::iter::once(Some(fluid)).chain((0..count).map(|_| None)).collect();
        let mut laws = vec![Law::Plain; count];
        for index in nesting.outermost_first() {
            let (interface, around) = (&problem.interfaces[index], nesting.around[index]);
            let outer = regions[around].as_ref().expect("outer regions come first");
            if outer.is_rigid {
                let (name, body) = (&interface.name, &problem.interfaces[around - 1].name);
                return Err(interface.shape.origin.error(format!(
                    "`{name}` lies inside the rigid body `{body}`, where there is no fluid"
                )));
            }
            let viscosity = interface.inside.viscosity.unwrap_or(outer.viscosity);
            let ratio = viscosity / outer.viscosity;
            laws[index] = match interface.rigid {
                Some(Rigid::Driven { .. }) => Law::Driven,
                Some(Rigid::Free { .. }) => Law::Free,
                None if ratio > 1.0 => Law::Stiff(ratio),
                None if ratio < 1.0 => Law::Soft(ratio),
                None => Law::Plain,
            };
            // A force derived from an exact solution may be singular inside a body, and is no weight.
            let outside = problem.material(around);
            let is_rigid = interface.rigid.is_some();
            let own = match is_rigid {
                true => interface
                    .inside
                    .body_force
                    .clone()
                    .or((outside.exact.is_some() && outside.body_force.is_none()).then(zero)),
                false => own_force(&interface.inside, viscosity),
            };
            regions[index + 1] = Some(Medium {
                viscosity,
                velocity_scale: outer.velocity_scale * ratio.max(1.0),
                pressure_scale: outer.pressure_scale / ratio.min(1.0),
                force: own.map_or_else(|| outer.force.clone(), |force| Force::new(&force, false)),
                is_rigid,
            });
        }
        let regions: Vec<Medium> = regions.into_iter().flatten().collect();
        let jumps = |(index, interface): (usize, &Interface)| {
            let sides = [index + 1, nesting.around[index]]
                .map(|region| Some((problem.material(region).exact.as_ref()?, regions[region].viscosity)));
            GivenJumps::new(problem.dim(), interface, sides)
        };
        Ok(Self { jumps: problem.interfaces.iter().enumerate().map(jumps).collect(), regions, laws })
    }

    pub fn fluid(&self) -> &Medium {
        &self.regions[FLUID]
    }
}

impl GivenJumps {
    /// `sides` holds the exact solution and the viscosity inside and outside.
    fn new(dim: usize, interface: &Interface, sides: [Option<(&Exact, f64)>; 2]) -> Self {
        let (mut velocity, mut traction) = (interface.velocity_jump.clone(), interface.traction_jump.clone());
        if let ([Some((inner, inner_viscosity)), Some((outer, outer_viscosity))], None) =
            (sides, &interface.rigid)
        {
            let origin = &inner.velocity.origin;
            let jump = |c: usize| &inner.velocity.value[c] - &outer.velocity.value[c];
            velocity.get_or_insert_with(|| derived(std::array::from_fn(jump), origin, "velocity jump"));
            if interface.surface_tension.is_none() && interface.membrane.is_none() {
                let jump = |c: usize| {
                    inner.traction(dim, inner_viscosity, c) - outer.traction(dim, outer_viscosity, c)
                };
                traction.get_or_insert_with(|| derived(std::array::from_fn(jump), origin, "traction jump"));
            }
        }
        Self { velocity: velocity.unwrap_or_else(zero), traction: traction.unwrap_or_else(zero) }
    }
}
