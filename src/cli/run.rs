//! The `run` command.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use log::Level;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use super::arguments::Run;
use super::progress::Countdown;
use super::{print_on_root, report};
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::flow::motion::{Motion, next_multiple};
use crate::flow::problem::Time;
use crate::flow::summary::Summary;
use crate::output::{Checkpoint, Folder, History, names};
use crate::parallel::World;

/// A flag that SIGUSR1 sets, from before MPI starts. A scheduler's warning must never kill a run.
pub fn listen_for_warning() -> Arc<AtomicBool> {
    let stop = Arc::<AtomicBool>::default();
    signal_hook::flag::register(SIGUSR1, stop.clone()).expect("SIGUSR1 can be caught");
    stop
}

impl Run {
    pub fn execute(&self, world: &World, stop: Arc<AtomicBool>) -> Result<()> {
        let (case, path) = (self.case.load(world)?, self.destination.path(&self.case));
        let mut folder = Folder::open(&path, world)?;
        if !(self.restart || self.destination.overwrite) {
            let restart = if case.problem().time.is_some() { "--restart to continue them, " } else { "" };
            folder.require_absent(
                &names::RESULTS,
                &format!("use {restart}--overwrite to replace them, or --out for another folder"),
            )?;
        }
        folder.may_write_case(&case)?;
        let checkpoint = self.restart.then(|| Checkpoint::load(&folder, &case)).transpose()?;
        let summary = match &case.problem().time {
            Some(time) => run_in_time(&case, time, folder, checkpoint, stop)?,
            None => {
                let solution = case.solve(world)?;
                world.log(Level::Info, "writing the results");
                solution.write_to(&mut folder)?
            }
        };
        print_on_root(world, &report::run(&summary, &path));
        Ok(())
    }
}

fn run_in_time(
    case: &Case,
    time: &Time,
    folder: Folder,
    checkpoint: Option<Checkpoint>,
    stop: Arc<AtomicBool>,
) -> Result<Summary> {
    // A second Ctrl-C does not wait for the checkpoint.
    signal_hook::flag::register_conditional_default(SIGINT, stop.clone()).expect("SIGINT can be caught");
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone()).expect("the signal can be caught");
    }
    let (world, saved) = (folder.world().clone(), folder.path(names::CHECKPOINT));
    let mut motion =
        Motion::new(case.problem(), &world, checkpoint.as_ref().map(|checkpoint| checkpoint.state.clone()))?;
    let mut history = match checkpoint {
        Some(checkpoint) => {
            world.log(
                Level::Info,
                format_args!("continuing from t = {}", report::figure(checkpoint.state.time)),
            );
            History::resume(folder, case, checkpoint)?
        }
        None => History::begin(folder, case)?,
    };
    if !history.has_rows() {
        history.add_row(&mut motion)?;
    }
    if motion.state().steps == 0 && case.problem().output.every.is_some() {
        history.add_snapshot(&mut motion)?;
    }
    history.save_checkpoint(&mut motion)?;

    motion.stop_on(Some(stop));
    let failure = march(&world, case, time, &mut motion, &mut history)?;
    motion.stop_on(None);
    history.save_checkpoint(&mut motion)?;
    let Some(failure) = failure else {
        world.log(Level::Info, "writing the results");
        return history.finish(&mut motion);
    };
    let (now, saved) = (report::figure(motion.state().time), saved.display());
    if failure.kind() == ErrorKind::Interrupted {
        return Err(Error::new(
            failure.kind(),
            format!("{failure} at t = {now}; {saved} is written, and --restart continues from it"),
        ));
    }
    // The failure is the news. Pictures of the last good state are a help if they can be had.
    history
        .add_snapshot(&mut motion)
        .and_then(|()| history.save_checkpoint(&mut motion))
        .and_then(|()| history.plot_deformation())
        .ok();
    Err(Error::new(failure.kind(), format!("{failure}. The last good state is saved in {saved}")))
}

/// Steps to the end, or returns why it could not. Its own error is a failure to write, after which
/// the last checkpoint must stand, since only that is sure to agree with the other files.
fn march(
    world: &World,
    case: &Case,
    time: &Time,
    motion: &mut Motion,
    history: &mut History,
) -> Result<Option<Error>> {
    let (output, end) = (&case.problem().output, time.end.value);
    let (mut countdown, mut saved) = (Countdown::new([motion.state().time, end]), Instant::now());
    while motion.state().time < end * (1.0 - 1e-12) {
        let snapshot = output.every.map_or(f64::INFINITY, |every| next_multiple(motion.state().time, every));
        let limit = if snapshot < end * (1.0 - 1e-12) { snapshot } else { end };
        if let Err(failure) = motion.advance(time.stepping, limit) {
            return Ok(Some(failure));
        }
        history.add_row(motion)?;
        if motion.state().time >= snapshot * (1.0 - 1e-12) {
            history.add_snapshot(motion)?;
        }
        if world.max_of(saved.elapsed().as_secs_f64()) >= output.checkpoint_every {
            history.save_checkpoint(motion)?;
            saved = Instant::now();
        }
        countdown.update(world, motion.state().time, motion.state().steps);
    }
    Ok(None)
}
