//! The rates of change at one state.

use std::sync::Arc;

use super::kinematics::marker_velocities;
use super::limits::check_bounds;
use super::state::State;
use crate::equations::{Solver, Unknowns};
use crate::error::{Error, Result};
use crate::geometry::Geometry;
use crate::input::Moment;
use crate::interface::{BodyId, EachBody, PerBody};
use crate::parallel::Phase;
use crate::physics::{SurfaceForce, SurfaceState, Wave};
use crate::problem::Model;
use crate::surface::{Series, Surface};

pub struct Stage {
    model: Arc<Model>,
    pub state: State,
    pub surfaces: PerBody<Arc<Surface>>,
    /// Those of the bodies' balls of equal volume.
    pub radii: PerBody<f64>,
    pub rates: PerBody<Rate>,
    pub unknowns: Unknowns,
}

/// Of a body's position and fields.
#[derive(Clone)]
pub struct Rate {
    pub position: Series,
    pub fields: Vec<Series>,
}

impl Stage {
    /// Solves for the flow, which stays in the solver. Collective.
    pub fn solve(solver: &mut Solver, mut state: State, guess: &Unknowns) -> Result<Self> {
        let (model, world) = (solver.model.clone(), solver.workspace.world.clone());
        // A time step bends a rigid body a little.
        for (_, body) in
            state.bodies.iter_mut_enumerated().filter(|(id, _)| !model.interface(*id).can_deform())
        {
            body.position = body.position.nearest_image_of(&body.start);
        }
        let surfaces = state.bodies.par_map(|_, body| Arc::new(body.surface()));
        world.agree(surfaces.keys().try_for_each(|id| check_bounds(&model, id, &surfaces[id])))?;
        let flow = solver.solve(Geometry::carry(&model, &world, &surfaces)?, state.time, guess)?;

        let velocities = marker_velocities(flow, &world, &surfaces);
        let (radii, unknowns) = (flow.geometry.bodies.map(|_, body| body.radius), flow.unknowns().clone());
        let mut stage = Self { model, state, surfaces, radii, rates: PerBody::new(), unknowns };
        stage.rates = velocities.par_map(|id, velocity| {
            let fields = stage.forces(id).map(|(force, seen)| force.field_rate(&seen, velocity)).collect();
            Rate { position: velocity.clone(), fields }
        });
        solver.workspace.clock.lap(Phase::Measure);
        let is_finite = |rate: &Rate| rate.position.is_finite() && rate.fields.iter().all(Series::is_finite);
        if !stage.rates.iter().all(is_finite) {
            return Err(Error::numerical("the velocity of the interfaces is not finite"));
        }
        Ok(stage)
    }

    /// Each force of a body, with what it sees.
    fn forces(&self, id: BodyId) -> impl Iterator<Item = (&dyn SurfaceForce, SurfaceState<'_>)> {
        let (surface, moment) =
            (&self.surfaces[id], Moment { grid: &self.model.grid, time: self.state.time });
        let forces = self.model.interface(id).forces.iter().zip(&surface.fields);
        forces.map(move |(force, field)| (&*force.law, SurfaceState { surface, field, moment }))
    }

    /// About the fastest rate at which a wave on any surface decays.
    pub fn fastest_decay(&self) -> f64 {
        let decays = self.surfaces.iter_enumerated().flat_map(|(id, surface)| {
            let viscosity = self.model.media[id.inside()].viscosity + self.model.outside(id).viscosity;
            let shortest = Wave { number: surface.position.degree() as f64 / surface.stretch[0], viscosity };
            self.forces(id).map(move |(force, seen)| force.fastest_decay(&seen, shortest))
        });
        decays.fold(0.0, f64::max)
    }

    /// The time in which the fastest surface moves a cell.
    pub fn crossing_time(&self) -> f64 {
        let speeds = self.rates.iter().map(|rate| rate.position.norm());
        self.model.grid.finest_spacing() / speeds.fold(0.0, f64::max)
    }
}
