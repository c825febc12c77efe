//! The `run` command.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use super::arguments::Run;
use super::progress::{Countdown, print_on_root};
use super::report;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::measure::Summary;
use crate::output::{Checkpoint, Folder, names, rehearse};
use crate::parallel::World;
use crate::simulation::{Recording, Simulation};

/// A flag that SIGUSR1 sets, from before MPI starts. A scheduler's warning must never kill a run.
pub fn listen_for_warning() -> Arc<AtomicBool> {
    let stop = Arc::<AtomicBool>::default();
    signal_hook::flag::register(SIGUSR1, stop.clone()).expect("SIGUSR1 can be caught");
    stop
}

impl Run {
    fn check_source(&self, case: &Case, out: &Path, world: &World) -> Result<()> {
        let Some(from) = self.from.as_ref().filter(|_| !self.restart) else { return Ok(()) };
        if case.problem().time.is_none() {
            return Err(Error::input("--from: the case has no [time]; give it one"));
        }
        world.on_root(|| match (from.canonicalize(), out.canonicalize()) {
            (Ok(from), Ok(out)) if from == out => Err(Error::input(format!(
                "--from: {} is also this run's own folder, whose results would be lost; choose another with --out",
                from.display()
            ))),
            _ => Ok(()),
        })
    }

    pub fn execute(&self, world: &World, stop: Arc<AtomicBool>) -> Result<()> {
        let (case, path) = (self.case.load(world)?, self.destination.path(&self.case));
        self.check_source(&case, &path, world)?;
        let mut folder = Folder::open(&path, world)?;
        if !(self.restart || self.destination.overwrite) {
            let restart = if case.problem().time.is_some() { "--restart to continue them, " } else { "" };
            let advice = format!("use {restart}--overwrite to replace them, or --out for another folder");
            folder.require_absent(&names::RESULTS, &advice)?;
        }
        folder.may_write_case(&case)?;
        let checkpoint = self.restart.then(|| Checkpoint::load(&path, &case, world)).transpose()?;
        rehearse(&folder, &case, checkpoint.as_ref())?;
        let summary = match &case.problem().time {
            Some(time) => {
                listen_for_ending(&stop);
                let recording = match checkpoint {
                    Some(checkpoint) => Recording::resume(&case, folder, checkpoint),
                    None => Recording::start(&case, folder, self.from.as_deref()),
                };
                run_to(time.end.value, world, recording?, stop)?
            }
            None => {
                let simulation = Simulation::start(&case, world)?;
                let results = simulation.results(simulation.summary()?)?;
                world.inform("writing the results");
                results.write(&mut folder)?
            }
        };
        print_on_root(world, &report::run(case.problem(), &summary, &path));
        Ok(())
    }
}

fn listen_for_ending(stop: &Arc<AtomicBool>) {
    // A second Ctrl-C does not wait for the checkpoint.
    signal_hook::flag::register_conditional_default(SIGINT, stop.clone()).expect("SIGINT can be caught");
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone()).expect("the signal can be caught");
    }
}

fn run_to(end: f64, world: &World, mut recording: Recording, stop: Arc<AtomicBool>) -> Result<Summary> {
    recording.stop_on(stop);
    let mut countdown = Countdown::new([recording.simulation.time(), end]);
    while !recording.simulation.is_finished() {
        recording.step()?;
        countdown.update(world, recording.simulation.time(), recording.simulation.steps());
    }
    world.inform("writing the results");
    recording.finish()
}
