//! Volume is conserved, and what that took is reported.

use std::f64::consts::PI;

use crate::common::{assert_close, bundled, fitted_order, solve};

/// Eight cells to its radius.
const RISING: &str = r#"
    domain = { lower = [-2, 0], upper = [2, 6], cells = [32, 48] }
    boundary.y = "periodic"
    time.end = 400
    [[interface]]
    name = "bubble"
    shape = { kind = "circle", center = [0, 2], radius = 1 }
    body_force = [0, 4]
    surface_tension = 2
"#;

#[test]
fn a_long_run_on_a_coarse_grid_keeps_its_volume_and_warns_of_the_leak() {
    let summary = solve(RISING, &[]);
    assert_close(summary.interfaces[0].volume, PI, 1e-13);
    assert!(summary.interfaces[0].leak.unwrap() > 0.05, "{summary:?}");
    assert!(matches!(&summary.warnings[..], [it] if it.contains("`bubble` has leaked")), "{summary:?}");
}

#[test]
fn the_leak_falls_with_the_square_of_the_cell_size_until_its_warning_goes() {
    let runs =
        [32, 48, 64].map(|n| solve(RISING, &["time.end=60", &format!("domain.cells=[{n}, {}]", 3 * n / 2)]));
    let leaks = runs.each_ref().map(|run| run.interfaces[0].leak.unwrap());
    assert!(fitted_order(&[32, 48, 64], &leaks) > 1.8, "{leaks:?}");
    assert_eq!([runs[0].warnings.len(), runs[2].warnings.len()], [1, 0]);
}

#[test]
fn a_capsule_keeps_its_volume() {
    let coarse = ["domain={ lower = [-3, -3, -3], upper = [3, 3, 3], cells = 30 }", "time.end=1"];
    let body = &solve(&bundled("capsule_in_shear"), &coarse).interfaces[0];
    assert!(body.volume_drift.unwrap().abs() < 1e-13 && body.leak.unwrap() > 1e-7, "{body:?}");
}

/// The inner surface is a source of 0.2π, which the walls let out.
#[test]
fn a_source_swells_the_drop_around_it_by_its_flux() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        boundary.velocity = ["0.1*x/(x^2+y^2)", "0.1*y/(x^2+y^2)"]
        time.end = 0.5
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 1 }
        surface_tension = 1
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 0.5 }
        velocity_jump = ["-0.2*nx", "-0.2*ny"]
    "#;
    let summary = solve(case, &[]);
    let [outer, inner] = &summary.interfaces[..] else { panic!("{summary:?}") };
    assert!(inner.volume_drift.unwrap().abs() < 1e-13, "{inner:?}");
    assert_close(outer.volume - PI, 0.1 * PI, 1e-5);
}
