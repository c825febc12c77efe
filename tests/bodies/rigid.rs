//! Rigid bodies: fixed, driven and free.

use std::f64::consts::PI;

use sharpstokes::World;

use crate::common::{Sandbox, assert_close, bundled, case, distance, fitted_order, solve};

#[test]
fn periodic_arrays_have_the_published_drag() {
    let spheres = solve(&bundled("sphere_array"), &["domain.cells=32"]);
    let radius = (3.0 * 0.216 / (4.0 * PI)).cbrt();
    assert_close(1.0 / (6.0 * PI * radius * spheres.mean_velocity[0]), 7.442, 2e-3);
    assert_close(spheres.interfaces[0].force[0], 1.0 - 0.216, 0.01);

    let cylinders = r#"
        domain = { lower = [0, 0], upper = [1, 1], cells = 96 }
        boundary = { x = "periodic", y = "periodic" }
        fluid = { viscosity = 4, body_force = [0, 4] }
        [[interface]]
        shape = { kind = "circle", center = [0.9, 0.2], radius = "sqrt(0.3/pi)" }
        rigid = "fixed"
    "#;
    assert_close(1.0 / solve(cylinders, &[]).mean_velocity[1], 102.90, 6e-4);
}

#[test]
fn the_drag_on_a_cylinder_in_a_channel_converges() {
    let drag = |cells: usize| {
        -solve(
            &bundled("cylinder_in_channel"),
            &["parameters.k=0.2", &format!("domain.cells=[{}, {cells}]", 4 * cells)],
        )
        .interfaces[0]
            .force[0]
    };
    assert_close(drag(64), 16.5325, 1.2e-3);
    assert_close(drag(128), 16.5325, 4e-4);
}

#[test]
fn a_sphere_settles_at_the_speed_of_stokes() {
    let by_weight = solve(&bundled("settling_sphere"), &["domain.cells=40"]);
    assert_close(by_weight.interfaces[0].velocity[1], -2.0 / 9.0, 6e-3);
    assert_close(by_weight.interfaces[0].force[1], 4.0 * PI / 3.0, 1e-9);
    let pulled = [
        "domain.cells=40",
        "interface.0.body_force=unset",
        "interface.0.rigid={ force = [0, \"-4*pi/3\", 0] }",
    ];
    assert_close(solve(&bundled("settling_sphere"), &pulled).interfaces[0].velocity[1], -2.0 / 9.0, 6e-3);
}

#[test]
fn a_free_ellipse_turns_at_jefferys_rate() {
    let case = r#"
        domain = { lower = [-20, -20], upper = [20, 20], cells = 640 }
        boundary.velocity = ["y", 0]
        [[interface]]
        shape = { kind = "ellipse", center = [0, 0], semi_axes = [1, 0.5], angle = 30 }
        rigid = "free"
    "#;
    let expected = -(4.0 * 0.25 + 0.75) / 5.0;
    assert_close(solve(case, &[]).interfaces[0].angular_velocity.vector()[2], expected, 5e-3);
}

/// A rotlet, which a circle of radius 1 drives by turning at unit rate under a torque of 4πμ.
const ROTLET: &str = r#"
    domain = { lower = [-2, -2], upper = [2.5, 2], cells = 64 }
    fluid = { viscosity = 3, exact = { velocity = ["-y/(x^2 + y^2)", "x/(x^2 + y^2)"], pressure = 0 } }
    [[interface]]
    shape = { kind = "circle", center = [0, 0], radius = 1 }
    rigid = { angular_velocity = 1 }
"#;

#[test]
fn torque_and_rotation_converge_whichever_is_given() {
    let grids = [32, 64, 128, 256];
    for rigid in ["{ angular_velocity = 1 }", "{ torque = \"12*pi\" }"] {
        let runs = grids.map(|cells| {
            solve(ROTLET, &[&format!("domain.cells={cells}"), &format!("interface.0.rigid={rigid}")])
        });
        let miss = |run: &sharpstokes::Summary| {
            let body = &run.interfaces[0];
            body.torque.vector()[2] / body.angular_velocity.vector()[2] / (-12.0 * PI) - 1.0
        };
        for errors in [runs.each_ref().map(miss), runs.each_ref().map(|run| run.errors.unwrap().velocity_max)]
        {
            assert!(fitted_order(&grids, &errors) > 1.8 && errors[3].abs() < 5e-5, "{rigid}: {errors:?}");
        }
    }
}

#[test]
fn the_velocity_in_a_body_is_its_motion() {
    let solution = case(ROTLET, &["interface.0.rigid.velocity=[0.5, -2]"]).solve(&World::serial()).unwrap();
    let inside: Vec<_> = solution.cells().filter(|cell| cell.center[0].hypot(cell.center[1]) < 0.9).collect();
    assert!(inside.len() > 500);
    for cell in inside {
        assert!(
            cell.region == 1
                && distance(&cell.velocity, &[0.5 - cell.center[1], cell.center[0] - 2.0, 0.0]) < 1e-12
        );
    }
}

/// Between a turning core and the drop's surface, and outside that, the flow is `A r + B/r`.
#[test]
fn a_body_turns_inside_a_drop() {
    let case = r#"
        parameters.lambda = 1
        domain = { lower = [-2, -2], upper = [2, 2], cells = 128 }
        boundary.velocity = ["-y/(x^2 + y^2)", "x/(x^2 + y^2)"]
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 0.5 }
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 1 }
        viscosity = "lambda"
    "#;
    for ratio in [0.1, 10.0] {
        let (viscosity, spin) = (format!("parameters.lambda={ratio}"), 1.0 + 3.0 / ratio);
        let free = solve(case, &[&viscosity, "interface.0.rigid={ torque = \"4*pi\" }"]);
        assert_close(free.interfaces[0].angular_velocity.vector()[2], spin, 8e-4);
        let driven =
            solve(case, &[&viscosity, &format!("interface.0.rigid={{ angular_velocity = {spin} }}")]);
        driven.interfaces.iter().for_each(|body| assert_close(body.torque.vector()[2], -4.0 * PI, 8e-4));
    }
}

/// The fluid balances the moment of the force, which is the body's moment of inertia.
#[test]
fn a_swirling_force_on_a_free_body_has_its_torque() {
    for (dim, shape, inertia) in [(2, "circle", PI / 2.0), (3, "sphere", 8.0 * PI / 15.0)] {
        let case = format!(
            "domain = {{ lower = {:?}, upper = {:?}, cells = 32 }}
            [[interface]]
            shape = {{ kind = '{shape}', center = {:?}, radius = 1 }}
            body_force = {:?}
            rigid = 'free'",
            &[-2; 3][..dim],
            &[2; 3][..dim],
            &[0; 3][..dim],
            &["-y", "x", "0"][..dim]
        );
        assert_close(solve(&case, &[]).interfaces[0].torque.vector()[2], -inertia, 1e-7);
    }
}

/// Nothing else holds the fluid along x, wherever the bodies lie in their cells and however near a wall.
#[test]
fn the_walls_bear_just_the_load_of_moving_free_bodies() {
    for (dim, ranks) in [(2, 1), (2, 3), (3, 2)] {
        let list = |values: [&str; 3]| format!("[{}]", values[..dim].join(", "));
        let sandbox = Sandbox::with_case(&format!(
            "domain = {{ lower = {}, upper = {}, cells = 32 }}
             boundary = {{ x = 'periodic', {} velocity = {} }}
             fluid.viscosity = 3
             time = {{ end = 0.02, step = 0.01 }}
             [[interface]]
             shape = {{ kind = 'sphere', center = {}, radius = 0.6 }}
             rigid = 'free'
             body_force = {}
             [[interface]]
             shape = {{ kind = 'sphere', center = {}, radius = 0.7 }}
             rigid.force = {}",
            list(["0"; 3]),
            list(["3"; 3]),
            ["", "z = 'periodic',"][dim - 2],
            list(["'y'", "0", "0"]),
            list(["0.11", "0.68", "0.2"]),
            list(["2", "0", "0"]),
            list(["0.7", "2.03", "0.3"]),
            list(["-5", "0", "0"]),
        ));
        let load = 2.0 * sandbox.solve(ranks, "out", &[]).interfaces[0].volume - 5.0;
        for row in sandbox.csv("out/history.csv") {
            let tractions =
                ["y_lower_traction_x", "y_upper_traction_x"].map(|name| row[name].parse::<f64>().unwrap());
            assert_close((tractions[0] + tractions[1]) * 3f64.powi(dim as i32 - 1), load, 1e-6);
        }
    }
}
