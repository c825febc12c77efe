//! A case under way.

use std::path::Path;

use crate::admission::{Footprint, admit, balanced, memory};
use crate::case::Case;
use crate::equations::{Flow, Solver, Unknowns};
use crate::error::{Error, ErrorKind, Result};
use crate::measure::{self, Cell, InterfaceSummary, Readings, Summary};
use crate::motion::{Motion, State};
use crate::output::{Checkpoint, Folder, Record, Results, names};
use crate::parallel::{Clock, Phase, World};

/// The steps between two looks at whether the slabs still suit the bodies.
const BALANCE_STEPS: usize = 10;

/// The part of the time that other slabs must save, since moving costs a flow and the costs are rough.
const BALANCE_GAIN: f64 = 0.1;

/// A case with its flow at one time, which the caller steps, reads, writes and checkpoints.
///
/// A steady case is finished as soon as it starts. Reading and writing never solve. After a step that
/// failed they give the last good state, or an error if its flow could not be found again.
///
/// Every method that returns a `Result` is collective. Threads come from rayon's current pool, and
/// warnings go to the `log` crate on rank 0. `examples/steady_drop.rs` shows it at work.
pub struct Simulation {
    pub(super) case: Case,
    pub(super) solver: Solver,
    /// If the case has `[time]`.
    pub(super) motion: Option<Motion>,
}

/// Where a timed run begins.
pub(super) enum Beginning {
    Afresh,
    /// At a state of its own.
    Resumed(State),
    /// At a state of another run, which may have had another grid.
    Borrowed(State),
}

impl Simulation {
    /// Solves for the flow at t = 0.
    pub fn start(case: &Case, world: &World) -> Result<Self> {
        Self::new(case, world, Beginning::Afresh)
    }

    /// Goes on from the checkpoint in a folder, on any number of ranks. The case may differ from the
    /// one that wrote it only in `[time]`, `[output]` and `[solver]`. The folder is not changed.
    pub fn resume(case: &Case, world: &World, folder: impl AsRef<Path>) -> Result<Self> {
        Self::new(
            case,
            world,
            Beginning::Resumed(Checkpoint::load(folder.as_ref(), case, world)?.state(case.problem())),
        )
    }

    pub(super) fn new(case: &Case, world: &World, beginning: Beginning) -> Result<Self> {
        let (problem, clock) = (case.problem(), Clock::start(world));
        world.inform("placing the interfaces");
        let (model, geometry) = admit(problem, world)?;
        memory::require_with_bodies(&model, &geometry, world)?;
        let (mut solver, mut motion) = (Solver::new(model, geometry.solids.clone(), world, clock)?, None);
        if let Some(time) = &problem.time {
            let (model, is_borrowed) = (&solver.model, matches!(beginning, Beginning::Borrowed(_)));
            let state = match beginning {
                Beginning::Afresh => State::start(model, geometry, world)?,
                Beginning::Resumed(state) => state,
                Beginning::Borrowed(state) => {
                    State { bodies: state.bodies.par_map(|_, body| body.regridded(&model.grid)), ..state }
                }
            };
            motion = Some(Motion::new(&mut solver, time, state).map_err(|error| match error.kind() {
                ErrorKind::Numerical if is_borrowed => {
                    Error::input(format!("--from: the shapes of that run do not suit this case: {error}"))
                }
                _ => error,
            })?);
        } else {
            world.inform("solving");
            solver.solve(geometry, 0.0, &Unknowns::new())?;
        }
        Ok(Self { case: case.clone(), solver, motion })
    }

    pub(super) fn world(&self) -> &World {
        &self.solver.workspace.world
    }

    pub(crate) fn flow(&self) -> Result<&Flow> {
        self.solver.flow()
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.solver.workspace.clock
    }

    pub(super) fn state(&self) -> Result<&State> {
        let steady = || Error::input("the case has no [time], so there is nothing to continue");
        self.motion.as_ref().map(Motion::state).ok_or_else(steady)
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.state().map_or(0.0, |state| state.time)
    }

    /// The steps taken since t = 0.
    pub fn steps(&self) -> usize {
        self.state().map_or(0, |state| state.steps)
    }

    /// Whether the time has reached `time.end`, or the case has none.
    pub fn is_finished(&self) -> bool {
        self.case.problem().time.as_ref().is_none_or(|time| self.time() >= time.end.value * (1.0 - 1e-12))
    }

    /// Takes one step, as the case's `[time]` asks. It is an error once the run is finished.
    pub fn step(&mut self) -> Result<()> {
        self.step_towards(f64::INFINITY)
    }

    /// Like [`Simulation::step`], but never past `limit`. Repeated, it ends on `limit` exactly.
    pub fn step_towards(&mut self, limit: f64) -> Result<()> {
        let (now, has_room) = (self.time(), limit > self.time() && !self.is_finished());
        if has_room && self.steps() % BALANCE_STEPS == BALANCE_STEPS - 1 {
            self.rebalance()?;
        }
        let (Some(time), Some(motion), true) = (&self.case.problem().time, &mut self.motion, has_room) else {
            return Err(Error::input(format!(
                "cannot step from t = {now}: that needs a later `time.end` and limit"
            )));
        };
        let end = time.end.value;
        motion.step(&mut self.solver, if limit < end * (1.0 - 1e-12) { limit } else { end })
    }

    /// Moves to other slabs, if the bodies have gone where those would be faster, and they fit in memory.
    fn rebalance(&mut self) -> Result<()> {
        let (Solver { model, flow: Some(flow), .. }, Some(motion)) = (&self.solver, &mut self.motion) else {
            return Ok(());
        };
        let (problem, world) = (&model.problem, &self.solver.workspace.world);
        let grid = balanced(problem, model.grid.clone(), &flow.geometry.roster.bounds.raw, BALANCE_GAIN);
        if grid.slabs == model.grid.slabs
            || memory::shortage(&Footprint::new(problem, &grid, flow.scene(), world), world).is_some()
        {
            return Ok(());
        }
        world.inform(format_args!(
            "the slabs follow the bodies, and now have up to {} planes",
            grid.slabs.thickest()
        ));
        // A signal must not leave the run without its flow.
        let stop = self.solver.workspace.stop.take();
        let outcome = self.solver.move_to(grid).and_then(|()| motion.resettle(&mut self.solver));
        self.solver.workspace.stop = stop;
        outcome
    }

    /// The figures of each interface. They cost far less than the whole summary.
    pub fn interfaces(&self) -> Result<Vec<InterfaceSummary>> {
        let own = measure::interfaces(self.solver.flow()?, self.world(), self.state().ok());
        self.clock().lap(Phase::Measure);
        Ok(self.world().gather_by_body(own.into_iter()).values)
    }

    pub(super) fn readings(&self) -> Result<Readings> {
        let readings = Readings::new(self.solver.flow()?, self.world(), self.state().ok());
        self.clock().lap(Phase::Measure);
        readings
    }

    /// All the figures, the same on every rank.
    pub fn summary(&self) -> Result<Summary> {
        self.summary_from(self.readings()?)
    }

    /// The same, given the readings of the present flow.
    pub(super) fn summary_from(&self, readings: Readings) -> Result<Summary> {
        let summary = readings.into_summary(self.solver.flow()?, self.world(), self.state().ok())?;
        self.clock().lap(Phase::Measure);
        Ok(Summary { box_solves: self.solver.workspace.box_solves, ..summary }.with_costs(self.clock()))
    }

    /// The cells of this rank's slab, x fastest. A step may change the slabs. It is not collective.
    pub fn cells(&self) -> Result<impl Iterator<Item = Cell> + '_> {
        let flow = self.solver.flow()?;
        Ok(flow.model.grid.rows().flat_map(|start| measure::cells(flow, start)))
    }

    /// Writes a result folder for the present flow. One that holds results or a checkpoint is refused.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.results(self.summary()?)?.write_new(folder.as_ref(), self.world())
    }

    pub(crate) fn results(&self, summary: Summary) -> Result<Results<'_>> {
        Ok(Results { case: &self.case, flow: self.solver.flow()?, summary, clock: self.clock() })
    }

    /// Writes or replaces the checkpoint in a folder, for [`Simulation::resume`] or `run --restart`.
    /// The folder of a timed `run` is refused, since its checkpoint belongs to its series.
    pub fn checkpoint(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (state, mut folder) = (self.state()?, Folder::open(folder.as_ref(), self.world())?);
        folder.require_absent(&[names::SERIES], "choose another folder for this checkpoint")?;
        folder.draft_case(&self.case)?;
        Checkpoint::save(&mut folder, &self.case, state, Record::default())
    }
}
