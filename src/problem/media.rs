//! What fills each region and jumps across each interface, with defaults and derived data settled.
//!
//! The box solve has unit viscosity, so in each region the grid holds `α u` and `β p`, with `α = β μ`.
//! Into a more viscous region `β` passes unchanged, and into a less viscous one `α` does.

use std::sync::Arc;

use super::{Exact, Interface, Material, Problem};
use crate::error::Origin;
use crate::formula::{Expr, Tape, Var};
use crate::grid::Vector;
use crate::input::{Given, VectorField};
use crate::interface::{BodyId, Nesting, PerRegion};

pub struct BodyForce {
    /// One for each component, or none if that is zero.
    pub components: [Option<Tape>; 3],
    pub formula: VectorField,
    /// Whether it is the fluid's, and so a function of position in the box. An interface's own
    /// follows that interface past periodic faces.
    pub is_fluids: bool,
    /// Whether it varies in space.
    pub is_uneven: bool,
}

#[derive(Clone)]
pub struct Medium {
    /// In a rigid body, that of the fluid around it.
    pub viscosity: f64,
    /// `α`.
    pub velocity_scale: f64,
    /// `β`.
    pub pressure_scale: f64,
    pub force: Arc<BodyForce>,
}

/// The jumps that the case gives or that follow from its exact solution, without surface forces.
pub struct GivenJumps {
    pub velocity: VectorField,
    pub traction: VectorField,
}

impl BodyForce {
    fn new(force: &VectorField, is_fluids: bool) -> Arc<Self> {
        let compile = |expr: &Expr| (!expr.is_zero()).then(|| Tape::of(expr));
        let components = force.value.each_ref().map(compile);
        let is_uneven = force.value.iter().any(|part| Var::SPACE.into_iter().any(|var| part.depends_on(var)));
        Arc::new(Self { components, formula: force.clone(), is_fluids, is_uneven })
    }

    /// The same force for a nested body, whose coordinates are `shift` short of this one's.
    fn inherited(self: &Arc<Self>, shift: Vector) -> Arc<Self> {
        if self.is_fluids || shift == Vector::zeros() {
            return self.clone();
        }
        let value = self.formula.value.each_ref().map(|expr| expr.shifted(shift));
        Self::new(&Given { value, origin: self.formula.origin.clone() }, false)
    }
}

fn derived(value: [Expr; 3], origin: &Origin, what: &str) -> VectorField {
    Given { value, origin: Origin(format!("{} (the {what} derived from it)", origin.0)) }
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
        let pressure = &self.pressure.value * Expr::var(Var::NORMAL[c]);
        if c < dim { viscous * viscosity - pressure } else { Expr::default() }
    }
}

impl Material {
    fn force(&self, viscosity: f64) -> Option<VectorField> {
        self.body_force.clone().or_else(|| Some(self.exact.as_ref()?.force(viscosity)))
    }
}

impl Medium {
    fn inside(&self, interface: &Interface, outside: &Material, shift: Vector) -> Self {
        let viscosity = interface.inside.viscosity.unwrap_or(self.viscosity);
        // A force derived from an exact solution may be singular inside a rigid body, and is no weight.
        let is_derived = outside.exact.is_some() && outside.body_force.is_none();
        let own = match interface.rigid {
            Some(_) => interface.inside.body_force.clone().or(is_derived.then(VectorField::default)),
            None => interface.inside.force(viscosity),
        };
        Self {
            viscosity,
            velocity_scale: self.velocity_scale * (viscosity / self.viscosity).max(1.0),
            pressure_scale: self.pressure_scale / (viscosity / self.viscosity).min(1.0),
            force: own.map_or_else(|| self.force.inherited(shift), |force| BodyForce::new(&force, false)),
        }
    }
}

pub fn media(problem: &Problem, nesting: &Nesting) -> PerRegion<Medium> {
    let viscosity = problem.fluid.viscosity.unwrap_or(1.0);
    let force = BodyForce::new(&problem.fluid.force(viscosity).unwrap_or_default(), true);
    let fluid = Medium { viscosity, velocity_scale: 1.0, pressure_scale: viscosity.recip(), force };
    let mut media: PerRegion<Medium> = vec![fluid; problem.interfaces.len() + 1].into();
    for &body in &nesting.outermost_first {
        let around = nesting.around[body];
        media[body.inside()] =
            media[around].inside(&problem.interfaces[body], problem.material(around), nesting.shift[body]);
    }
    media
}

impl GivenJumps {
    pub fn new(problem: &Problem, nesting: &Nesting, media: &PerRegion<Medium>, body: BodyId) -> Self {
        let (interface, sides) = (&problem.interfaces[body], [body.inside(), nesting.around[body]]);
        let (mut velocity, mut traction) = (interface.velocity_jump.clone(), interface.traction_jump.clone());
        if let [Some(inner), Some(outer)] = sides.map(|region| problem.exact(region)) {
            let (origin, dim) = (&inner.velocity.origin, problem.dim());
            let here = |expr: &Expr| expr.shifted(nesting.shift[body]);
            let jump = |c: usize| &inner.velocity.value[c] - here(&outer.velocity.value[c]);
            velocity.get_or_insert_with(|| derived(std::array::from_fn(jump), origin, "velocity jump"));
            if interface.forces.is_empty() {
                let [inside, outside] = sides.map(|region| media[region].viscosity);
                let jump = |c: usize| inner.traction(dim, inside, c) - here(&outer.traction(dim, outside, c));
                traction.get_or_insert_with(|| derived(std::array::from_fn(jump), origin, "traction jump"));
            }
        }
        Self { velocity: velocity.unwrap_or_default(), traction: traction.unwrap_or_default() }
    }
}
