//! The choice of each step, and of the surfaces' resolution over it.

use super::forcing::{Forcing, SHORTEST};
use super::limits::{Concern, check_reach};
use super::stage::Stage;
use super::state::{BodyState, State};
use super::stepper::{Failure, StepError, Trial, try_step};
use super::stiffness::next_margin;
use crate::equations::{Solver, Unknowns};
use crate::error::{Error, ErrorKind, Result};
use crate::interface::BodyId;
use crate::parallel::World;
use crate::problem::{Stepping, Time};

/// The part of a gap that a step is meant to close at most, and the part above which it is retaken.
const CLOSING: [f64; 2] = [0.5, 0.8];

/// How well a fixed step must find the mean of each formula in `t`, beside its peak.
const FIXED_TOLERANCE: f64 = 0.05;

/// What the grid's noise may add to a step's error estimate, in h² over the radius. At a steady shape it is all of the motion.
const NOISE: f64 = 0.01;

/// Steps have collapsed once so many in a row are this much shorter than the longest, and so many more
/// would be needed.
const COLLAPSE: (usize, f64, f64) = (300, 1e-4, 1e7);

const WHY_SHORT: &str = "Steps are short if a tension or modulus is large beside the viscous stress (check the units), a \
                         formula in t is fast, or a body is too small for the grid";

/// Its methods are collective, and leave the solver with the flow at the state, or else with none.
///
/// Processors of different kinds round differently, so no rank acts on a choice of its own.
pub struct Motion {
    stage: Stage,
    time: Time,
    forcing: Forcing,
    /// The longest step so far, and the latest steps in a row that were tiny beside it.
    pace: (f64, usize),
    world: World,
}

/// The first multiple of `interval` after `time`, allowing for round-off.
pub fn next_multiple(time: f64, interval: f64) -> f64 {
    ((time / interval + 1e-7).floor() + 1.0) * interval
}

impl Motion {
    pub fn new(solver: &mut Solver, time: &Time, state: State) -> Result<Self> {
        let (forcing, world) = (Forcing::new(&solver.model, time.end.value), solver.workspace.world.clone());
        Ok(Self {
            stage: Stage::solve(solver, state, &Unknowns::new())?,
            time: time.clone(),
            forcing,
            pace: (0.0, 0),
            world,
        })
    }

    pub fn state(&self) -> &State {
        &self.stage.state
    }

    /// Takes one step, to `limit` at most. If it fails, the state stays the last good one.
    pub fn step(&mut self, solver: &mut Solver, limit: f64) -> Result<()> {
        let error = match self.check_pace().and_then(|()| self.resolved_step(solver, limit)) {
            Ok((mut end, concerns)) => {
                let (taken, (longest, count)) = (end.state.time - self.state().time, self.pace);
                let is_tiny =
                    taken < (COLLAPSE.1 * longest).min((self.time.end.value - end.state.time) / COLLAPSE.2);
                self.pace = (longest.max(taken), if is_tiny { count + 1 } else { 0 });
                end.state.steps += 1;
                self.stage = end;
                concerns.into_iter().chain(self.slowness()).for_each(|concern| self.warn_once(concern));
                return Ok(());
            }
            Err(error) => error,
        };
        // The trial stages have taken the fields. After a signal there is no time to win them back.
        if error.kind() == ErrorKind::Interrupted || self.resettle(solver).is_err() {
            solver.flow = None;
        }
        Err(error.explained(|error| format!("cannot go on from t = {:.6}: {error}", self.state().time)))
    }

    fn check_pace(&self) -> Result<()> {
        if self.pace.1 < COLLAPSE.0 {
            return Ok(());
        }
        Err(Error::numerical(format!(
            "the steps have collapsed from {:.1e}, so that time.end is out of reach. {WHY_SHORT}; --restart goes on at \
             this pace",
            self.pace.0
        )))
    }

    /// If the steps have been far too short from the start.
    fn slowness(&self) -> Option<Concern> {
        let State { time, steps, .. } = *self.state();
        let more = (self.time.end.value - time) / time * steps as f64;
        let why = match self.time.stepping {
            Stepping::Fixed { step } if self.time.end.value > COLLAPSE.2 * step => {
                "Lengthen time.step, or remove it for adaptive steps"
            }
            _ => WHY_SHORT,
        };
        let text = || format!("time.end is {more:.0e} more steps away at this pace. {why}");
        (steps >= COLLAPSE.0 && more > COLLAPSE.2).then(|| ("pace".to_owned(), text()))
    }

    /// Finds the flow at the state again.
    pub fn resettle(&mut self, solver: &mut Solver) -> Result<()> {
        self.solve_at(solver, self.state().clone())
    }

    fn solve_at(&mut self, solver: &mut Solver, state: State) -> Result<()> {
        self.stage = Stage::solve(solver, state, &self.stage.unknowns)?;
        Ok(())
    }

    /// A step over which each surface's markers and resolution suit its shape.
    fn resolved_step(&mut self, solver: &mut Solver, limit: f64) -> Result<(Stage, Vec<Concern>)> {
        let grid = &solver.model.grid.clone();
        self.reshape(solver, |stage, id, body| body.maintained(grid, &stage.surfaces[id], stage.nature(id)))?;
        loop {
            let (end, concerns) = match self.time.stepping {
                Stepping::Fixed { step } => self.fixed_step(solver, step, limit),
                Stepping::Adaptive { tolerance } => self.adaptive_step(solver, tolerance, limit),
            }?;
            let next = |id: BodyId| {
                Some(&end.surfaces[id].position).filter(|_| end.model.interface(id).can_deform())
            };
            if !self.reshape(solver, |_, id, body| body.with_room_for(grid, next(id)?))? {
                return Ok((end, concerns));
            }
        }
    }

    /// Lets `edit` replace some bodies, each on its owner. If it does, the flow is found anew.
    fn reshape(
        &mut self,
        solver: &mut Solver,
        edit: impl Fn(&Stage, BodyId, &BodyState) -> Option<BodyState> + Sync,
    ) -> Result<bool> {
        let stage = &self.stage;
        let edits = stage.state.bodies.par_map(|id, body| edit(stage, id, body).filter(BodyState::is_finite));
        let edits: Vec<_> = edits.into_pairs().filter_map(|(id, body)| Some((id, body?))).collect();
        if self.world.max_of(edits.len() as f64) == 0.0 {
            return Ok(false);
        }
        let mut state = self.state().clone();
        edits.into_iter().for_each(|(id, body)| state.bodies[id] = body);
        self.solve_at(solver, state).map(|()| true)
    }

    pub fn warn_once(&mut self, (topic, text): Concern) {
        let state = &mut self.stage.state;
        let Some(listed) = state.unlisted(&topic) else { return };
        let more = if listed == topic { "" } else { ". Further warnings like this are left out" };
        let text = format!("at t = {:.6}, {text}{more}", state.time);
        self.world.warn(&text);
        state.warnings.push((listed.to_owned(), text));
    }

    /// The shortest of the ranks' steps.
    fn agreed(&self, step: f64) -> f64 {
        -self.world.max_of(-step)
    }

    /// The longest step, up to `most`, that is known beforehand to miss no formula and no collision.
    fn foreseen(&self, most: f64, tolerance: f64) -> f64 {
        let step = self.agreed(self.forcing.longest_step(self.state().time, most, tolerance));
        step.min(CLOSING[0] / self.stage.closing_rate(&self.world, None, CLOSING[0] / step))
    }

    /// A shorter step, if a trial closed a gap by more than its first stage had shown.
    fn overshoot(&self, Trial { end, .. }: &Trial) -> Option<f64> {
        let step = end.state.time - self.state().time;
        let safe = self.stage.closing_rate(&self.world, Some(end), CLOSING[1] / step).recip();
        (step > CLOSING[1] * safe).then_some(CLOSING[0] * safe)
    }

    /// Steps end on multiples of `step`, so that a restart takes the same ones. One that would miss
    /// something is taken in parts.
    fn fixed_step(&self, solver: &mut Solver, step: f64, limit: f64) -> Result<(Stage, Vec<Concern>)> {
        let (stage, now, next) = (&self.stage, self.state().time, next_multiple(self.state().time, step));
        let whole = if next < limit - 1e-7 * step { next } else { limit };
        let safe = self.agreed(stage.longest_step().min(2.0 * stage.crossing_time()));
        let advice = format!(
            "Try a time.step of {:.2e} or less, or remove it for adaptive steps",
            safe.min(step / 2.0)
        );
        let too_long = |error: &Error| format!("the fixed step is unstable or too long: {error}. {advice}");
        let mut part = self.foreseen(whole - now, FIXED_TOLERANCE);
        let has_split = self.state().warnings.iter().any(|(topic, _)| topic == "step");
        let (trial, is_split) = loop {
            let is_split = part < whole - now - 1e-7 * step;
            let trial = try_step(solver, stage, if is_split { now + part } else { whole }).map_err(
                |Failure { error, .. }| if step > safe { error.explained(too_long) } else { error },
            )?;
            // A wave that the step amplifies soon makes up most of the motion, and then the error
            // estimate is no longer small beside the step itself.
            let is_wild = |id: &BodyId| {
                let (StepError { estimate, fields, moved, .. }, radius) =
                    (trial.errors[*id], stage.radii[*id]);
                let noise = (NOISE * stage.model.grid.coarsest_spacing().powi(2) / radius).max(1e-6 * radius);
                estimate.max(fields) > 0.01 * radius || estimate > (0.15 * moved).max(noise)
            };
            let wild =
                trial.errors.keys().find(is_wild).map(|id| format!("`{}`", stage.model.interface(id).name));
            let tame = self.world.agree(
                wild.or((trial.solids.estimate > 0.01).then(|| "the solids".to_owned())).map_or(
                    Ok(()),
                    |name| {
                        Err(Error::numerical(format!(
                            "the fixed step {step} is unstable or too long for {name}. {advice}"
                        )))
                    },
                ),
            );
            match tame.map(|()| self.overshoot(&trial)) {
                Ok(None) => break (trial, is_split),
                Ok(Some(shorter)) => part = shorter,
                Err(_)
                    if (is_split || has_split)
                        && (SHORTEST * self.time.end.value..0.999 * step).contains(&part) =>
                {
                    part /= 2.0
                }
                Err(error) => return Err(error),
            }
        };
        let mut concerns = check_reach(&trial.end, solver.flow()?, &self.world)?;
        let text = "the fixed step is too long to follow a formula in t or a closing gap, so some steps are taken in \
                    parts. Remove time.step for adaptive steps";
        concerns.extend(is_split.then(|| ("step".to_owned(), text.to_owned())));
        Ok((trial.end, concerns))
    }

    fn adaptive_step(
        &self,
        solver: &mut Solver,
        tolerance: f64,
        limit: f64,
    ) -> Result<(Stage, Vec<Concern>)> {
        let (stage, now, end) = (&self.stage, self.state().time, self.time.end.value);

        let longest = stage.longest_step().min(end / 20.0);
        let mut step = self
            .agreed(self.state().next_step.unwrap_or(0.5 * stage.crossing_time().min(longest)).min(longest));
        for _ in 0..60 {
            let taken =
                self.foreseen((limit - now) / ((limit - now) / step - 1e-7).ceil().max(1.0), 2.0 * tolerance);
            let attempt = try_step(solver, stage, if taken == limit - now { limit } else { now + taken })
                .and_then(|mut trial| {
                    let errors = trial
                        .errors
                        .iter()
                        .map(|(id, error)| error.estimate.max(error.fields) / (tolerance * stage.radii[id]));
                    let error = self.world.max_of(errors.fold(trial.solids.estimate / tolerance, f64::max));
                    let proposed = (taken * (0.85 / error.cbrt()).max(0.2)).min(3.0 * step);
                    if let Some(shorter) = if error > 1.0 { Some(proposed) } else { self.overshoot(&trial) } {
                        return Ok(Err(shorter));
                    }
                    let rings = |&(id, it): &(BodyId, &StepError)| {
                        it.rings
                            && it.estimate > 0.1 * tolerance * stage.radii[id]
                            && stage.stiffness(id).bending > 0.0
                    };
                    let has_rung = self.world.max_of(trial.errors.iter().filter(rings).count() as f64) > 0.0;
                    trial.end.state.margin = next_margin(self.state().margin, has_rung);
                    // The step across a jump says nothing of those after it.
                    trial.end.state.next_step =
                        Some(if taken <= 2.0 * SHORTEST * end { step } else { proposed });
                    let moved = trial
                        .errors
                        .values
                        .iter()
                        .map(|error| error.moved)
                        .fold(trial.solids.moved, f64::max);
                    let concerns = solver.flow().and_then(|flow| check_reach(&trial.end, flow, &self.world));
                    concerns
                        .map(|concerns| Ok((trial.end, concerns)))
                        .map_err(|error| Failure { error, moved })
                });
            step = match attempt {
                Ok(Ok(accepted)) => return Ok(accepted),
                Ok(Err(shorter)) => shorter,
                // A long step may overshoot into a contact that shorter ones never make.
                Err(Failure { error, moved }) => {
                    let is_short = self.world.max_of(moved) <= 0.2 * stage.model.grid.finest_spacing();
                    if is_short || error.kind() != ErrorKind::Numerical {
                        return Err(error);
                    }
                    taken / 2.0
                }
            };
            if step < 0.01 * SHORTEST * end {
                break;
            }
        }
        Err(Error::numerical(format!(
            "the step has shrunk to {step:.1e} without meeting time.tolerance; raise that, or use more cells"
        )))
    }
}
