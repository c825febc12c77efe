//! What the integration tests share: running the binary, reading its results and fitting orders.
//!
//! No test may start MPI in its own process, because `mpirun` then fails silently.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use sharpstokes::{Case, Summary, World};
use tempfile::{NamedTempFile, TempDir};

const BINARY: &str = env!("CARGO_BIN_EXE_sharpstokes");

/// A job that takes longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(300);

/// Lets Open MPI run as root, start fast, and put many ranks on few cores.
const OPEN_MPI: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
];

/// A temporary folder in which the binary runs. All paths are relative to it.
pub struct Sandbox(TempDir);

impl Sandbox {
    /// A sandbox that holds `case` as `case.toml`, whose results go to `results/case` by default.
    pub fn with_case(case: &str) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("case.toml", case);
        sandbox
    }

    /// The full path of a file.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, making its folder if need be.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// The text of a file.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The sorted names in a folder; none if it is missing.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary on one thread unless `arguments` say otherwise, under `mpirun` if `ranks` > 1.
    pub fn command(&self, ranks: usize, arguments: &[&str]) -> Command {
        let mut command = Command::new(if ranks > 1 { "mpirun" } else { BINARY });
        if ranks > 1 {
            command.args(["-n", &ranks.to_string(), BINARY]).envs(OPEN_MPI);
            // Launchers that start together race to make and remove a shared session folder.
            command.env("OMPI_MCA_orte_tmpdir_base", self.0.path());
        }
        command.args(arguments).current_dir(self.0.path()).env_remove("RUST_LOG");
        command.env_remove("HDF5_USE_FILE_LOCKING");
        if matches!(arguments, ["run" | "converge", ..]) && !arguments.contains(&"--threads") {
            command.args(["--threads", "1"]);
        }
        command
    }

    /// Starts the binary without waiting for it.
    pub fn spawn(&self, ranks: usize, arguments: &[&str]) -> Job {
        Job::start(self.command(ranks, arguments))
    }

    /// Runs the binary to its end.
    pub fn run(&self, ranks: usize, arguments: &[&str]) -> Outcome {
        self.spawn(ranks, arguments).wait()
    }

    /// Solves `case.toml` into `folder` with further arguments, and expects success.
    #[track_caller]
    pub fn solve(&self, ranks: usize, folder: &str, arguments: &[&str]) -> Summary {
        self.run(ranks, &[&["run", "case.toml", "--out", folder], arguments].concat()).succeeds();
        self.summary(folder)
    }

    /// Runs `case.toml` into `folder` with `KEY=VALUE` overrides, whatever comes of it.
    pub fn attempt(&self, ranks: usize, folder: &str, overrides: &[&str]) -> Outcome {
        let sets = overrides.iter().flat_map(|set| ["--set", set]);
        self.run(ranks, &["run", "case.toml", "--out", folder].into_iter().chain(sets).collect::<Vec<_>>())
    }

    /// The time that the run in a folder has reached.
    pub fn last_time(&self, folder: &str) -> f64 {
        self.csv(&format!("{folder}/series.csv")).last().unwrap()["time"].parse().unwrap()
    }

    /// The `summary.json` of a result folder.
    pub fn summary(&self, folder: &str) -> Summary {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// The shape and values of a dataset in an HDF5 file.
    pub fn dataset(&self, file: &str, name: &str) -> (Vec<usize>, Vec<f64>) {
        let dataset = hdf5::File::open(self.path(file)).unwrap().dataset(name).unwrap();
        (dataset.shape(), dataset.read_raw().unwrap())
    }

    /// The rows of a CSV file, each by column name.
    pub fn csv(&self, name: &str) -> Vec<std::collections::HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }
}

/// A running binary or launcher. Dropping it ends it.
pub struct Job {
    child: Child,
    streams: [NamedTempFile; 2],
}

impl Job {
    /// Starts a command, keeping what it prints.
    pub fn start(mut command: Command) -> Self {
        let streams = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let [stdout, stderr] = streams.each_ref().map(|file| File::create(file).unwrap());
        let child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn().unwrap();
        Self { child, streams }
    }

    /// Sends a signal, such as `libc::SIGUSR1`, unless the job has ended.
    pub fn signal(&mut self, signal: i32) {
        if self.child.try_wait().unwrap().is_none() {
            // SAFETY: the child has not been reaped, so the id is still its own.
            unsafe { libc::kill(self.child.id() as i32, signal) };
        }
    }

    fn printed(&self) -> [String; 2] {
        self.streams.each_ref().map(|file| std::fs::read_to_string(file).unwrap())
    }

    fn poll(&mut self, patience: Duration, mut is_done: impl FnMut(bool) -> bool) -> bool {
        let start = Instant::now();
        while !is_done(self.child.try_wait().unwrap().is_some()) {
            if start.elapsed() > patience {
                return false;
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        true
    }

    /// Waits for a condition, which must come true before the job ends.
    #[track_caller]
    pub fn wait_until(&mut self, mut condition: impl FnMut() -> bool) {
        self.poll(PATIENCE, |has_ended| has_ended || condition());
        assert!(condition(), "waited in vain: {:?}", self.printed());
    }

    /// Waits for the end.
    #[track_caller]
    pub fn wait(mut self) -> Outcome {
        assert!(self.poll(PATIENCE, |has_ended| has_ended), "the job hung: {:?}", self.printed());
        let [stdout, stderr] = self.printed();
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // A launcher that is asked first takes its ranks with it.
        self.signal(libc::SIGTERM);
        self.poll(Duration::from_secs(5), |has_ended| has_ended);
        self.signal(libc::SIGKILL);
        self.child.wait().ok();
    }
}

/// How a job ended.
#[derive(Debug)]
pub struct Outcome {
    /// The exit status; `None` if a signal killed it.
    pub status: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Outcome {
    /// Expects status 0.
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Expects this status and exactly one error message, which holds all the `phrases`.
    #[track_caller]
    pub fn fails(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "expected {phrases:?}: {}", self.stderr);
        let messages = self.stderr.lines().filter(|line| line.starts_with("error: ")).count();
        assert_eq!(messages, 1, "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in: {}", self.stderr);
        }
        self
    }
}

/// The text of a case in `configs`.
pub fn bundled(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("configs/{name}.toml"));
    std::fs::read_to_string(path).unwrap_or_else(|cause| panic!("configs/{name}.toml: {cause}"))
}

/// A case with `KEY=VALUE` overrides.
pub fn case(text: &str, overrides: &[&str]) -> Case {
    let case = Case::parse(text).and_then(|case| overrides.iter().try_fold(case, |case, set| case.with(set)));
    case.unwrap_or_else(|error| panic!("{error}"))
}

/// Solves a case in this process, with `KEY=VALUE` overrides.
#[track_caller]
pub fn solve(text: &str, overrides: &[&str]) -> Summary {
    match case(text, overrides).solve(&World::serial()) {
        Ok(solution) => solution.summary().clone(),
        Err(error) => panic!("{error}\n{overrides:?}\n{text}"),
    }
}

/// Random values that are the same in every run.
pub fn draws<S: Strategy>(strategy: S, count: usize) -> impl Iterator<Item = S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| strategy.new_tree(&mut runner).unwrap().current())
}

/// The order of convergence, by least squares on the logarithms.
pub fn fitted_order(cells: &[usize], errors: &[f64]) -> f64 {
    let logs: Vec<f64> = cells.iter().map(|&n| (n as f64).ln()).collect();
    let middle = logs.iter().sum::<f64>() / logs.len() as f64;
    -logs.iter().zip(errors).map(|(x, error)| (x - middle) * error.abs().ln()).sum::<f64>()
        / logs.iter().map(|x| (x - middle).powi(2)).sum::<f64>()
}

/// The largest difference of two lists of equal length; NaN if either holds one.
#[track_caller]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// Expects a value within `tolerance` of another, relative to that one.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let error = (found / expected - 1.0).abs();
    assert!(error <= tolerance, "{found:e} is {error:.2e} from {expected:e}, relatively");
}
