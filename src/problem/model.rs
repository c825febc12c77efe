//! A problem on its grid.

use super::media::{GivenJumps, Medium, media};
use super::{Interface, Problem, Rigid, Solid};
use crate::grid::{Axis, Face, Grid};
use crate::input::VectorField;
use crate::interface::{BodyId, Nesting, PerBody, PerRegion};

/// All that stays the same from one solve of a run to the next.
pub struct Model {
    pub problem: Problem,
    pub grid: Grid,
    pub nesting: Nesting,
    pub media: PerRegion<Medium>,
    pub jumps: PerBody<GivenJumps>,
    /// What the user has been told of it.
    pub warnings: Vec<String>,
}

impl Model {
    pub fn new(problem: &Problem, grid: Grid, nesting: Nesting) -> Self {
        let media = media(problem, &nesting);
        let jumps =
            problem.interfaces.keys().map(|body| GivenJumps::new(problem, &nesting, &media, body)).collect();
        Self { problem: problem.clone(), grid, nesting, media, jumps, warnings: Vec::new() }
    }

    pub fn interface(&self, body: BodyId) -> &Interface {
        &self.problem.interfaces[body]
    }

    /// The medium just outside a body.
    pub fn outside(&self, body: BodyId) -> &Medium {
        &self.media[self.nesting.around[body]]
    }

    /// λ: the viscosity inside over that outside. It is 1 for a rigid body.
    pub fn viscosity_ratio(&self, body: BodyId) -> f64 {
        self.media[body.inside()].viscosity / self.outside(body).viscosity
    }

    /// Whether a body is of the same fluid as its surroundings.
    pub fn is_uniform(&self, body: BodyId) -> bool {
        self.interface(body).can_deform() && self.viscosity_ratio(body) == 1.0
    }

    pub fn has_unknowns(&self, body: BodyId) -> bool {
        !self.is_uniform(body) || self.interface(body).is_inextensible()
    }

    /// Whether any body has unknown jumps.
    pub fn has_equation(&self) -> bool {
        self.problem.interfaces.keys().any(|body| self.has_unknowns(body))
    }

    /// Whether the fluid passes open faces or solids, and no body is a source of it.
    pub fn is_sealed(&self) -> bool {
        let is_conduit = self.grid.open_faces().next().is_some() || !self.problem.solids.is_empty();
        is_conduit && self.jumps.iter().all(|jumps| jumps.velocity.is_zero())
    }

    /// Whether the grid is made to feel just the true net force of a body: a free one that moves through a uniform body force.
    pub fn conserves_momentum(&self, body: BodyId) -> bool {
        self.problem.time.is_some()
            && matches!(self.interface(body).rigid, Some(Rigid::Free { .. }))
            && !self.outside(body).force.is_uneven
    }

    /// Each wall that is not at rest, with its velocity.
    pub fn moving_walls(&self) -> impl Iterator<Item = (Face, &VectorField)> {
        let exact = self.problem.fluid.exact.as_ref().map(|exact| &exact.velocity);
        let velocity = move |face: Face| self.problem.wall_velocity[face.axis][face.side].as_ref().or(exact);
        self.grid.walls().filter_map(move |face| Some((face, velocity(face)?)))
    }

    /// The axes along which no wall holds the fluid.
    pub fn free_axes(&self) -> Vec<Axis> {
        self.grid.through_axes().filter(|_| self.grid.walls().next().is_none()).collect()
    }

    /// Those along which no flow rate is given either.
    pub fn loose_axes(&self) -> Vec<Axis> {
        Vec::from_iter(
            self.free_axes()
                .into_iter()
                .filter(|&axis| self.problem.flow_rates.iter().all(|(face, _)| face.axis != axis)),
        )
    }

    pub fn has_driven_solids(&self) -> bool {
        self.problem.solids.iter().any(Solid::is_driven)
    }

    /// The loose axes, unless a driven body holds the fluid. The mean velocity along them is set to zero.
    pub fn drifting_axes(&self) -> Vec<Axis> {
        let is_held = self.has_driven_solids() || self.problem.interfaces.iter().any(Interface::is_driven);
        if is_held { Vec::new() } else { self.loose_axes() }
    }
}
