//! `history.csv`, and the figures that go with it.

use crate::common::{Sandbox, assert_close, bundled, solve};

#[test]
fn the_history_has_a_row_for_each_step_and_keeps_its_columns_across_a_restart() {
    let sandbox = Sandbox::with_case(&bundled("t_junction"));
    let run = |more: &[&str]| {
        sandbox.solve(
            2,
            "out",
            &[&["--set", "domain.cells=[80, 96]", "--set", "time.step=0.01"], more].concat(),
        )
    };
    run(&["--set", "time.end=0.02", "--set", "output.probes=[[0, 0], [0, 1]]"]);
    let summary = run(&["--set", "time.end=0.04", "--set", "output.probes=[[0, 0]]", "--restart"]);
    let rows = sandbox.csv("out/history.csv");
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &*row["time"])), ["0.0", "0.01", "0.02", "0.03", "0.04"]);
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row["probe_1_pressure"].is_empty())),
        [false, false, true, true, true]
    );
    let solid = &summary.solids[0];
    for (name, value) in [
        ("probe_0_pressure", summary.probes[0].pressure),
        ("mean_velocity_y", summary.mean_velocity[1]),
        ("y_upper_flow_rate", summary.faces["y_upper"].flow_rate),
        (&format!("{}_force_x", solid.name), solid.force[0]),
        ("smallest_gap", summary.smallest_gap.unwrap()),
    ] {
        assert_eq!(rows[4][name].parse(), Ok(value), "{name}");
    }
}

#[test]
fn the_smallest_gap_is_found_however_wide_it_is() {
    let case = "domain = { lower = [0, 0, 0], upper = [8, 8, 8], cells = 48 }
        boundary = { x = 'periodic', z = 'periodic' }
        time = { end = 1, step = 1 }
        [[interface]]
        shape = { kind = 'sphere', center = [1, 4, 1], radius = 1 }";
    let other = |center: &str, radius: f64| {
        format!("shape = {{ kind = 'sphere', center = [{center}], radius = {radius} }}")
    };
    for (more, expected) in [
        (String::new(), 3.0),
        (format!("[[interface]]\n{}", other("7, 5, 7", 0.7)), 1.3),
        (format!("[[interface]]\n{}", other("1, 4.3, 1.4", 2.0)), 0.5),
        (format!("[[solid]]\n{}", other("1, 4, 4.7", 0.8)), 1.9),
    ] {
        let sandbox = Sandbox::with_case(&format!("{case}\n{more}"));
        assert_close(sandbox.solve(3, "out", &[]).smallest_gap.unwrap(), expected, 0.01);
    }
}

#[test]
fn an_ellipsoid_is_its_own_ellipsoid_of_inertia() {
    let shape = "interface.0.shape={ kind = 'ellipsoid', center = [0, 0, 0], semi_axes = [1.5, 0.9, 2], angle = -70 }";
    let body = &solve(&bundled("capsule_in_shear"), &[shape, "time=unset", "domain.cells=32"]).interfaces[0];
    assert_close(body.inertia_deformation.unwrap(), 0.25, 1e-9);
    assert_close(body.inertia_angle.unwrap(), -70.0, 1e-9);
}
