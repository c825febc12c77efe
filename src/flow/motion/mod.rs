//! Interfaces carried by the flow.
//!
//! Stokes flow has no memory, so the state is the surfaces alone, and their series obey an ordinary
//! differential equation whose right-hand side is one flow solve.

mod kinematics;
mod shape;
mod stage;
mod stepper;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use log::Level;
use serde::{Deserialize, Serialize};

use shape::Shape;
use stage::{Setting, Stage};
use stepper::{STABLE, Trial, norm, try_step};

use super::layers::{Unknowns, Workspace};
use super::problem::{Problem, Stepping};
use super::solution::{Readings, View};
use super::solver::Setup;
use super::summary::InterfaceSummary;
use super::{Clock, Phase, checks, measure};
use crate::error::{Error, ErrorKind, Result};
use crate::grid::Grid;
use crate::parallel::World;

/// All that a run needs in order to go on. Checkpoints store it, so its form is a file format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    pub time: f64,
    pub steps: usize,
    /// The adaptive step to try next.
    next_step: Option<f64>,
    shapes: Vec<Shape>,
}

pub struct Motion {
    setting: Setting,
    pub workspace: Workspace,
    state: State,
    /// The flow at the state.
    stage: Stage,
    /// Whether the workspace's fields are those of `stage`, and not of a step that failed.
    has_fields: bool,
    readings: Option<Readings>,
    /// Whether the user has heard that a film, or a shape, is barely resolved.
    cautioned: [bool; 2],
}

/// The first multiple of `interval` after `time`, allowing for round-off.
pub fn next_multiple(time: f64, interval: f64) -> f64 {
    ((time / interval + 1e-7).floor() + 1.0) * interval
}

impl Motion {
    /// Starts a timed problem, or resumes it from a state. Collective.
    pub fn new(problem: &Problem, world: &World, state: Option<State>) -> Result<Self> {
        let clock = Clock::start(world);
        checks::memory(problem, world)?;
        world.log(Level::Info, "placing the interfaces");
        let Setup { grid, media, geometry, stars, library } = Setup::new(problem, world)?;
        let state = state.unwrap_or_else(|| {
            let stars = stars.iter().flatten().zip(&geometry.bodies);
            let shapes = stars.map(|(star, body)| {
                Shape::new(&grid, star.surface.harmonics.resolution(), &star.shape, body.volume)
            });
            State { time: 0.0, steps: 0, next_step: None, shapes: shapes.collect() }
        });
        let mut workspace = Workspace::new(&grid, world, problem.solver, clock)?;
        let setting = Setting { problem: problem.clone(), grid, media, nesting: geometry.nesting, library };
        let stage = Self::stage_at(&setting, &mut workspace, &state, &Unknowns::default())?;
        let mut motion = Self {
            setting,
            workspace,
            state,
            stage,
            has_fields: true,
            readings: None,
            cautioned: [false; 2],
        };
        if motion.state.steps == 0 {
            motion
                .state
                .shapes
                .iter_mut()
                .zip(&motion.stage.geometry.bodies)
                .for_each(|(shape, body)| shape.start_volume = body.volume);
        }
        Ok(motion)
    }

    fn stage_at(
        setting: &Setting,
        workspace: &mut Workspace,
        state: &State,
        guess: &Unknowns,
    ) -> Result<Stage> {
        let series = state.shapes.iter().map(|shape| shape.series.clone()).collect();
        setting.stage(workspace, &state.shapes, series, state.time, guess)
    }

    /// Solves again for the flow at the state.
    fn refresh(&mut self) -> Result<()> {
        self.has_fields = false;
        self.stage = Self::stage_at(
            &self.setting,
            &mut self.workspace,
            &self.state,
            &self.stage.solved.flow.unknowns,
        )?;
        self.has_fields = true;
        Ok(())
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Lets a flag interrupt [`Motion::advance`], which then leaves the state as it was.
    pub fn stop_on(&mut self, flag: Option<Arc<AtomicBool>>) {
        self.workspace.stop = flag;
    }

    /// Takes one step, to `limit` at most. If it fails, the state stays the last good one. Collective.
    pub fn advance(&mut self, stepping: Stepping, limit: f64) -> Result<()> {
        self.readings = None;
        self.stage = self.resolved_step(stepping, limit).map_err(|error| match error.kind() {
            ErrorKind::Numerical => {
                Error::numerical(format!("cannot go on from t = {:.6}: {error}", self.state.time))
            }
            _ => error,
        })?;
        (self.has_fields, self.state.time, self.state.steps) = (true, self.stage.time, self.state.steps + 1);
        self.state
            .shapes
            .iter_mut()
            .zip(&self.stage.series)
            .for_each(|(shape, series)| shape.series.clone_from(series));
        Ok(())
    }

    /// A step over which each surface's resolution suits its shape.
    fn resolved_step(&mut self, stepping: Stepping, limit: f64) -> Result<Stage> {
        let surfaces = self.stage.surfaces.clone();
        self.reshape(|grid, index, shape| shape.follow(grid, &surfaces[index]))?;
        let Setting { grid, problem, .. } = &self.setting;
        let rough = self
            .state
            .shapes
            .iter()
            .zip(&problem.interfaces)
            .find(|(shape, interface)| interface.rigid.is_none() && shape.roughness(grid) > 0.05);
        self.caution(
            1,
            rough
                .map(|(_, it)| format!("`{}` has details at the limit of the grid; use more cells", it.name)),
        );
        loop {
            self.has_fields = false;
            let end = match stepping {
                Stepping::Fixed { step } => self.fixed_step(step, limit),
                Stepping::Adaptive { tolerance } => self.adaptive_step(tolerance, limit),
            }?;
            if !self.reshape(|grid, index, shape| shape.make_room(grid, &end.series[index]))? {
                return Ok(end);
            }
        }
    }

    /// Lets `change` alter the shapes that can deform. If it says that it did, the flow is found anew.
    fn reshape(&mut self, change: impl Fn(&Grid, usize, &mut Shape) -> bool) -> Result<bool> {
        let (Setting { grid, problem, .. }, mut state) = (&self.setting, self.state.clone());
        let deformable = state
            .shapes
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| problem.interfaces[*index].rigid.is_none());
        let has_changed = deformable.fold(false, |any, (index, shape)| change(grid, index, shape) | any);
        if has_changed {
            self.has_fields = false;
            self.stage =
                Self::stage_at(&self.setting, &mut self.workspace, &state, &self.stage.solved.flow.unknowns)?;
            self.state = state;
        }
        Ok(has_changed)
    }

    /// Gives the first warning of a kind.
    fn caution(&mut self, kind: usize, message: Option<String>) {
        if let Some(message) = message.filter(|_| !self.cautioned[kind]) {
            self.workspace.world.log(Level::Warn, format_args!("at t = {:.6}, {message}", self.state.time));
            self.cautioned[kind] = true;
        }
    }

    fn try_step(&mut self, end_time: f64) -> Result<Trial> {
        try_step(&self.setting, &mut self.workspace, &self.state.shapes, &self.stage, end_time)
    }

    fn accept(&mut self, stage: Stage) -> Result<Stage> {
        let beyond = |error| {
            Error::numerical(format!("{error}. Contact, coalescence and break-up are beyond this method"))
        };
        let caution = self.setting.check_reach(&self.workspace.world, &stage).map_err(beyond)?;
        self.caution(0, caution);
        Ok(stage)
    }

    /// The time in which the fastest surface moves a cell.
    fn crossing_time(&self) -> f64 {
        self.setting.grid.finest_spacing()
            / self.stage.rates.iter().map(|rate| norm(rate)).fold(0.0, f64::max)
    }

    fn radii(&self) -> impl Iterator<Item = f64> {
        self.stage.geometry.bodies.iter().map(|body| body.radius(self.setting.grid.dim()))
    }

    /// Steps end on multiples of `step`, so that a restart takes the same ones.
    fn fixed_step(&mut self, step: f64, limit: f64) -> Result<Stage> {
        let end_time = Some(next_multiple(self.state.time, step))
            .filter(|&next| next < limit - 1e-7 * step)
            .unwrap_or(limit);
        let safe = (STABLE / self.setting.fastest_decay(&self.stage)).min(2.0 * self.crossing_time());
        let advice =
            format!("Set time.step to {:.2e} or less, or remove it for adaptive steps", safe.min(step / 2.0));
        let trial = self.try_step(end_time).map_err(|error| match error.kind() {
            ErrorKind::Numerical if step > safe => {
                Error::numerical(format!("the fixed step is unstable or too long: {error}. {advice}"))
            }
            _ => error,
        })?;
        // A wave that the step amplifies soon makes up most of the motion, and then the error
        // estimate is no longer small beside the step itself.
        let is_wild = |(&[error, moved], radius): (&[f64; 2], f64)| {
            error > 0.01 * radius || (error > 0.15 * moved && error > 1e-6 * radius)
        };
        if let Some(index) = trial.errors.iter().zip(self.radii()).position(is_wild) {
            let name = &self.setting.problem.interfaces[index].name;
            return Err(Error::numerical(format!(
                "the fixed step {step} is unstable or too long for `{name}`. {advice}"
            )));
        }
        self.accept(trial.end)
    }

    fn adaptive_step(&mut self, tolerance: f64, limit: f64) -> Result<Stage> {
        // The error estimate alone would let round-off on a drop at rest grow up to the tolerance.
        let end = self.setting.problem.time.as_ref().map_or(limit, |time| time.end.value);
        let longest = (STABLE / self.setting.fastest_decay(&self.stage)).min(end / 20.0);
        let mut step = self.state.next_step.unwrap_or(0.5 * self.crossing_time().min(longest)).min(longest);
        for _ in 0..40 {
            let remaining = limit - self.state.time;
            let taken = remaining / (remaining / step - 1e-7).ceil().max(1.0);
            let outcome = self
                .try_step(if taken == remaining { limit } else { self.state.time + taken })
                .and_then(|trial| {
                    let error = trial
                        .errors
                        .iter()
                        .zip(self.radii())
                        .map(|([error, _], radius)| error / (tolerance * radius))
                        .fold(0.0, f64::max);
                    let error = self.workspace.world.max_of(error);
                    Ok((error, if error <= 1.0 { Some(self.accept(trial.end)?) } else { None }))
                });
            match outcome {
                Ok((error, stage)) => {
                    step = (taken * (0.85 / error.cbrt()).max(0.2)).min(3.0 * step);
                    if let Some(stage) = stage {
                        self.state.next_step = Some(step);
                        return Ok(stage);
                    }
                }
                // A long step may overshoot into contact where shorter ones would not.
                Err(error) if error.kind() == ErrorKind::Numerical && taken > 0.2 * self.crossing_time() => {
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

    fn add_drift(&self, interfaces: &mut [InterfaceSummary]) {
        for (interface, shape) in interfaces.iter_mut().zip(&self.state.shapes) {
            interface.volume_drift = Some(interface.volume / shape.start_volume - 1.0);
        }
    }

    /// The figures of each interface now. Collective.
    pub fn interfaces(&mut self) -> Vec<InterfaceSummary> {
        let (scene, solved) = (self.setting.scene(&self.stage.geometry, self.stage.time), &self.stage.solved);
        let flows = measure::surface_flows(scene, &solved.flow);
        let mut interfaces =
            measure::summaries(scene, &self.workspace.world, &solved.data, &solved.flow, &flows);
        self.add_drift(&mut interfaces);
        self.workspace.clock.lap(Phase::Measure);
        interfaces
    }

    /// Reads the whole flow at the state, for [`Motion::view`]. Collective.
    pub fn read(&mut self) -> Result<()> {
        if !self.has_fields {
            self.refresh()?;
        }
        let scene = self.setting.scene(&self.stage.geometry, self.stage.time);
        let mut readings = self.stage.solved.read(scene, &mut self.workspace)?;
        readings.summary.steps = self.state.steps;
        self.add_drift(&mut readings.summary.interfaces);
        self.readings = Some(readings);
        Ok(())
    }

    pub fn view(&self) -> View<'_> {
        let readings = self.readings.as_ref().expect("the flow was read after the last step");
        View {
            grid: &self.setting.grid,
            fields: &self.workspace.fields,
            regions: &self.stage.geometry.regions,
            readings,
        }
    }
}
