//! The command line. Every command behaves the same alone and under a launcher, and only rank 0 prints.

mod arguments;
mod bench;
mod bundled;
mod check;
mod converge;
mod extrapolated;
mod permeability;
mod progress;
mod report;
mod run;

use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use arguments::{Arguments, Check, Command};
use progress::print;

use crate::case::schema;
use crate::error::{Error, Result};
use crate::parallel::{World, launch};

fn fail(error: &Error, is_root: bool) -> ExitCode {
    if is_root {
        progress::finish();
        writeln!(std::io::stderr(), "error: {error}").ok();
    }
    error.exit_status().into()
}

/// Once one process has failed, the launcher terminates the rest, and `srun` reports that in place of
/// their status. So a process that knows how it will end does not listen.
fn keep_exit_status() {
    // SAFETY: ignoring a signal is always sound.
    unsafe { libc::signal(libc::SIGTERM, libc::SIG_IGN) };
}

/// A launcher ends the job as soon as one process fails, so until MPI is there to hold them back,
/// the others give rank 0 time to say why.
fn let_root_speak() -> bool {
    let is_root = launch::rank() == 0;
    if !is_root {
        keep_exit_status();
        std::thread::sleep(Duration::from_secs(2));
    }
    is_root
}

/// Left alone, a panic on one rank would leave the others waiting for ever.
fn abort_on_panic(rank: usize) {
    std::panic::set_hook(Box::new(move |panic| {
        // If all ranks panic, the first to speak ends the rest.
        std::thread::sleep(Duration::from_millis(250 * rank.min(20) as u64));
        let mut stderr = std::io::stderr();
        writeln!(stderr, "error: a fault in sharpstokes stopped rank {rank}; please report it: {panic}").ok();
        World::abort(1)
    }));
}

/// By default glibc hands what an iteration frees back to the kernel, and the next one then starts
/// with a page fault for every 4 KiB.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set thresholds, within their documented ranges.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
    }
}

/// HDF5's locks fail on many cluster file systems. They guard nothing here, since a file gets its name
/// only once it is whole. Unlike the property for this, the variable is known to every HDF5 that locks.
///
/// # Safety
/// No other thread may be running.
unsafe fn forgo_file_locks() {
    const VARIABLE: &str = "HDF5_USE_FILE_LOCKING";
    if std::env::var_os(VARIABLE).is_none() {
        // SAFETY: the caller promises that this is the only thread.
        unsafe { std::env::set_var(VARIABLE, "FALSE") };
    }
}

/// Runs a command that works on all ranks.
fn in_world(threads: Option<usize>, command: impl FnOnce(&World) -> Result<()>) -> ExitCode {
    execute(World::start(), threads, command)
}

/// A check writes nothing, so the wrong launcher does it no harm: the first process makes it alone.
fn check_in_any_world(check: &Check) -> ExitCode {
    match World::join() {
        Ok(world) if world.size() == 1 && launch::rank() > 0 => ExitCode::SUCCESS,
        world => execute(world, None, |world| check.execute(world)),
    }
}

fn execute(
    world: Result<World>,
    threads: Option<usize>,
    command: impl FnOnce(&World) -> Result<()>,
) -> ExitCode {
    let world = match world {
        Ok(world) => world,
        Err(error) => return fail(&error, let_root_speak()),
    };
    abort_on_panic(world.rank());
    if world.is_root() {
        progress::start();
    }
    let outcome = world.start_threads(threads).and_then(|_| command(&world));
    progress::finish();
    let status = outcome.map_or_else(|error| fail(&error, world.is_root()), |()| ExitCode::SUCCESS);
    keep_exit_status();
    world.barrier();
    status
}

/// Ends a command that needs no MPI.
fn answer(text: Result<String>) -> ExitCode {
    match text {
        Ok(text) if launch::rank() == 0 => print(&text),
        Ok(_) => {}
        Err(error) => return fail(&error, let_root_speak()),
    }
    ExitCode::SUCCESS
}

/// The whole of the `sharpstokes` binary. It is no part of the library's interface.
///
/// # Safety
/// It sets environment variables, so no other thread may be running.
pub unsafe fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(usage) => {
            if if usage.use_stderr() { let_root_speak() } else { launch::rank() == 0 } {
                usage.print().ok();
            }
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    // SAFETY: the caller promises that this is the only thread. Ignoring a signal is always sound,
    // and makes a write past the limit on file size fail like any other.
    unsafe {
        launch::hasten_lone_start();
        forgo_file_locks();
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    keep_freed_memory();
    match command {
        Command::Run(run) => {
            let stop = run::listen_for_warning();
            in_world(run.threads.count(), |world| run.execute(world, stop))
        }
        Command::Check(check) => check_in_any_world(&check),
        Command::Converge(converge) => in_world(converge.threads.count(), |world| converge.execute(world)),
        Command::Permeability(it) => in_world(it.threads.count(), |world| it.execute(world)),
        Command::Bench(bench) => in_world(Some(bench.threads.into()), |world| bench.execute(world)),
        Command::New { name } => {
            answer(name.map_or(Ok(bundled::list()), |name| bundled::find(&name).map(String::from)))
        }
        Command::Schema => answer(Ok(format!("{:#}\n", schema()))),
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::as_job;

    /// Rank 1 meets a fault while rank 0 waits for it.
    fn assert_ends_the_job(test: &str, fault: fn()) {
        let work = || {
            super::in_world(Some(2), |world| {
                if world.rank() == 1 {
                    fault();
                }
                Ok(())
            });
        };
        let Some((status, stderr)) = as_job(2, test, work) else { return };
        assert_eq!(status, Some(1), "{stderr}");
        assert!(
            stderr.contains("a fault in sharpstokes stopped rank 1") && stderr.contains("on purpose"),
            "{stderr}"
        );
    }

    #[test]
    fn a_panic_on_one_rank_ends_the_job_with_a_message() {
        assert_ends_the_job("a_panic_on_one_rank", || panic!("on purpose"));
    }

    #[test]
    fn a_panic_on_a_worker_thread_ends_the_job_with_a_message() {
        assert_ends_the_job("a_panic_on_a_worker", || {
            rayon::broadcast(|thread| assert_eq!(thread.index(), 0, "on purpose"));
        });
    }
}
