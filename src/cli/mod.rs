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

use arguments::{Arguments, Command};
use progress::print;

use crate::error::{Error, Result};
use crate::parallel::{World, launch};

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
    let is_root = launch::rank() == 0;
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
        let mut stderr = std::io::stderr();
        writeln!(stderr, "error: a fault in sharpstokes stopped rank {rank}; please report it: {panic}").ok();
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
        Command::New { name } => {
            match name.map_or(Ok(bundled::list()), |name| bundled::find(&name).map(String::from)) {
                Ok(text) if launch::rank() == 0 => {
                    print(&text);
                    ExitCode::SUCCESS
                }
                Ok(_) => ExitCode::SUCCESS,
                Err(error) => fail(&error, let_root_speak()),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    /// The test runs itself under `mpirun`, where one rank panics while the other waits for it.
    #[test]
    fn a_panic_on_one_rank_ends_the_job_with_a_message() {
        if std::env::var_os("PANIC_ON_RANK_1").is_some() {
            super::in_world(Some(1), |world| if world.rank() == 1 { panic!("on purpose") } else { Ok(()) });
            return;
        }
        let settings = ["ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"];
        let output = Command::new("mpirun")
            .args(["-n", "2"])
            .args([std::env::current_exe().unwrap().as_os_str(), "a_panic_on_one_rank".as_ref()])
            .envs(settings.map(|name| (format!("OMPI_{name}"), "1")))
            .envs([("PANIC_ON_RANK_1", "1"), ("MPIEXEC_TIMEOUT", "60")])
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{stderr}");
        assert!(
            stderr.contains("a fault in sharpstokes stopped rank 1") && stderr.contains("on purpose"),
            "{stderr}"
        );
    }
}
