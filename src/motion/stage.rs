//! The rates of change at one state.

use std::sync::{Arc, OnceLock};

use super::approach::closing_rate;
use super::kinematics::marker_velocities;
use super::poses::Drift;
use super::state::{BodyState, State};
use super::stiffness::Decay;
use super::upkeep::Nature;
use crate::equations::{Kind, Solver, Unknowns};
use crate::error::{Error, Result};
use crate::geometry::{Geometry, wall_clearance};
use crate::input::Moment;
use crate::interface::{BodyId, Held, Roster};
use crate::parallel::{Phase, World};
use crate::physics::{Stiffness, SurfaceForce, SurfaceState};
use crate::problem::Model;
use crate::simd::{dot, largest_magnitude};
use crate::surface::{Marker, Resolution, Series, Surface};

const KINDS: [Kind; 2] = [Kind::Contrast, Kind::Tension];

pub struct Stage {
    pub model: Arc<Model>,
    pub state: State,
    /// Of all the bodies that this rank holds.
    pub surfaces: Held<Arc<Surface>>,
    /// Those of the bodies' balls of equal volume.
    pub radii: Held<f64>,
    /// Whether velocity and stress are continuous across each interface.
    is_continuous: Held<bool>,
    /// The largest, without its sign, that keeps a membrane from stretching.
    tensions: Held<f64>,
    /// As [`Stage::followed`], which only a step's first stage is asked.
    followed: Held<OnceLock<usize>>,
    /// Of those that it owns, and of those whose state it brought.
    pub rates: Held<Rate>,
    pub unknowns: Unknowns,
    /// The time and the unknowns at the start of the step that led here.
    pub earlier: Option<(f64, Unknowns)>,
    /// Of each solid's pose, with its radius.
    pub drifts: Vec<(Drift, f64)>,
    /// As [`Stage::closing_rate`], for this rank's gaps beside solids.
    closing_on_solids: f64,
}

/// Of the parts of a body's state.
#[derive(Clone)]
pub struct Rate {
    pub position: Series,
    pub fields: Vec<Series>,
    pub volume: f64,
    pub leak: f64,
}

impl Stage {
    /// Solves for the flow, which stays in the solver. The bodies may come from any ranks, each with its guess,
    /// and the state that is kept has them on their owners. Collective.
    pub fn solve(solver: &mut Solver, mut state: State, guess: &Unknowns) -> Result<Self> {
        let (model, world) = (solver.model.clone(), solver.workspace.world.clone());
        // A time step bends a rigid body a little.
        for (_, body) in state.bodies.iter_mut().filter(|(id, _)| !model.interface(*id).can_deform()) {
            body.position = body.position.nearest_image_of(&body.start);
        }
        let brought = state.bodies.par_map(|_, body| Arc::new(body.surface()));
        world.agree(brought.iter().try_for_each(|(id, surface)| check_bounds(&model, id, surface)))?;
        let parcels = state.bodies.map(|id, body| {
            (brought[id].bounds().map(Into::into), (body, KINDS.map(|kind| guess.get(&(id.inside(), kind)))))
        });
        let (roster, received) = Roster::spread::<(BodyState, [Option<Series>; 2])>(
            &model.grid,
            &model.nesting,
            &world,
            model.problem.reach(&model.grid),
            &parcels,
        );
        let (mut guess, mut bodies) = (guess.clone(), Vec::from_iter(state.bodies.into_pairs()));
        for (id, (body, own)) in received {
            guess.extend(
                KINDS.into_iter().zip(own).filter_map(|(kind, own)| Some(((id.inside(), kind), own?))),
            );
            bodies.push((id, body));
        }
        let bodies = Held::from_iter(bodies);
        let surfaces =
            bodies.par_map(|id, body| brought.get(id).cloned().unwrap_or_else(|| Arc::new(body.surface())));
        state.bodies = bodies.into_pairs().filter(|(id, _)| roster.owns(*id)).collect();
        let solids = solver.solids_at(&state.poses)?;
        let flow = solver.solve(
            Geometry::carry(&model, &world, roster, &surfaces, solids.clone())?,
            state.time,
            &guess,
        )?;
        let drifts = Vec::from_iter(solids.iter().flat_map(|solids| {
            state.poses.clone_from(&solids.placement.poses);
            let rates = solids
                .placement
                .poses
                .iter()
                .zip(flow.solid_motions())
                .map(|(pose, motion)| Drift::rate(pose, motion));
            rates.enumerate().map(|(solid, rate)| (rate, solids.placement.radius(solid)))
        }));

        let (radii, unknowns) = (flow.geometry.bodies.map(|_, body| body.radius), flow.unknowns().clone());
        let is_continuous = surfaces.map(|id, _| flow.is_continuous(id));
        let tensions = surfaces
            .par_map(|id, it| flow.tension(id).map_or(0.0, |own| largest_magnitude(&it.values(&own))));
        let mut stage = Self {
            tensions,
            followed: surfaces.map(|_, _| OnceLock::new()),
            model,
            state,
            surfaces,
            radii,
            is_continuous,
            rates: Held::default(),
            unknowns,
            earlier: None,
            drifts,
            closing_on_solids: flow.closing_on_solids(),
        };
        let is_loose = |id: BodyId| stage.nature(id).bluntest_tip().is_some();
        let (velocities, swelling) =
            (marker_velocities(flow, &world, &stage.surfaces, &is_loose), flow.swelling(&world));
        let wanted = velocities
            .into_pairs()
            .filter(|(id, _)| flow.geometry.roster.owns(*id) || brought.get(*id).is_some());
        stage.rates = wanted
            .collect::<Held<_>>()
            .par_map(|id, velocity| stage.rate(id, velocity.clone(), swelling[id]));
        solver.workspace.clock.lap(Phase::Measure);
        let is_finite = |rate: &Rate| rate.position.is_finite() && rate.fields.iter().all(Series::is_finite);
        let failure = || Error::numerical("the velocity of the interfaces is not finite");
        world.agree(stage.rates.values.iter().all(is_finite).then_some(stage).ok_or_else(failure))
    }

    /// The grid's error gives the markers a net normal velocity. That is taken out here, all but what
    /// makes the volume change at its true rate.
    fn rate(&self, id: BodyId, [mut position, fluid]: [Series; 2], volume: f64) -> Rate {
        let mut leak = 0.0;
        if self.model.interface(id).can_deform() {
            let gradient = self.surfaces[id].volume_gradient();
            leak = volume - dot(&gradient.terms, &position.terms);
            position.add(leak / gradient.norm().powi(2), &gradient);
        }
        let fields = self
            .forces(id)
            .map(|(force, seen)| force.transport().map(|it| it.rate(&seen, &fluid, &position)));
        let fields = fields.map(Option::unwrap_or_default).collect();
        Rate { position, fields, volume, leak }
    }

    /// A guess at the unknowns a little later, on the line through the earlier ones.
    pub fn foretold(&self, time: f64) -> Unknowns {
        let mut guess = self.unknowns.clone();
        let Some((then, earlier)) = &self.earlier else { return guess };
        let ahead = (time - self.state.time) / (self.state.time - then);
        // A short step may have crossed a jump in a formula.
        for (key, own) in guess.iter_mut().filter(|_| ahead <= 2.0) {
            if let Some(before) = earlier.get(key) {
                own.add(ahead, &self.unknowns[key]);
                own.add(-ahead, &before.with_degree(own.degree()));
            }
        }
        guess
    }

    /// Each force of a body, with what it sees.
    pub fn forces(&self, id: BodyId) -> impl Iterator<Item = (&dyn SurfaceForce, SurfaceState<'_>)> {
        self.model
            .interface(id)
            .forces_on(&self.surfaces[id], Moment { grid: &self.model.grid, time: self.state.time })
    }

    /// That of its forces alone.
    pub fn stiffness(&self, id: BodyId) -> Stiffness {
        self.forces(id)
            .map(|(force, seen)| force.stiffness(&seen))
            .fold(Stiffness::default(), Stiffness::plus)
    }

    fn decay(&self, id: BodyId, stiffness: Stiffness) -> Decay {
        let viscosity = self.model.media[id.inside()].viscosity + self.model.outside(id).viscosity;
        Decay::new(&self.surfaces[id], stiffness, viscosity)
    }

    /// The degree up to which steps follow a shape exactly. A membrane buckles at the waves for which its compression
    /// outweighs its bending, and their growth must not be hidden.
    fn followed(&self, id: BodyId) -> usize {
        let (interface, surface) = (self.model.interface(id), &self.surfaces[id]);
        if !interface.is_material() {
            return 2;
        }
        let (all, bending) = (surface.position.degree(), self.stiffness(id).bending);
        if bending == 0.0 {
            return all;
        }
        *self.followed[id].get_or_init(|| {
            let pull: f64 =
                self.forces(id).map(|(force, seen)| surface.integral(force.least_tension(&seen))).sum();
            let number = ((-pull).max(0.0) / (surface.area() * bending)).sqrt();
            ((all as f64 * number / surface.wavenumber()).ceil() as usize).clamp(2, all)
        })
    }

    /// Those of a body's position, and then of each of its fields.
    pub fn decays(&self, id: BodyId) -> Vec<Decay> {
        let mut stiffness = self.stiffness(id).plus(Stiffness::of_tension(self.tensions[id]));
        stiffness.bending *= self.state.margin;
        let own = self.decay(id, stiffness).exact_to(self.followed(id));
        let fields = self
            .forces(id)
            .map(|(force, seen)| force.transport().map(|it| self.decay(id, it.stiffness(&seen))));
        std::iter::once(own).chain(fields.map(Option::unwrap_or_default)).collect()
    }

    /// For this rank's bodies. However slight a change of shape is, some steps must go to its relaxation, which for a
    /// membrane is already some times slower than its fastest strain.
    pub fn longest_step(&self) -> f64 {
        let steps = self.state.bodies.par_map(|id, _| {
            let margin = if self.model.interface(id).is_material() { 1.0 } else { 4.0 };
            self.decay(id, self.stiffness(id)).stable_step(self.followed(id)) / margin
        });
        steps.values.into_iter().fold(f64::INFINITY, f64::min)
    }

    pub fn nature(&self, id: BodyId) -> Nature {
        match self.model.interface(id) {
            interface if !interface.can_deform() => Nature::Rigid,
            interface if interface.is_material() => Nature::Material,
            _ if self.stiffness(id).bending > 0.0 => Nature::Stiff,
            interface if interface.is_inextensible() || self.stiffness(id).decay(1.0, 1.0) > 0.0 => {
                Nature::Taut
            }
            _ if self.is_continuous[id] => Nature::Passive,
            _ => Nature::Slack,
        }
    }

    /// The largest part of itself by which a gap closes in unit time, at this stage's velocities or at
    /// the mean ones up to a later stage. Rates below `least` may be left out. Collective.
    pub fn closing_rate(&self, world: &World, later: Option<&Self>, least: f64) -> f64 {
        let velocity = |id: BodyId| match later {
            Some(later) => {
                let mut change = later.surfaces[id].position.clone();
                change.add(-1.0, &self.surfaces[id].position);
                change.filtered(|_| (later.state.time - self.state.time).recip())
            }
            None => self.rates[id].position.clone(),
        };
        let on_solids = if self.drifts.is_empty() { 0.0 } else { world.max_of(self.closing_on_solids) };
        on_solids.max(closing_rate(
            &self.model,
            world,
            &self.state.bodies.map(|id, _| (&*self.surfaces[id], velocity(id))),
            least,
        ))
    }

    /// The time in which the fastest of this rank's surfaces moves a cell.
    pub fn crossing_time(&self) -> f64 {
        let speeds = self.rates.values.iter().map(|rate| rate.position.norm());
        self.model.grid.finest_spacing()
            / speeds.chain(self.drifts.iter().map(|(rate, radius)| rate.length(*radius))).fold(0.0, f64::max)
    }
}

/// Refuses a surface that has left the box or blown up, before the grid is asked to cut it.
fn check_bounds(model: &Model, id: BodyId, surface: &Surface) -> Result<()> {
    let (grid, name) = (&model.grid, &model.interface(id).name);
    let Resolution { around, rings, .. } = surface.resolution();
    let longest = 4.0 * around.max(2 * rings) as f64 * grid.coarsest_spacing();
    let is_sound = |Marker { at, weight }: &Marker| {
        *weight > 0.0 && grid.axes().all(|a| grid.in_cells(a, at.point[a]).abs() < 1e8)
    };
    if !(surface.stretch[1] < longest && surface.markers.iter().all(is_sound)) {
        return Err(Error::numerical(format!("the surface of `{name}` has blown up")));
    }
    match wall_clearance(grid, surface) {
        Some((cells, face, _)) if cells <= 0.0 => {
            Err(Error::numerical(format!("`{name}` has run into the face {face}")))
        }
        _ => Ok(()),
    }
}
