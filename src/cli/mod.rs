//! The command line. Every command behaves the same alone and under a launcher, and only rank 0 prints.

mod arguments;
mod bench;
mod bundled;
mod check;
mod converge;
mod progress;
mod report;
mod run;

use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use arguments::{Arguments, CaseArguments, Command};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::parallel::World;

/// Prints on standard output. A reader that has gone away is no reason to fail.
fn print(text: &str) {
    progress::above(|| drop(std::io::stdout().write_all(text.as_bytes())));
}

fn print_on_root(world: &World, text: &str) {
    if world.is_root() {
        print(text);
    }
}

fn fail(error: &Error, is_root: bool) -> ExitCode {
    if is_root {
        progress::finish();
        writeln!(std::io::stderr(), "error: {error}").ok();
    }
    error.exit_status().into()
}

/// A launcher ends the job as soon as one process fails, so until MPI is there to hold them back,
/// the others give rank 0 time to say why.
fn let_root_speak() -> bool {
    let is_root = World::launcher_rank() == 0;
    if !is_root {
        std::thread::sleep(Duration::from_secs(2));
    }
    is_root
}

/// Left alone, a panic on one rank would leave the others waiting for ever.
fn abort_on_panic(rank: usize) {
    std::panic::set_hook(Box::new(move |panic| {
        // If all ranks panic, the first to speak ends the rest.
        std::thread::sleep(Duration::from_millis(250 * rank.min(20) as u64));
        writeln!(
            std::io::stderr(),
            "error: a fault in sharpstokes stopped rank {rank}; please report it: {panic}"
        )
        .ok();
        World::abort(1)
    }));
}

/// By default glibc hands each freed Krylov vector back to the kernel, and the next one then starts
/// with a page fault for every 4 KiB, on one thread.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set thresholds, within their documented ranges.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}

impl CaseArguments {
    /// Rank 0 reads the file, so that it need not be on a shared disk and may be a pipe. Collective.
    fn load(&self, world: &World) -> Result<Case> {
        let text = world.on_root(|| Case::read(&self.case))?;
        Case::from_text(&self.case.display().to_string(), &text, &self.set)
    }
}

/// Runs a command that works on all ranks.
fn in_world(threads: Option<usize>, command: impl FnOnce(&World) -> Result<()>) -> ExitCode {
    let world = match World::start() {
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
    world.barrier();
    status
}

/// The whole of the `sharpstokes` binary. It is no part of the library's interface.
///
/// # Safety
/// It sets environment variables, so no other thread may be running.
pub unsafe fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(usage) => {
            if if usage.use_stderr() { let_root_speak() } else { World::launcher_rank() == 0 } {
                usage.print().ok();
            }
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    // SAFETY: the caller promises that this is the only thread. Ignoring a signal is always sound,
    // and makes a write past the limit on file size fail like any other.
    unsafe {
        World::hasten_lone_start();
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    keep_freed_memory();
    match command {
        Command::Run(run) => {
            let stop = run::listen_for_warning();
            in_world(run.threads.count(), |world| run.execute(world, stop))
        }
        Command::Check(check) => in_world(None, |world| check.execute(world)),
        Command::Converge(converge) => in_world(converge.threads.count(), |world| converge.execute(world)),
        Command::Bench(bench) => in_world(Some(bench.threads.into()), |world| bench.execute(world)),
        Command::New { name } => match name
            .as_deref()
            .map_or_else(|| Ok(bundled::list()), |name| bundled::find(name).map(String::from))
        {
            Ok(text) if World::launcher_rank() == 0 => {
                print(&text);
                ExitCode::SUCCESS
            }
            Ok(_) => ExitCode::SUCCESS,
            Err(error) => fail(&error, let_root_speak()),
        },
    }
}
