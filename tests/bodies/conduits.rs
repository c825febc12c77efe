//! Drops among solids and between open faces.

use crate::common::{Sandbox, assert_close, bundled, distance, solve};
use crate::figures;

const COARSE: &str = "domain.cells=[80, 96]";

#[test]
fn what_flows_in_flows_out_with_a_drop_of_any_viscosity() {
    for ratio in [0.2, 1.0, 5.0] {
        let summary =
            solve(&bundled("t_junction"), &[COARSE, "time.end=0.02", &format!("parameters.lambda={ratio}")]);
        let rates = ["x_lower", "y_lower", "y_upper"].map(|face| summary.faces[face].flow_rate);
        assert!(distance(&rates, &[1.0, -0.25, -0.75]) < 1e-10, "{ratio}: {rates:?}");
    }
}

/// The walls of the box, which the grid knows exactly, stand in for the solid's.
#[test]
fn a_drop_between_solids_moves_as_between_walls() {
    let speed = |half_width: f64, rest: &str, ratio: f64| {
        let case = format!(
            "domain = {{ lower = [-2, -{half_width}], upper = [2, {half_width}], cells = [128, {}] }}\n\
             boundary = {{ x_lower.flow_rate = 1, x_upper.pressure = 0 }}\n[[interface]]\nviscosity = {ratio}\n\
             shape = {{ kind = 'circle', center = [0, 0.4], radius = 0.5 }}\n{rest}",
            (64.0 * half_width).round()
        );
        solve(&case, &[]).interfaces[0].velocity[0]
    };
    let channel = "[[solid]]\nshape = { kind = 'box', lower = [-3, -1], upper = [3, 1] }\noutside = true";
    for ratio in [0.01, 1.0, 100.0] {
        assert_close(speed(1.11, channel, ratio), speed(1.0, "", ratio), 5e-3);
    }
}

#[test]
fn a_restart_on_other_ranks_matches_an_unbroken_run() {
    let sandbox = Sandbox::with_case(&bundled("t_junction"));
    let run = |ranks: usize, folder: &str, more: &[&str]| {
        let fixed = ["--set", COARSE, "--set", "time.step=0.01", "--set", "solver.solid_tolerance=1e-9"];
        figures(&sandbox.solve(ranks, folder, &[&fixed, more].concat()))
    };
    let whole = run(1, "whole", &["--set", "time.end=0.06"]);
    run(2, "parts", &["--set", "time.end=0.03"]);
    let parts = run(3, "parts", &["--set", "time.end=0.06", "--restart"]);
    assert!(distance(&whole, &parts) < 1e-6, "{whole:?}\n{parts:?}");
}

#[test]
fn a_drop_that_reaches_an_outlet_stops_the_run() {
    let sandbox = Sandbox::with_case(&bundled("t_junction"));
    let start = ["interface.0.shape.center=[0, 2.4]", "parameters.lambda=1", COARSE];
    sandbox.attempt(1, "out", &start).fails(3, &["`drop` has reached the open face y_upper"]);
}
