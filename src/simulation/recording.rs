//! A timed simulation that keeps its history in a result folder.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::Simulation;
use super::driver::Beginning;
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::figure;
use crate::measure::{Readings, Summary};
use crate::motion::next_multiple;
use crate::output::{Checkpoint, Folder, History, names};
use crate::parallel::Phase;
use crate::problem::Output;

/// Its methods are collective. If one fails to write, the last checkpoint stands, since only that is
/// sure to agree with the other files.
pub struct Recording {
    pub simulation: Simulation,
    history: History,
    /// Those of the present flow.
    readings: Readings,
    saved: Instant,
}

impl Recording {
    /// Starts at t = 0, or from the shapes in another run's folder.
    pub fn start(case: &Case, folder: Folder, from: Option<&Path>) -> Result<Self> {
        let borrowed = from.map(|from| Checkpoint::borrow_shapes(from, case, folder.world())).transpose()?;
        let simulation =
            Simulation::new(case, folder.world(), borrowed.map_or(Beginning::Afresh, Beginning::Borrowed))?;
        Self::new(simulation, History::begin(folder, case)?)
    }

    /// Goes on from the folder's own checkpoint.
    pub fn resume(case: &Case, folder: Folder, checkpoint: Checkpoint) -> Result<Self> {
        let mut simulation =
            Simulation::new(case, folder.world(), Beginning::Resumed(checkpoint.state(case.problem())))?;
        folder.world().inform(format_args!("continuing from t = {}", figure(simulation.time())));
        let history = History::resume(folder, case, checkpoint)?;
        if let Some(motion) = simulation.motion.as_mut().filter(|_| !history.has_rows()) {
            let text = format!(
                "{} is missing or cut short, so a new one starts here",
                history.folder.path(names::SERIES).display()
            );
            motion.warn_once((format!("series {}", motion.state().steps), text));
        }
        Self::new(simulation, history)
    }

    fn new(simulation: Simulation, mut history: History) -> Result<Self> {
        let readings = simulation.readings()?;
        history.add_rows(&readings, !history.has_rows())?;
        if simulation.steps() == 0 && simulation.case.problem().output.every.is_some() {
            history.add_snapshot(simulation.solver.flow()?)?;
        }
        history.save_checkpoint(simulation.state()?)?;
        simulation.clock().lap(Phase::Output);
        Ok(Self { simulation, history, readings, saved: Instant::now() })
    }

    /// Once the flag is set, a step fails as interrupted.
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        self.simulation.solver.workspace.stop = Some(flag);
    }

    /// Takes a step, and writes its rows and any snapshot or checkpoint that is due.
    pub fn step(&mut self) -> Result<()> {
        let Output { every, checkpoint_every, .. } = self.simulation.case.problem().output;
        let snapshot = every.map_or(f64::INFINITY, |every| next_multiple(self.simulation.time(), every));
        self.simulation.step_towards(snapshot).or_else(|failure| self.abandon(failure))?;
        let Self { simulation, history, readings, saved } = self;
        *readings = simulation.readings()?;
        history.add_rows(readings, true)?;
        if simulation.time() >= snapshot * (1.0 - 1e-12) {
            history.add_snapshot(simulation.solver.flow()?)?;
        }
        if simulation.world().max_of(saved.elapsed().as_secs_f64()) >= checkpoint_every {
            history.save_checkpoint(simulation.state()?)?;
            *saved = Instant::now();
        }
        simulation.clock().lap(Phase::Output);
        Ok(())
    }

    /// Saves the last good state, and fails with a message that says where.
    fn abandon(&mut self, failure: Error) -> Result<()> {
        let (Self { simulation, history, .. }, kind) = (self, failure.kind());
        let (state, path) = (simulation.state()?, history.folder.path(names::CHECKPOINT));
        history.save_checkpoint(state)?;
        let (now, path) = (figure(state.time), path.display());
        // The failure is the news. Pictures of the last good state are a help if they can be had.
        if history.plot_deformation().is_err() {
            history.folder.discard();
        }
        if kind == ErrorKind::Interrupted {
            let message =
                format!("{failure} at t = {now}; {path} is written, and --restart continues from it");
            return Err(Error::new(kind, message));
        }
        if let Ok(flow) = simulation.solver.flow() {
            history
                .add_snapshot(flow)
                .and_then(|()| history.save_checkpoint(state))
                .and_then(|()| history.draw_preview(flow))
                .ok();
        }
        Err(Error::new(kind, format!("{failure}. The last good state is saved in {path}")))
    }

    /// Writes the final results, and returns the summary as written.
    pub fn finish(self) -> Result<Summary> {
        let Self { simulation, mut history, readings, .. } = self;
        history.save_checkpoint(simulation.state()?)?;
        simulation.clock().lap(Phase::Output);
        history.finish(simulation.results(simulation.summary_from(readings)?)?)
    }
}
