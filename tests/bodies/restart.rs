//! Checkpoints, signals and restarts.

use std::time::Duration;

use crate::assert_same_flow;
use crate::common::{Sandbox, distance};

/// A drop and a capsule, one of which crosses the periodic face and the ranks' boundaries.
const CASE: &str = r#"
parameters.gamma = 1
domain = { lower = [-2, 0], upper = [2, 4], cells = [48, 50] }
boundary = { y = "periodic", velocity = [0, "1 + 0.3*x*cos(t)"] }
time = { end = 1, step = 0.02 }
output.every = 0.25

[[interface]]
name = 'drop, "A"'
shape = { kind = "ellipse", center = [-0.8, 3.2], semi_axes = [0.6, 0.45], angle = 20 }
viscosity = 3
surface_tension = "gamma"

[[interface]]
shape = { kind = "ellipse", center = [0.9, 1.5], semi_axes = [0.5, 0.6] }
membrane = { law = "hookean", modulus = 1, rest_length = 3 }
"#;

const RUN: [&str; 4] = ["run", "case.toml", "--out", "broken"];

/// Expects the folder `broken` to hold what an unbroken run gives. A restart begins the interface
/// iteration from another guess, so this allows ten times its tolerance.
#[track_caller]
fn assert_unbroken(sandbox: &Sandbox) {
    sandbox.solve(1, "whole", &[]);
    assert_same_flow(sandbox, ["whole", "broken"], 1e-7);
    assert_eq!(sandbox.list("whole"), sandbox.list("broken"));
    assert_eq!(sandbox.list("whole/snapshots"), sandbox.list("broken/snapshots"));
    assert_eq!(sandbox.read("whole/solution.xdmf"), sandbox.read("broken/solution.xdmf"));
    for column in ["time", "volume", "deformation", "centroid_y", "velocity_x"] {
        let values = |folder: &str| {
            sandbox
                .csv(&format!("{folder}/series.csv"))
                .iter()
                .map(|row| row[column].parse().unwrap())
                .collect::<Vec<f64>>()
        };
        assert!(distance(&values("whole"), &values("broken")) < 1e-7, "{column}");
    }
}

#[test]
fn a_run_stopped_on_two_ranks_continues_on_three() {
    let sandbox = Sandbox::with_case(CASE);
    sandbox.solve(2, "broken", &["--set", "time.end=0.5"]);
    sandbox.solve(3, "broken", &["--restart"]);
    assert_unbroken(&sandbox);
    assert_eq!(sandbox.list("broken/snapshots").len(), 5);
    assert_eq!(sandbox.csv("broken/series.csv")[0]["name"], "drop, \"A\"");
}

#[test]
fn a_run_in_3d_continues_on_other_ranks() {
    let sandbox = Sandbox::with_case(
        r#"
        domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = [24, 22, 25] }
        boundary = { z = "periodic", velocity = ["y", 0, 1] }
        time = { end = 0.4, step = 0.1 }
        output.every = 0.2
        [[interface]]
        shape = { kind = "sphere", center = [0.1, 0.05, 0.9], radius = 1 }
        viscosity = 0.5
        membrane = { law = "skalak", shear_modulus = 0.5 }
        "#,
    );
    sandbox.solve(2, "broken", &["--set", "time.end=0.2"]);
    sandbox.solve(3, "broken", &["--restart"]);
    assert_unbroken(&sandbox);
}

/// Stops a case at a snapshot, where the unbroken run ends a step too, and continues it on other ranks.
/// The longest step is the lesser of the stability limit and a twentieth of `time.end`, so the case
/// must be stiff enough for the earlier end to make no difference.
#[track_caller]
fn assert_adaptive_steps_continue(case: &str, stop: f64) {
    let sandbox = Sandbox::with_case(case);
    sandbox.solve(2, "broken", &["--set", &format!("time.end={stop}")]);
    let continued = sandbox.solve(3, "broken", &["--restart"]);
    assert_unbroken(&sandbox);
    assert_eq!(continued.steps, sandbox.summary("whole").steps);
}

#[test]
fn adaptive_steps_continue_as_in_an_unbroken_run() {
    let case = CASE.replace("step = 0.02", "tolerance = 1e-4").replace("gamma = 1", "gamma = 40");
    assert_adaptive_steps_continue(&case, 0.75);
}

#[test]
fn adaptive_steps_continue_as_in_an_unbroken_run_in_3d() {
    let case = r#"
        domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = [16, 15, 17] }
        boundary = { z = "periodic", velocity = ["y", 0, 1] }
        time = { end = 0.6, tolerance = 1e-4 }
        output.every = 0.2
        [[interface]]
        shape = { kind = "sphere", center = [0.1, 0.05, 0.9], radius = 1 }
        surface_tension = 80
    "#;
    assert_adaptive_steps_continue(case, 0.4);
}

#[test]
fn signals_write_a_checkpoint_and_give_status_75() {
    let sandbox = Sandbox::with_case(CASE);
    let rows =
        || std::fs::read_to_string(sandbox.path("broken/series.csv")).map_or(0, |text| text.lines().count());
    for (ranks, signal, flag) in
        [(1, libc::SIGTERM, "--overwrite"), (1, libc::SIGINT, "--restart"), (2, libc::SIGUSR1, "--restart")]
    {
        let (before, mut job) = (rows(), sandbox.spawn(ranks, &[&RUN[..], &[flag]].concat()));
        job.wait_until(|| rows() > before + 8);
        job.signal(signal);
        job.wait().fails(75, &["--restart"]);
        assert!(!sandbox.path("broken/summary.json").exists());
    }
    sandbox.solve(1, "broken", &["--restart"]);
    assert_unbroken(&sandbox);
}

/// With a checkpoint at every step, much of the time is spent writing. Every other kill waits for a
/// draft to appear, so that it is sure to land in a write.
#[test]
fn a_killed_run_always_restarts() {
    let sandbox = Sandbox::with_case(&format!("output.checkpoint_every = 0\n{CASE}"));
    let is_writing = || {
        ["broken", "broken/snapshots"]
            .iter()
            .flat_map(|folder| sandbox.list(folder))
            .any(|name| name.ends_with("h5.partial"))
    };
    let mut kills = 0;
    while kills < 24 && !sandbox.path("broken/summary.json").exists() {
        let mut job =
            sandbox.spawn(1, &[&RUN[..], &[if kills == 0 { "--overwrite" } else { "--restart" }]].concat());
        job.wait_until(|| sandbox.path("broken/checkpoint.h5").exists());
        std::thread::sleep(Duration::from_millis(40 + kills * 37 % 150));
        let start = std::time::Instant::now();
        while kills % 2 == 1 && !is_writing() && start.elapsed().as_millis() < 300 {}
        job.signal(libc::SIGKILL);
        let outcome = job.wait();
        assert!(matches!(outcome.status, None | Some(0)), "{}", outcome.stderr);
        kills += 1;
    }
    assert!(kills > 1);
    sandbox.solve(1, "broken", &["--restart"]);
    assert_unbroken(&sandbox);
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_with_the_reason() {
    let sandbox = Sandbox::with_case(CASE);
    let restart = |sets: &[&str]| sandbox.run(2, &[&RUN[..], &["--restart"], sets].concat());
    restart(&[]).fails(2, &["no such file"]);
    sandbox.solve(1, "broken", &["--set", "time.end=0.1"]);
    let (summary, whole) =
        (sandbox.read("broken/summary.json"), std::fs::read(sandbox.path("broken/checkpoint.h5")).unwrap());

    sandbox.run(1, &RUN).fails(2, &["--restart", "--overwrite"]);
    restart(&["--set", "parameters.gamma=2"]).fails(2, &["different problem", "parameters.gamma"]);
    restart(&["--set", "domain.cells=64"]).fails(2, &["different problem", "domain.cells", "--from"]);
    restart(&["--set", "time.end=0.05"]).fails(2, &["already at t = 0.1"]);
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    for damaged in [whole[..whole.len() / 2].to_vec(), flipped(whole.len() - 200), flipped(70), Vec::new()] {
        sandbox.write("broken/checkpoint.h5", damaged);
        restart(&[]).fails(2, &["damaged"]);
    }
    sandbox.write("broken/checkpoint.h5", &whole);
    let file = hdf5::File::open_rw(sandbox.path("broken/checkpoint.h5")).unwrap();
    file.attr("format_version").unwrap().write_scalar(&99u32).unwrap();
    file.close().unwrap();
    restart(&[]).fails(2, &["format version 99"]);
    assert_eq!(sandbox.read("broken/summary.json"), summary);
}

/// `tests/stored/v1` is half a run of a case, in version 1 of every format. It must never be remade.
#[test]
fn a_stored_run_of_format_version_1_continues() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1");
    let sandbox = Sandbox::with_case(&std::fs::read_to_string(format!("{stored}/case.toml")).unwrap());
    for name in ["checkpoint.h5", "series.csv", "summary.json"] {
        sandbox.write(&format!("broken/{name}"), std::fs::read(format!("{stored}/{name}")).unwrap());
    }
    let (released, half) = (sandbox.summary("broken"), sandbox.solve(1, "half", &[]));
    assert_eq!([released.time, half.time], [0.2; 2]);
    let continued = sandbox.solve(1, "broken", &["--restart", "--set", "time.end=0.4"]);
    // In the stored half, the grid's net force on the free body carried all three along. The whole run starts that far ahead.
    let starts = [[-1.0, 0.3], [0.8, -0.8], [0.8, 1.0]];
    let [first, second, third] = [0, 1, 2].map(|k| {
        let (then, now) = (&released.interfaces[k].centroid, &half.interfaces[k].centroid);
        format!("--set=interface.{k}.shape.center={:?}", [0, 1].map(|a| starts[k][a] + then[a] - now[a]))
    });
    let whole = sandbox.solve(1, "whole", &["--set", "time.end=0.4", &first, &second, &third]);
    // The stored half also kept the volume that it had leaked.
    let difference = distance(&crate::figures(&continued), &crate::figures(&whole));
    assert!(difference < 4e-5, "{difference:e}");
    assert_eq!(sandbox.csv("broken/series.csv").len(), sandbox.csv("whole/series.csv").len());
}

#[test]
fn progress_after_a_restart_is_that_of_the_whole_run() {
    let sandbox = Sandbox::with_case(CASE);
    sandbox.solve(1, "broken", &["--set", "time.end=0.9"]);
    let log = sandbox.run(1, &[&RUN[..], &["--restart"]].concat()).succeeds().stderr;
    assert!(log.contains("t = 0.92 of 1 (92%), step "), "{log}");
}
