//! The estimate of memory is within a quarter of what a run takes, and a run that cannot fit is refused.

use crate::common::{Sandbox, assert_close};
use crate::faults::run_with;

/// The unit square or cube, with a lattice of `side` round bodies along each axis that have these keys.
fn lattice(dim: u32, cells: usize, side: usize, keys: &str) -> String {
    let [lower, upper] = [0, 1].map(|end| vec![end; dim as usize]);
    let body = |k: usize| {
        let along = |a: u32| ((k / side.pow(a) % side) as f64 + 0.48) / side as f64;
        let (center, radius) = ((0..dim).map(along).collect::<Vec<_>>(), 0.28 / side as f64);
        format!(
            "[[interface]]\nshape = {{ kind = 'sphere', center = {center:?}, radius = {radius} }}\n{keys}\n"
        )
    };
    let bodies: String = (0..side.pow(dim)).map(body).collect();
    format!(
        "domain = {{ lower = {lower:?}, upper = {upper:?}, cells = {cells} }}\n\
         boundary.y_upper.velocity = {:?}\nsolver.interface_tolerance = 1e-4\n{bodies}",
        &[1, 0, 0][..dim as usize]
    )
}

/// The bytes in all, from the report of `check`.
fn estimate(report: &str) -> f64 {
    let words: Vec<&str> = report.split(" in all").next().unwrap().rsplit(' ').collect();
    let power = ["KiB", "MiB", "GiB"].iter().position(|&unit| unit == words[0]).unwrap();
    words[1].parse::<f64>().unwrap() * 1024f64.powi(power as i32 + 1)
}

#[track_caller]
fn assert_foreseen(case: &str, ranks: usize, threads: &str, sets: &[&str]) {
    let sandbox = Sandbox::with_case(case);
    let sets: Vec<&str> = sets.iter().flat_map(|&set| ["--set", set]).collect();
    let report =
        sandbox.run(1, &[&["check", "case.toml", "--ranks", &ranks.to_string()], &sets[..]].concat());
    let peak = sandbox.solve(ranks, "out", &[&["--threads", threads], &sets[..]].concat()).peak_bytes;
    assert_close(estimate(&report.succeeds().stdout), peak as f64, 0.25);
}

const NO_FIELDS: &str = "output.fields=false";
const ONE_STEP: &str = "time={ end = 1e-4, step = 1e-4 }";

#[test]
fn without_bodies() {
    assert_foreseen(&lattice(2, 32, 0, ""), 1, "1", &[NO_FIELDS]);
    assert_foreseen(&lattice(3, 96, 0, ""), 2, "1", &[]);
}

#[test]
fn with_one_body() {
    assert_foreseen(&lattice(2, 1024, 1, "surface_tension = 1"), 1, "2", &[]);
    assert_foreseen(&lattice(3, 64, 1, "rigid = 'free'"), 2, "1", &[NO_FIELDS]);
}

#[test]
fn with_hundreds_of_bodies() {
    assert_foreseen(&lattice(3, 96, 8, "surface_tension = 1"), 2, "1", &[]);
    assert_foreseen(&lattice(3, 64, 8, "surface_tension = 1"), 1, "2", &[ONE_STEP, NO_FIELDS]);
    assert_foreseen(&lattice(2, 384, 23, "viscosity = 3"), 1, "1", &[NO_FIELDS]);
}

#[test]
fn bodies_count_in_a_refusal_and_on_a_coarser_grid() {
    let sandbox = Sandbox::with_case(&lattice(3, 128, 6, "surface_tension = 1"));
    let with_free = |megabytes: usize, arguments| {
        sandbox.write("meminfo", format!("MemAvailable: {} kB", megabytes << 10));
        run_with(&sandbox, 1, arguments, &[("FAULT_MEMINFO", "meminfo")])
    };
    for command in ["run case.toml", "check case.toml"] {
        with_free(130, command).fails(2, &["with its interfaces needs about"]);
    }
    let [own, coarser] =
        [4000, 80].map(|free| with_free(free, "check case.toml --ranks 4").succeeds().stdout);
    assert!(coarser.contains("checked on 64 x 64 x 64") && !own.contains("checked on"), "{own}{coarser}");
    assert_close(estimate(&coarser), estimate(&own), 0.02);
}

#[test]
fn snapshots_leave_no_memory_behind() {
    let sandbox = Sandbox::with_case(include_str!("../../configs/drop_in_shear_2d.toml"));
    let [short, long] = ["time.end=1", "time.end=20"].map(|end| {
        let sets = [end, "time.step=0.025", "output.every=0.05", "domain.cells=[144, 96]"];
        let sets = sets.into_iter().flat_map(|set| ["--set", set]);
        sandbox.solve(1, end, &Vec::from_iter(sets.chain(["--threads", "1"]))).peak_bytes as f64
    });
    assert!(long < 1.1 * short, "{short} {long}");
}
