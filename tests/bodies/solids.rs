//! Solids and open faces, against exact and published flows.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_close, distance, fitted_order, solve};

const PIPE: &str = r#"
domain = { lower = [0, -1.1, -1.1], upper = [2.2, 1.1, 1.1], cells = 35 }
boundary = { x_lower = { pressure = 2.2 }, x_upper = { pressure = 0 } }
fluid.exact = { velocity = ["(1 - y^2 - z^2)/4", 0, 0], pressure = "2.2 - x" }
[[solid]]
shape = { kind = "cylinder", from = [0, 0, 0], to = [2.2, 0, 0], radius = 1 }
outside = true
"#;

const CYLINDERS: &str = r#"
domain = { lower = [0, 0], upper = [1, 1], cells = 32 }
boundary = { x = "periodic", y = "periodic" }
fluid.body_force = [1, 0]
[[solid]]
shape = { kind = "circle", center = [0.513, 0.487], radius = "sqrt(0.3/pi)" }
"#;

const COUETTE: &str = r#"
domain = { lower = [-2.2, -2.2], upper = [2.2, 2.2], cells = 141 }
[[solid]]
shape = { kind = "circle", center = [0.013, 0.021], radius = 1 }
rigid = { angular_velocity = 1 }
[[solid]]
shape = { kind = "circle", center = [0.013, 0.021], radius = 2 }
outside = true
"#;

const BALL_IN_TUBE: &str = r#"
domain = { lower = [-1.1, -1.1, -2.2], upper = [1.1, 1.1, 2.2], cells = [16, 16, 32] }
boundary.z = { periodic = true, flow_rate = "pi/2" }
[[solid]]
shape = { kind = "cylinder", from = [0, 0, -9], to = [0, 0, 9], radius = 1 }
outside = true
[[solid]]
shape = { kind = "sphere", center = [0.1, 0, 2.1], radius = 0.5 }
rigid = "free"
"#;

fn cells(count: usize) -> String {
    format!("domain.cells={count}")
}

#[test]
fn a_pipe_between_two_pressures_has_poiseuilles_flow_up_to_both_ends() {
    let grids = [18, 35, 70];
    let runs = grids.map(|n| solve(PIPE, &[&cells(n)]));
    // The chords of the wall lie up to h²/8 within it, where the velocity's slope is twice its peak. How near the
    // largest error comes to that depends on how near the wall a node happens to lie.
    for (run, n) in runs.iter().zip(grids) {
        let error = run.errors.as_ref().unwrap().velocity_max;
        assert!(error < (2.2 / n as f64).powi(2) / 4.0, "{error:e} on {n} cells");
    }
    let errors = runs.each_ref().map(|run| run.faces["x_lower"].flow_rate - PI / 8.0);
    assert!(fitted_order(&grids, &errors) > 1.8, "{errors:?}");
    let [inflow, outflow] = ["x_lower", "x_upper"].map(|face| runs[1].faces[face].flow_rate);
    assert_close(inflow, PI / 8.0, 3e-3);
    assert_close(-outflow, inflow, 1e-10);
}

/// Sangani and Acrivos (1982) give a drag of 102.90 at this packing.
#[test]
fn the_drag_of_a_square_array_converges_at_second_order() {
    let grids = [32, 64, 128];
    let errors = grids.map(|n| solve(CYLINDERS, &[&cells(n)]).mean_velocity[0] * 102.90 - 1.0);
    assert!(fitted_order(&grids, &errors) > 1.8 && errors[2].abs() < 3e-3, "{errors:?}");
}

#[test]
fn a_turning_cylinder_and_its_casing_bear_couettes_torque() {
    let summary = solve(COUETTE, &[]);
    for (solid, sign) in summary.solids.iter().zip([-1.0, 1.0]) {
        assert_close(solid.torque.vector()[2], sign * 16.0 * PI / 3.0, 1e-2);
    }
    assert_eq!(summary.solids.len(), 2);
}

#[test]
fn ranks_agree_on_a_free_solid_across_a_periodic_face() {
    let sandbox = Sandbox::with_case(BALL_IN_TUBE);
    let [alone, shared] = [1, 3].map(|ranks| {
        let summary = sandbox.solve(ranks, &format!("on{ranks}"), &["--set", "solver.solid_tolerance=1e-9"]);
        let (tube, ball) = (&summary.solids[0], &summary.solids[1]);
        [&ball.velocity[..], &ball.angular_velocity.vector(), &tube.force].concat()
    });
    assert!(distance(&alone, &shared) < 1e-6, "{alone:?}\n{shared:?}");
    // It lags the flow at its centre, but leads the mean flow.
    assert!((0.5..0.99).contains(&alone[2]), "{alone:?}");
}

#[test]
fn a_spreadsheets_error_is_not_taken_for_a_comment() {
    let sandbox = Sandbox::with_case(CYLINDERS);
    sandbox.write("grains.csv", "x,y,radius\n# the first\n0.3,0.3,0.2\n#N/A,0.7,0.2\n");
    let shape = r#"solid.0.shape={ kind = "spheres", file = "grains.csv" }"#;
    sandbox.attempt(1, "out", &[shape]).fails(2, &["line 4", "#N/A"]);
}
