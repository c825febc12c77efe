//! The choice of each step, and of the surfaces' resolution over it.

use std::iter::zip;

use super::limits::check_reach;
use super::stage::Stage;
use super::state::{BodyState, State};
use super::stepper::{STABLE, StepError, try_step};
use crate::equations::{Solver, Unknowns};
use crate::error::{Error, ErrorKind, Result};
use crate::interface::BodyId;
use crate::problem::{Stepping, Time};

/// Its methods are collective, and leave the solver with the flow at the state, or else with none.
pub struct Motion {
    stage: Stage,
    /// What the user has heard of.
    concerns: Vec<Concern>,
}

/// What the grid barely resolves.
#[derive(PartialEq)]
enum Concern {
    Film,
    Shape,
}

/// The first multiple of `interval` after `time`, allowing for round-off.
pub fn next_multiple(time: f64, interval: f64) -> f64 {
    ((time / interval + 1e-7).floor() + 1.0) * interval
}

impl Motion {
    pub fn new(solver: &mut Solver, state: State) -> Result<Self> {
        Ok(Self { stage: Stage::solve(solver, state, &Unknowns::new())?, concerns: Vec::new() })
    }

    pub fn state(&self) -> &State {
        &self.stage.state
    }

    /// Takes one step, to `limit` at most. If it fails, the state stays the last good one.
    pub fn step(&mut self, solver: &mut Solver, time: &Time, limit: f64) -> Result<()> {
        let error = match self.resolved_step(solver, time, limit) {
            Ok(mut end) => {
                (end.state.steps, end.state.next_step) = (self.state().steps + 1, self.state().next_step);
                self.stage = end;
                return Ok(());
            }
            Err(error) => error,
        };
        // The trial stages have taken the fields. After a signal there is no time to win them back.
        if error.kind() == ErrorKind::Interrupted || self.solve_at(solver, self.state().clone()).is_err() {
            solver.flow = None;
        }
        Err(error.explained(|error| format!("cannot go on from t = {:.6}: {error}", self.state().time)))
    }

    fn solve_at(&mut self, solver: &mut Solver, state: State) -> Result<()> {
        self.stage = Stage::solve(solver, state, &self.stage.unknowns)?;
        Ok(())
    }

    /// A step over which each surface's resolution suits its shape.
    fn resolved_step(&mut self, solver: &mut Solver, time: &Time, limit: f64) -> Result<Stage> {
        let (model, surfaces, end) = (solver.model.clone(), self.stage.surfaces.clone(), time.end.value);
        self.reshape(solver, |id, body| body.follow(&model.grid, &surfaces[id]))?;
        let mut bodies = model.problem.interfaces.iter().zip(&self.state().bodies);
        let is_rough = |body: &BodyState| body.roughness(&model.grid) > 0.05;
        if let Some((rough, _)) = bodies.find(|(interface, body)| interface.can_deform() && is_rough(body)) {
            let message = format!("`{}` has details at the limit of the grid; use more cells", rough.name);
            self.warn_once(solver, Concern::Shape, message);
        }
        loop {
            let next = match time.stepping {
                Stepping::Fixed { step } => self.fixed_step(solver, step, limit),
                Stepping::Adaptive { tolerance } => self.adaptive_step(solver, tolerance, end, limit),
            }?;
            if !self.reshape(solver, |id, body| body.make_room(&model.grid, &next.surfaces[id].position))? {
                return Ok(next);
            }
        }
    }

    /// Lets `edit` alter the bodies that can deform. If it says that it did, the flow is found anew.
    fn reshape(
        &mut self,
        solver: &mut Solver,
        edit: impl Fn(BodyId, &mut BodyState) -> bool,
    ) -> Result<bool> {
        let mut state = self.state().clone();
        let deformable =
            state.bodies.iter_mut_enumerated().filter(|(id, _)| solver.model.interface(*id).can_deform());
        let has_changed = deformable.fold(false, |any, (id, body)| edit(id, body) | any);
        if has_changed {
            self.solve_at(solver, state)?;
        }
        Ok(has_changed)
    }

    fn warn_once(&mut self, solver: &Solver, concern: Concern, message: String) {
        if !self.concerns.contains(&concern) {
            solver.workspace.world.warn(format_args!("at t = {:.6}, {message}", self.state().time));
            self.concerns.push(concern);
        }
    }

    /// `end` is the stage whose flow the solver has.
    fn accept(&mut self, solver: &Solver, end: Stage) -> Result<Stage> {
        if let Some(message) = check_reach(solver.flow()?.scene(), &solver.workspace.world)? {
            self.warn_once(solver, Concern::Film, message);
        }
        Ok(end)
    }

    /// Steps end on multiples of `step`, so that a restart takes the same ones.
    fn fixed_step(&mut self, solver: &mut Solver, step: f64, limit: f64) -> Result<Stage> {
        let (stage, next) = (&self.stage, next_multiple(self.state().time, step));
        let safe = (STABLE / stage.fastest_decay()).min(2.0 * stage.crossing_time());
        let shorter = safe.min(step / 2.0);
        let advice = format!("Set time.step to {shorter:.2e} or less, or remove it for adaptive steps");
        let too_long = |error: &Error| format!("the fixed step is unstable or too long: {error}. {advice}");
        let trial = try_step(solver, stage, if next < limit - 1e-7 * step { next } else { limit })
            .map_err(|error| if step > safe { error.explained(too_long) } else { error })?;
        for (id, &StepError { estimate, moved }) in trial.errors.iter_enumerated() {
            // A wave that the step amplifies soon makes up most of the motion, and then the error
            // estimate is no longer small beside the step itself.
            if estimate > 0.01 * stage.radii[id] || estimate > (0.15 * moved).max(1e-6 * stage.radii[id]) {
                let name = &solver.model.interface(id).name;
                return Err(Error::numerical(format!(
                    "the fixed step {step} is unstable or too long for `{name}`. {advice}"
                )));
            }
        }
        self.accept(solver, trial.end)
    }

    /// The error over the tolerance, and the end of the step if that is at most 1.
    fn attempt(&mut self, solver: &mut Solver, tolerance: f64, to: f64) -> Result<(f64, Option<Stage>)> {
        let trial = try_step(solver, &self.stage, to)?;
        let errors = zip(&trial.errors, &self.stage.radii)
            .map(|(error, radius)| error.estimate / (tolerance * radius));
        let error = solver.workspace.world.max_of(errors.fold(0.0, f64::max));
        Ok((error, (error <= 1.0).then(|| self.accept(solver, trial.end)).transpose()?))
    }

    fn adaptive_step(&mut self, solver: &mut Solver, tolerance: f64, end: f64, limit: f64) -> Result<Stage> {
        // The error estimate alone would let round-off on a drop at rest grow up to the tolerance.
        let longest = (STABLE / self.stage.fastest_decay()).min(end / 20.0);
        let (now, crossing_time) = (self.state().time, self.stage.crossing_time());
        let mut step = self.state().next_step.unwrap_or(0.5 * crossing_time.min(longest)).min(longest);
        for _ in 0..40 {
            let taken = (limit - now) / ((limit - now) / step - 1e-7).ceil().max(1.0);
            match self.attempt(solver, tolerance, if taken == limit - now { limit } else { now + taken }) {
                Ok((error, stage)) => {
                    step = (taken * (0.85 / error.cbrt()).max(0.2)).min(3.0 * step);
                    if let Some(stage) = stage {
                        self.stage.state.next_step = Some(step);
                        return Ok(stage);
                    }
                }
                // A long step may overshoot into contact where shorter ones would not.
                Err(error) if error.kind() == ErrorKind::Numerical && taken > 0.2 * crossing_time => {
                    step = taken / 2.0
                }
                Err(error) => return Err(error),
            }
            if step < 1e-9 * end {
                break;
            }
        }
        Err(Error::numerical(format!(
            "the step has shrunk to {step:.1e} without meeting time.tolerance; raise that, or use more cells"
        )))
    }
}
