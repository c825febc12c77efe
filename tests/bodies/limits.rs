//! Where the method stops, it says so.

use crate::common::{Sandbox, bundled, solve};

const PAIR: &str = r#"
domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
[[interface]]
name = "left"
shape = { kind = "circle", center = [-0.7, 0], radius = 0.5 }
rigid = { velocity = [0.5, 0] }
[[interface]]
name = "right"
shape = { kind = "circle", center = [0.7, 0], radius = 0.5 }
rigid = "fixed"
"#;

fn run(case: &str, ranks: usize, overrides: &[&str]) -> (Sandbox, crate::common::Outcome) {
    let sandbox = Sandbox::with_case(case);
    let outcome = sandbox.attempt(ranks, "out", overrides);
    (sandbox, outcome)
}

#[test]
fn what_the_interface_equations_cannot_hold_is_bad_input() {
    let two_blobs =
        "interface.right.shape={ kind = \"level_set\", expression = \"(x - 1)^2 + (abs(y) - 1)^2 - 0.2\" }";
    let cases: [(&[&str], &[&str]); 5] = [
        (&["interface.right.viscosity=2"], &["rigid", "viscosity"]),
        (
            &["interface.right.shape.center=[0.31, 0]"],
            &["`left` and `right`", "cells wide", "domain.cells = ["],
        ),
        (&["interface.right.shape.center=[0.7, 1.49]"], &["`right` and the face y_upper"]),
        (&[two_blobs], &["not star-shaped"]),
        (
            &["interface.right.shape={ kind = \"circle\", center = [-0.7, 0], radius = 0.2 }"],
            &["`right` lies inside the rigid body `left`"],
        ),
    ];
    for (index, (overrides, phrases)) in cases.into_iter().enumerate() {
        let (sandbox, outcome) = run(PAIR, 1 + index % 3, overrides);
        outcome.fails(2, phrases);
        assert!(sandbox.list("out").is_empty());
    }
}

#[test]
fn corners_are_refused_under_tension_and_otherwise_get_a_warning() {
    for expression in
        ["max(abs(x), abs(y)) - 1", "max(x^2 + y^2 - 1, y - 0.01)", "(abs(x) - 0.7)^2 + y^2 - 1"]
    {
        let case = format!(
            "domain = {{ lower = [-2, -2], upper = [2, 2], cells = 62 }}
            [[interface]]
            shape = {{ kind = 'level_set', expression = '{expression}' }}"
        );
        run(&case, 2, &["interface.0.surface_tension=1"]).1.fails(2, &["corners", "surface tension"]);
        assert!(run(&case, 1, &[]).1.succeeds().stderr.contains("corners"));
    }
}

#[test]
fn a_wall_velocity_without_a_wall_is_refused() {
    let periodic = ["boundary={ x = 'periodic', y = 'slip', velocity = ['y', 0] }"];
    run(PAIR, 1, &periodic).1.fails(2, &["boundary", "no face is a wall"]);
}

#[test]
fn converge_gives_round_off_no_order() {
    let sandbox = Sandbox::with_case(&bundled("drop_at_rest"));
    sandbox.run(1, &["converge", "case.toml", "--cells", "12,16,20", "--out", "out"]).succeeds();
    let last = sandbox.csv("out/convergence.csv").pop().unwrap();
    assert_eq!([&last["velocity_max"], &last["pressure_l2"], &last["pressure_l2_order"]], ["0e0", "0e0", ""]);
}

#[test]
fn a_narrow_gap_gets_a_warning() {
    let warning = run(PAIR, 1, &["interface.right.shape.center=[0.38, 0]"]).1.succeeds().stderr;
    assert!(warning.contains("warning:") && warning.contains("`left` and `right`"), "{warning}");
}

#[test]
fn an_interface_equation_that_does_not_converge_is_a_failure() {
    let (sandbox, outcome) = run(PAIR, 2, &["solver.max_iterations=4"]);
    outcome.fails(3, &["interface equation did not converge", "solver.max_iterations"]);
    assert!(sandbox.list("out").is_empty());
}

/// Expects a stop with status 3 that keeps the last good state and does not look finished.
#[track_caller]
fn stops(case: &str, ranks: usize, overrides: &[&str], phrases: &[&str]) -> Sandbox {
    let (sandbox, outcome) = run(case, ranks, overrides);
    outcome.fails(3, &[phrases, &["last good state"]].concat());
    assert_eq!(
        sandbox.list("out"),
        [
            "case.toml",
            "checkpoint.h5",
            "deformation.png",
            "history.csv",
            "preview.png",
            "series.csv",
            "snapshots",
            "solution.xdmf"
        ]
    );
    sandbox
}

#[test]
fn contact_stops_a_run() {
    let sandbox = stops(PAIR, 2, &["time.end=2"], &["`left` and `right`", "domain.cells"]);
    let last = sandbox.last_time("out");
    // On the nearest grid line the gap is half a cell at t = 0.7414, and the step that fails lasts at most 0.025.
    assert!((0.7164..0.7414).contains(&last), "{last}");
    stops(PAIR, 1, &["time.end=2", "interface.left.rigid.velocity=[0, -1]"], &["`left`", "y_lower"]);
}

#[test]
fn the_noise_of_a_coarse_grid_is_not_taken_for_an_unstable_step() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 16 }
        boundary = { x = "periodic", velocity = ["y", 0] }
        time = { end = 300, step = 0.1 }
        interface = [{ shape = { kind = "circle", center = [1.8, 0], radius = 1 }, surface_tension = 5 }]
    "#;
    assert_eq!(solve(case, &[]).steps, 3000);
}

#[test]
fn an_unstable_step_stops_a_run_that_a_shorter_one_continues() {
    let overrides = ["domain.cells=48", "output.every=unset", "time={ end = 400, step = 8 }"];
    let sandbox = stops(&bundled("relaxing_ellipse"), 1, &overrides, &["unstable", "time.step"]);
    let resumed =
        ["run", "out/case.toml", "--out", "out", "--restart", "--set", "time={ end = 60, step = 0.4 }"];
    sandbox.run(1, &resumed).succeeds();
    assert!(sandbox.summary("out").interfaces[0].deformation.unwrap() < 2e-6);
}
