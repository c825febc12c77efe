//! Running the binary on a machine with the faults of `faults.c`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::common::{Job, Outcome, Sandbox};

static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faults.so");
    // Another run of the tests may have the library loaded.
    let draft = library.with_extension(std::process::id().to_string());
    let mut compiler = Command::new(std::env::var("MPICC").unwrap_or("mpicc".to_owned()));
    compiler.args(["-shared", "-fPIC", "tests/steady/faults.c", "-ldl", "-o"]).arg(&draft);
    Job::start(compiler).wait().succeeds();
    std::fs::rename(draft, &library).unwrap();
    library
});

/// Runs the words of `arguments` with some variables set, which may ask for faults.
pub fn run_with(sandbox: &Sandbox, ranks: usize, arguments: &str, variables: &[(&str, &str)]) -> Outcome {
    let mut command = sandbox.command(ranks, &arguments.split(' ').collect::<Vec<_>>());
    command.env("LD_PRELOAD", &*LIBRARY).envs(variables.iter().copied());
    Job::start(command).wait()
}

/// The calls that `FAULT_TRACE` showed, in order.
pub fn traced(outcome: &Outcome) -> Vec<&str> {
    outcome.stderr.lines().filter_map(|line| line.strip_prefix("traced ")).collect()
}
