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
fn the_velocity_in_a_couette_cell_is_second_order_up_to_the_walls() {
    let swirl = "(4/((x - 0.013)^2 + (y - 0.021)^2) - 1)/3";
    let exact = format!(
        r#"fluid.exact={{ velocity = ["(0.021 - y)*{swirl}", "(x - 0.013)*{swirl}"], pressure = 0 }}"#
    );
    let grids = [35, 70, 141, 282];
    let errors = grids.map(|n| solve(COUETTE, &[&exact, &cells(n)]).errors.unwrap().velocity_max);
    assert!(fitted_order(&grids, &errors) > 1.8, "{errors:?}");
}

/// Hasimoto (1959) gives the drag of a dilute array.
#[test]
fn the_drag_of_a_rod_is_second_order_from_a_radius_of_three_cells() {
    let (radius, share, grids) = (3.0 / 128.0, PI * (3.0f64 / 128.0).powi(2), [128, 256, 512]);
    let speed =
        |n| solve(CYLINDERS, &[&cells(n), &format!("solid.0.shape.radius={radius}")]).mean_velocity[0];
    let errors = grids.map(|n| speed(n) * 4.0 * PI / (-0.5 * share.ln() - 0.738 + share) - 1.0);
    assert!(fitted_order(&grids, &errors) > 1.8 && errors[2].abs() < 2e-3, "{errors:?}");
}

/// Its formula is far from a distance, and its tight curves must not be taken for a thin plate. The speeds are Oberbeck's,
/// less what the periodic images take from them, as `scripts/validate.sh solids` measures it.
#[test]
fn a_slender_spheroid_eight_cells_thick_has_its_speeds() {
    let case = r#"
        domain = { lower = [-1.6, -1.6, -1.6], upper = [1.6, 1.6, 1.6], cells = 128 }
        boundary = { x = "periodic", y = "periodic", z = "periodic" }
        solver.solid_tolerance = 1e-3
        [[solid]]
        shape = { kind = "ellipsoid", center = [0.013, 0.021, 0.007], semi_axes = [1, 0.1, 0.1] }
        rigid.force = [1, 0, 1]"#;
    let velocity = &solve(case, &[]).solids[0].velocity;
    assert_close(velocity[0] + 0.0417, 0.2004, 0.03);
    assert_close(velocity[2] + 0.0453, 0.1392, 0.03);
}

/// The vertices may all miss such a plate, so the grid knows the gap between two only to half a cell.
#[test]
fn a_plate_half_a_cell_thick_holds_the_fluid_at_any_angle() {
    let half = 0.25 / 64.0;
    for (across, along) in [([0.0, 1.0], [1.0, 0.0]), ([1.0, -1.0], [1.0, 1.0]), ([1.0, -2.0], [2.0, 1.0])] {
        let period = f64::hypot(across[0], across[1]).recip();
        let height = format!("abs(sin(pi*({}*x + {}*y - 0.203)))", across[0], across[1]);
        let plate = format!(
            r#"solid.0.shape={{ kind = "level_set", expression = "{height} - sin(pi*{half}/{period})" }}"#
        );
        let found =
            solve(CYLINDERS, &[&cells(64), &plate, &format!("fluid.body_force={along:?}")]).mean_velocity[0];
        let gap = (12.0 * period * found / along[0]).cbrt();
        assert!((gap - (period - 2.0 * half)).abs() < 0.5 / 64.0, "{gap} across {across:?}");
    }
}

#[test]
fn the_force_on_a_solid_hardly_ripples_as_it_moves_through_a_cell() {
    for dim in [2, 3] {
        let drag = |step: i32| {
            let center = [1.0, 0.6, 0.3].map(|slope| 0.5 + slope * f64::from(step) / (5.0 * 32.0));
            let case = format!(
                "domain = {{ lower = {:?}, upper = {:?}, cells = 32 }}\nboundary.x = 'periodic'\n[[solid]]\n\
                 shape = {{ kind = 'sphere', center = {:?}, radius = 0.25 }}\nrigid.velocity = {:?}",
                &[0, 0, 0][..dim],
                &[1, 1, 1][..dim],
                &center[..dim],
                &[1, 0, 0][..dim]
            );
            solve(&case, &[]).solids[0].force[0]
        };
        let forces = [-2, -1, 0, 1, 2, 3].map(drag);
        assert!(distance(&forces, &[forces[2]; 6]) < -5e-3 * forces[2], "{forces:?}");
    }
}

/// A free body between sliding walls turns at a rate that depends on its angle.
#[test]
fn a_free_solid_tumbles_as_a_rigid_interface_does() {
    let turned = |kind: &str, n: usize| {
        let case = format!(
            "domain = {{ lower = [-2, -2], upper = [2, 2], cells = {n} }}\n\
             boundary = {{ x = 'periodic', velocity = ['y', 0] }}\ntime.end = 3\n[[{kind}]]\nrigid = 'free'\n\
             shape = {{ kind = 'ellipse', center = [1.5, 0.3], semi_axes = [1, 0.6], angle = 20 }}"
        );
        solve(&case, &[])
    };
    let (grids, interface) = ([32, 64, 128], &turned("interface", 128).interfaces[0]);
    let solids = grids.map(|n| turned("solid", n).solids.remove(0));
    let errors = solids
        .each_ref()
        .map(|it| it.angular_velocity.vector()[2] / interface.angular_velocity.vector()[2] - 1.0);
    assert!(fitted_order(&grids, &errors) > 1.8 && errors[2].abs() < 1e-2, "{errors:?}");
    assert!(distance(&solids[1].centroid, &interface.centroid) < 5e-3, "{solids:?}\n{interface:?}");
}

const PLATE: &str = r#"
domain = { lower = [0, 0], upper = [1, 1], cells = [32, 48] }
boundary.x = "periodic"
time.end = 20
[[solid]]
shape = { kind = "box", lower = [0, 0.1], upper = [1, 0.3] }
rigid.force = [1, 0]
"#;

#[test]
fn an_endless_plate_slides_and_cannot_turn() {
    let plate = &solve(PLATE, &[]).solids[0];
    assert_close(plate.velocity[0], (1.0 / 0.1 + 1.0 / 0.7f64).recip(), 1e-4);
    assert_eq!(plate.angular_velocity.vector(), [0.0; 3]);
    Sandbox::with_case(PLATE)
        .attempt(1, "out", &["solid.0.rigid.torque=1"])
        .fails(2, &["cannot turn about z"]);
}

#[test]
fn a_solid_that_is_driven_into_a_wall_stops_the_run() {
    let sets = [
        "solid.0.shape={ kind = 'circle', center = [0.5, 0.3], radius = 0.2 }",
        "solid.0.rigid={ velocity = [0, -0.01] }",
    ];
    Sandbox::with_case(PLATE).attempt(1, "out", &sets).fails(3, &["a driven solid has run into a face"]);
}

#[test]
fn an_atmosphere_on_the_open_faces_changes_only_the_pressure() {
    for inlet in ["{ pressure = 'p + 0.01' }", "{ flow_rate = 0.001 }"] {
        let case = format!(
            "parameters.p = 0\ndomain = {{ lower = [0, 0], upper = [2, 1], cells = 40 }}\noutput.probes = [[1, 0.5]]\n\
             boundary = {{ x_lower = {inlet}, x_upper.pressure = 'p' }}\n[[solid]]\n\
             shape = {{ kind = 'box', lower = [-1, 0.23], upper = [3, 0.74] }}\noutside = true"
        );
        let [plain, raised] = [0.0, 101325.0].map(|p| {
            let it = solve(&case, &[&format!("parameters.p={p}")]);
            let (inlet, probe) = (&it.faces["x_lower"], &it.probes[0]);
            [
                inlet.flow_rate,
                inlet.pressure - p,
                probe.velocity[0],
                probe.pressure - p,
                it.solids[0].force[0],
            ]
        });
        plain.into_iter().zip(raised).for_each(|(plain, raised)| assert_close(raised, plain, 1e-4));
    }
}
