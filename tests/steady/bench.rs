//! The `bench` command. Its times vary from run to run, but must agree with each other.

use serde::Deserialize;

use crate::DROP;
use crate::common::{Sandbox, assert_close, bundled, solve};

#[derive(Deserialize)]
struct Document {
    format_version: u32,
    runs: Vec<Report>,
}

#[derive(Debug, Deserialize)]
struct Report {
    cells: Vec<usize>,
    ranks: usize,
    threads: usize,
    box_iterations: usize,
    interface_iterations: usize,
    box_solves: usize,
    peak_bytes_per_cell: f64,
    communicated_bytes: u64,
    schur_cg_iterations: Option<usize>,
    timings: Vec<Timing>,
}

#[derive(Debug, Deserialize)]
struct Timing {
    name: String,
    seconds: f64,
    ns_per_cell: f64,
    in_t: f64,
}

/// The timings that every report begins with.
const ALWAYS: [&str; 8] =
    ["T", "setup", "assemble", "solve", "measure", "total", "communication", "one box solve"];

impl Report {
    fn seconds(&self, name: &str) -> f64 {
        self.timings.iter().find(|timing| timing.name == name).unwrap().seconds
    }

    /// Expects these timings after the usual ones, each the same in all three units.
    #[track_caller]
    fn assert_timings(&self, further: &[&str]) {
        let names: Vec<&str> = self.timings.iter().map(|timing| timing.name.as_str()).collect();
        assert_eq!(names, [&ALWAYS, further].concat());
        let count = self.cells.iter().product::<usize>() as f64;
        for timing in self.timings.iter().filter(|timing| self.ranks > 1 || timing.name != "communication") {
            assert!(timing.seconds > 0.0, "{timing:?}");
            assert_close(timing.ns_per_cell * count / 1e9, timing.seconds, 1e-12);
            assert_close(timing.in_t * self.seconds("T"), timing.seconds, 1e-12);
        }
        assert_close(self.seconds("one box solve") * self.box_solves as f64, self.seconds("solve"), 1e-12);
        for phase in ["setup", "assemble", "solve", "measure", "communication"] {
            assert!(self.seconds(phase) <= self.seconds("total"), "{phase} in {self:?}");
        }
    }

    /// Expects the work that a plain solve of the case takes, and room for its velocity and pressure.
    #[track_caller]
    fn assert_work_of(&self, case: &str, overrides: &[&str]) {
        let plain = solve(case, overrides);
        assert_eq!(
            (&self.cells, self.box_iterations, self.interface_iterations, self.box_solves),
            (&plain.cells, plain.iterations.box_solve, plain.iterations.interface, plain.box_solves)
        );
        assert!(self.peak_bytes_per_cell > 8.0 * (self.cells.len() + 1) as f64, "{self:?}");
    }
}

fn reports(sandbox: &Sandbox, folder: &str) -> Vec<Report> {
    let document: Document = serde_json::from_str(&sandbox.read(&format!("{folder}/bench.json"))).unwrap();
    assert_eq!(document.format_version, 1);
    document.runs
}

#[test]
fn example_3_is_timed_at_each_size_beside_its_baselines() {
    let sandbox = Sandbox::with_case("");
    let printed = sandbox.run(1, &["bench", "--cells", "12,16", "--repeat", "2"]).succeeds().stdout;
    assert_eq!(sandbox.list("results/bench"), ["bench.json"]);
    let reports = reports(&sandbox, "results/bench");
    assert_eq!(reports.len(), 2);
    for (report, cells) in reports.iter().zip([12, 16]) {
        let grid = format!("domain.cells={cells}");
        report.assert_timings(&["schur_cg box solve", "output", "plain write"]);
        report.assert_work_of(&bundled("example3"), &[&grid]);
        let baseline = solve(&bundled("example3"), &[&grid, "solver.method=schur_cg"]);
        assert_eq!(report.schur_cg_iterations, Some(baseline.iterations.box_solve));
        assert_eq!((report.ranks, report.threads, report.communicated_bytes), (1, 1, 0));
        assert!(printed.contains(&format!("{cells} x {cells} x {cells} cells on 1 rank")), "{printed}");
    }
}

#[test]
fn a_case_is_timed_on_several_ranks_and_leaves_only_its_report() {
    let (sandbox, viscous) = (Sandbox::with_case(DROP), "interface.drop.viscosity=5");
    sandbox.write("out/notes.txt", "mine");
    sandbox.run(3, &["bench", "case.toml", "--set", viscous, "--repeat", "1", "--out", "out"]).succeeds();
    assert_eq!(sandbox.list("out"), ["bench.json", "notes.txt"]);
    let [report] = &reports(&sandbox, "out")[..] else { panic!("expected one report") };
    report.assert_timings(&["all work for each box solve", "output", "plain write"]);
    report.assert_work_of(DROP, &[viscous]);
    assert_eq!((report.ranks, report.schur_cg_iterations), (3, None));
    assert!(report.communicated_bytes > 0);
}

#[test]
fn quick_leaves_out_the_baselines() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.run(1, &["bench", "case.toml", "--quick", "--threads", "2", "--out", "out"]).succeeds();
    let [report] = &reports(&sandbox, "out")[..] else { panic!("expected one report") };
    report.assert_timings(&[]);
    assert_eq!((report.threads, report.schur_cg_iterations), (2, None));
}
