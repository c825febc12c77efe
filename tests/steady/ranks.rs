//! The answer depends on neither the ranks, the threads nor the solver.

use serde_json::Value;

use crate::common::{Sandbox, bundled, distance};

/// The figures of the flow in a summary, without those of its cost.
fn figures(sandbox: &Sandbox, folder: &str) -> Vec<f64> {
    fn numbers(value: &Value) -> Vec<f64> {
        match value {
            Value::Array(items) => items.iter().flat_map(numbers).collect(),
            Value::Object(entries) => entries.values().flat_map(numbers).collect(),
            _ => value.as_f64().into_iter().collect(),
        }
    }
    let summary = serde_json::to_value(sandbox.summary(folder)).unwrap();
    ["mean_velocity", "probes", "interfaces", "errors"]
        .iter()
        .flat_map(|key| numbers(&summary[key]))
        .collect()
}

/// Solves the case on one rank, then on each of the given ranks with the given arguments.
#[track_caller]
fn assert_runs_agree(case: &str, runs: &[(usize, &[&str])]) {
    let sandbox = Sandbox::with_case(case);
    let alone = sandbox.solve(1, "alone", &[]);
    let mut datasets: Vec<String> = ["p", "velocity", "region", "u", "v", "w"][..3 + alone.cells.len()]
        .iter()
        .map(|&name| name.into())
        .collect();
    for index in 0..alone.interfaces.len() {
        datasets.extend(
            ["points", "facets", "velocity", "traction"].map(|part| format!("interfaces/{index}/{part}")),
        );
    }
    for &(ranks, arguments) in runs {
        assert_eq!(sandbox.solve(ranks, "other", &[arguments, &["--overwrite"]].concat()).ranks, ranks);
        let mut worst = distance(&figures(&sandbox, "alone"), &figures(&sandbox, "other"));
        assert!(worst < 1e-9, "{ranks} ranks, {arguments:?}: the summary differs by {worst:e}");
        for name in &datasets {
            let [ours, theirs] =
                ["alone", "other"].map(|run| sandbox.dataset(&format!("{run}/solution.h5"), name));
            assert_eq!(ours.0, theirs.0, "{name} on {ranks} ranks");
            let difference = distance(&ours.1, &theirs.1);
            assert!(difference < 1e-9, "{ranks} ranks, {arguments:?}: {name} differs by {difference:e}");
            worst = worst.max(difference);
        }
        println!("{ranks} ranks, {arguments:?}: {worst:.1e}");
    }
}

const TWO_THREADS: &[&str] = &["--threads", "2"];
const SCHUR_CG: &[&str] = &["--set", "solver.method=schur_cg"];
const SOME_RANKS: [(usize, &[&str]); 4] = [(1, TWO_THREADS), (2, TWO_THREADS), (3, &[]), (7, &[])];

#[test]
fn both_solvers_agree_on_uneven_slabs_in_3d() {
    let case = bundled("example3").replace("cells = 128", "cells = [21, 22, 97]")
        + "[solver]\nwall_closure = 'linear'\ntolerance = 1e-12\n[output]\nprobes = [[0.1, 0.2, 0.97], [2, 2, 2]]";
    assert_runs_agree(&case, &[&SOME_RANKS[..], &[(1, SCHUR_CG), (3, SCHUR_CG)]].concat());
}

#[test]
fn both_solvers_agree_on_uneven_slabs_in_2d() {
    let case = bundled("example1").replace("cells = 128", "cells = [45, 53]")
        + "[solver]\nwall_closure = 'linear'\ntolerance = 1e-12\n[output]\nprobes = [[0.1, 0.99], [-2, 0]]";
    assert_runs_agree(&case, &[&SOME_RANKS[..], &[(1, SCHUR_CG), (7, SCHUR_CG)]].concat());
}

#[test]
fn ranks_may_outnumber_planes() {
    let slab = r#"
        domain = { lower = [-2, -2, -1], upper = [2, 2, 1], cells = [14, 13, 5] }
        boundary.z_upper.velocity = [1, "x", 0]
        output.probes = [[0.1, 0.2, 0.3], [1, 1, 1]]
        solver.tolerance = 1e-12
        [[interface]]
        shape = { kind = "ellipsoid", center = [0.1, 0, 0.05], semi_axes = [1.2, 1, 0.8], angle = 20 }
        surface_tension = 1
    "#;
    assert_runs_agree(slab, &[(7, &[])]);
    assert_runs_agree(&slab.replace("solver.", "solver.method = 'schur_cg'\nsolver."), &[(7, &[])]);
    assert_runs_agree(&slab.replace(r#"z_upper.velocity = [1, "x", 0]"#, "z = 'periodic'"), &[(7, &[])]);
    let strip =
        "domain = { lower = [0, 0], upper = [1, 1], cells = [5, 4] }\nboundary.y_upper.velocity = [1, 0]";
    assert_runs_agree(strip, &[(7, &[])]);
}

#[test]
fn interfaces_may_straddle_a_periodic_slab_axis_in_3d() {
    let case = r#"
        domain = { lower = [0, 0, 0], upper = [3, 2.5, 4], cells = [21, 22, 37] }
        boundary = { x = "periodic", y_lower = "slip", y_upper.velocity = [1, 0, 0.5], z = "periodic" }
        output.probes = [[0, 1, 0], [3, 1, 4], [2.9, 1.2, 3.4], [1.5, 0, 2]]
        solver.tolerance = 1e-12
        [[interface]]
        shape = { kind = "ellipsoid", center = [0.2, 1, 3.9], semi_axes = [1, 0.7, 0.8], angle = 25 }
        surface_tension = "1 + 0.2*z"
        velocity_jump = ["ny", "-nx", 0]
        [[interface]]
        shape = { kind = "ellipsoid", center = [0.2, 1, -0.1], semi_axes = [0.9, 0.6, 0.7], angle = 25 }
        body_force = [0, 1, "z"]
    "#;
    assert_runs_agree(case, &SOME_RANKS);
}

#[test]
fn interfaces_may_straddle_a_periodic_slab_axis_in_2d() {
    let case = r#"
        domain = { lower = [0, 0], upper = [3, 4], cells = [33, 42] }
        boundary = { x = "slip", y = "periodic" }
        output.probes = [[1, 0], [1, 4], [0, 2], [1.5, 0.8]]
        [[interface]]
        shape = { kind = "radial", center = [1.2, 0.1], radius = "0.8 + 0.1*cos(3*theta - 1) + 0.1*sin(2*theta)" }
        surface_tension = 1
        body_force = [0, 1]
        [[interface]]
        shape = { kind = "level_set", expression = "(x - 2)^2 + 2*(y - 2)^2 + (x - 2)*(y - 2) - 0.5" }
        traction_jump = ["y", "kappa*nx"]
    "#;
    assert_runs_agree(case, &SOME_RANKS);
}

#[test]
fn a_sphere_may_touch_the_planes_between_slabs() {
    let case = bundled("example3").replace("cells = 128", "cells = 16")
        + "[solver]\ntolerance = 1e-12\n[output]\nprobes = [[0, 0, 1], [0, 0, -1], [0, 1, 0]]";
    assert_runs_agree(&case, &[(4, &[])]);
}
