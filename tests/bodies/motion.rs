//! Interfaces that the flow carries.

use std::f64::consts::PI;

use crate::common::{assert_close, bundled, distance, fitted_order, solve};

const SPHEROID: &str = r#"
    parameters.aspect = 1.5
    domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 32 }
    time.end = 3
    [[interface]]
    shape = { kind = "ellipsoid", center = [0, 0, 0], semi_axes = ["aspect^(2/3)", "aspect^(-1/3)", "aspect^(-1/3)"] }
    surface_tension = 1
"#;

fn deformation(case: &str, overrides: &[&str]) -> f64 {
    solve(case, overrides).interfaces[0].deformation.unwrap()
}

#[test]
fn a_mode_of_a_circle_decays_at_its_rate() {
    let case = r#"
        domain = { lower = [-4, -4], upper = [4, 4], cells = 256 }
        time.end = 0.5
        [[interface]]
        shape = { kind = "radial", center = [0, 0], radius = "1 + 0.001*cos(4*theta)" }
        surface_tension = 1
    "#;
    for ratio in [0.1, 1.0, 10.0] {
        let rate = (0.001 / deformation(case, &[&format!("interface.0.viscosity={ratio}")])).ln() / 0.5;
        assert_close(rate, 2.0 / (1.0 + ratio), 4e-3);
    }
}

#[test]
fn a_mode_of_a_sphere_decays_at_its_rate() {
    let box_and_step =
        ["domain={ lower = [-7, -7, -7], upper = [7, 7, 7], cells = 96 }", "time={ end = 0.2, step = 0.2 }"];
    let found = deformation(SPHEROID, &[&box_and_step[..], &["parameters.aspect=1.002"]].concat());
    assert_close((0.002 / 2.002 / found).ln() / 0.2, 80.0 / 175.0, 0.02);
}

/// Its equation reads tractions. With the gradients of quadratics these would differ by 0.6%.
#[test]
fn the_decay_of_a_thin_drop_is_known_from_seven_cells_in_a_radius() {
    let [coarse, fine] = [28, 56].map(|cells| {
        let domain = format!("domain={{ lower = [-2, -2, -2], upper = [2, 2, 2], cells = {cells} }}");
        let drop = ["parameters.aspect=1.002", "interface.0.viscosity=0.1", "time={ end = 0.2, step = 0.2 }"];
        (0.002 / 2.002 / deformation(SPHEROID, &[&drop[..], &[&domain]].concat())).ln()
    });
    assert_close(coarse, fine, 1e-3);
}

/// The force is a gradient, so nothing should move. Taken as uniform in the tractions, it would give a speed of 0.11.
#[test]
fn an_uneven_force_in_a_thin_drop_gets_a_warning() {
    let case = r#"
        domain = { lower = [-3, -3, -3], upper = [3, 3, 3], cells = 32 }
        time = { end = 0.02, step = 0.02 }
        fluid.body_force = ["3*cos(x)*exp(z/2)", 0, "1.5*sin(x)*exp(z/2)"]
        [[interface]]
        shape = { kind = "sphere", center = [0.1, 0.05, 0.2], radius = 1 }
        viscosity = 0.01
        surface_tension = 1
    "#;
    let thin = solve(case, &[]);
    assert!(matches!(&thin.warnings[..], [it] if it.contains("error 100 times")), "{:?}", thin.warnings);
    assert!(thin.interfaces[0].velocity[0].abs() < 0.03, "{thin:?}");
    let own =
        solve(case, &["fluid.body_force=[0, 0, 0]", "interface.0.body_force=['cos(x)', 0, 0]"]).warnings;
    assert!(matches!(&own[..], [it] if it.contains("error 100 times")), "{own:?}");
    for remedy in ["interface.0.body_force=[0, 0, 0]", "interface.0.viscosity=0.5"] {
        assert_eq!(solve(case, &[remedy]).warnings, [""; 0]);
    }
}

#[test]
fn relaxing_drops_keep_their_volume() {
    let flat = &solve(&bundled("relaxing_ellipse"), &[]).interfaces[0];
    assert!(flat.leak.unwrap() < 1.2e-5 && flat.deformation.unwrap() < 2.5e-3);
    assert_close(flat.volume, PI, 1e-13);
    let round = &solve(SPHEROID, &[]).interfaces[0];
    assert!(round.leak.unwrap() < 1.2e-5 && round.deformation.unwrap() < 0.15, "{round:?}");
    assert!(round.volume_drift.unwrap().abs() < 1e-13);
}

#[test]
fn a_drop_at_rest_stays_there() {
    let still = ["parameters.aspect=1", "time.end=30"];
    let flat = solve(
        &bundled("relaxing_ellipse"),
        &[&still[..], &["parameters.lambda=0.1", "output.probes=[[0.9, 0.3]]"]].concat(),
    );
    let [round, viscous] = ["interface.0.viscosity=1", "interface.0.viscosity=10"].map(|ratio| {
        solve(
            SPHEROID,
            &[&still[..], &[ratio, "domain.cells=20", "output.probes=[[0.9, 0.3, 0.2]]"]].concat(),
        )
    });
    for summary in [flat, round, viscous] {
        // No step is longer than a twentieth of the run.
        assert!(
            summary.steps >= 20 && summary.probes[0].velocity.iter().all(|u| u.abs() < 1e-12),
            "{summary:?}"
        );
    }
}

#[test]
fn shapes_converge_at_second_order_in_the_grid() {
    let at = |cells: usize| {
        deformation(
            &bundled("relaxing_ellipse"),
            &[&format!("domain.cells={cells}"), "time={ end = 1, tolerance = 1e-7 }"],
        )
    };
    let values = [64, 128, 256, 512].map(at);
    let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(fitted_order(&[128, 256, 512], &changes) > 1.8, "{changes:?}");
}

/// A passive circle in a linear flow, which the scheme solves exactly, leaves only the step's error.
#[test]
fn steps_converge_at_third_order_and_adapt_to_the_tolerance() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 48 }
        boundary.velocity = ["-2*t*y", "2*t*x"]
        time.end = 1
        [[interface]]
        shape = { kind = "circle", center = [1, 0], radius = 0.5 }
        rigid = "free"
    "#;
    let miss =
        |set: String| distance(&solve(case, &[&set]).interfaces[0].centroid, &[1f64.cos(), 1f64.sin()]);
    let counts = [8, 16, 32];
    let errors = counts.map(|count| miss(format!("time.step=1/{count}")));
    assert!(fitted_order(&counts, &errors) > 2.9, "{errors:?}");
    assert!(miss("time.tolerance=1e-8".to_owned()) < 6e-9);
}

#[test]
fn a_drop_in_weak_shear_follows_taylors_law() {
    let wide = [
        "domain={ lower = [-20, -20], upper = [20, 20], cells = 400 }",
        "parameters.Ca=0.02",
        "time.end=0.3",
    ];
    assert_close(deformation(&bundled("drop_in_shear_2d"), &wide), 0.02, 4e-3);
}

#[test]
fn an_elastic_ellipse_ends_as_the_circle_of_its_area() {
    let summary = solve(&bundled("elastic_ellipse"), &["domain.cells=64", "time.end=40"]);
    assert_close(summary.interfaces[0].area / (2.0 * PI), 0.612372, 1.2e-5);
    assert_close(summary.probes[0].pressure - summary.probes[1].pressure, 0.367007, 3e-5);
}

#[test]
fn a_capsule_in_shear_deforms_as_published() {
    let coarse = ["domain={ lower = [-4, -4, -4], upper = [4, 4, 4], cells = 48 }", "time.end=0.5"];
    assert!((deformation(&bundled("capsule_in_shear"), &coarse) - 0.164).abs() < 0.015);
}

/// A source at the centre, which the walls let out, swells the capsule by a known stretch.
#[test]
fn a_swollen_capsule_holds_the_pressure_of_its_law() {
    let case = r#"
        domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 40 }
        boundary.velocity = ["0.1*x/(x^2+y^2+z^2)^1.5", "0.1*y/(x^2+y^2+z^2)^1.5", "0.1*z/(x^2+y^2+z^2)^1.5"]
        time = { end = 2, tolerance = 1e-4 }
        output.probes = [[0.8, 0, 0], [1.6, 0, 0]]
        [[interface]]
        shape = { kind = "sphere", center = [0, 0, 0], radius = 1 }
        [[interface]]
        shape = { kind = "sphere", center = [0, 0, 0], radius = 0.5 }
        velocity_jump = ["-0.4*nx", "-0.4*ny", "-0.4*nz"]
        traction_jump = ["1.6*nx", "1.6*ny", "1.6*nz"]
    "#;
    let stretch = 1.6f64.cbrt();
    let laws = [
        ("neo_hookean\"", 1.0 - stretch.powi(-6)),
        ("skalak\", c = 0.5", stretch.powi(2) - 1.0 + 0.5 * stretch.powi(2) * (stretch.powi(4) - 1.0)),
    ];
    for (law, tension) in laws {
        let summary = solve(case, &[&format!("interface.0.membrane={{ shear_modulus = 1, law = \"{law} }}")]);
        assert_close(summary.probes[0].pressure - summary.probes[1].pressure, 2.0 * tension / stretch, 0.013);
    }
}

#[test]
fn a_rigid_body_keeps_its_form_as_it_tumbles() {
    let case = r#"
        domain = { lower = [-12, -12], upper = [12, 12], cells = 240 }
        boundary = { x = "periodic", velocity = ["y", 0] }
        time = { end = "1.25*pi", tolerance = 1e-4 }
        [[interface]]
        shape = { kind = "ellipse", center = [0, 0], semi_axes = [1, 0.5] }
        rigid = "free"
    "#;
    let body = &solve(case, &[]).interfaces[0];
    // The run lasts a quarter of Jeffery's period, which leaves it upright.
    assert!(90.0 - body.angle.unwrap().abs() < 1.2 && body.volume_drift.unwrap().abs() < 1e-12, "{body:?}");
    assert_close(body.deformation.unwrap(), 1.0 / 3.0, 2e-5);
}

#[test]
fn a_drop_passes_through_a_periodic_face_unchanged() {
    let run = |height: f64| {
        let start = format!("interface.0.shape.center=[0, {height}]");
        solve(&bundled("rising_drop"), &["domain.cells=[48, 96]", "time.end=3", &start]).interfaces.remove(0)
    };
    let (inside, through) = (run(2.0), run(7.0));
    // The face is at y = 8, and the two starts are a whole number of cells apart.
    assert!(through.centroid[1] > 8.5);
    assert_close(through.centroid[1] - 7.0, inside.centroid[1] - 2.0, 1e-9);
    assert!((through.deformation.unwrap() - inside.deformation.unwrap()).abs() < 1e-9);
}

/// A vortex winds a passive blob into a hook that is far from star-shaped.
#[test]
fn a_surface_may_stop_being_star_shaped() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 192 }
        fluid.body_force = ["-8*y", "8*x"]
        boundary.velocity = ["y*(x^2 + y^2)", "-x*(x^2 + y^2)"]
        time.end = 1.2
        [[interface]]
        shape = { kind = "circle", center = [0.9, 0], radius = 0.6 }
    "#;
    let body = &solve(case, &[]).interfaces[0];
    // Each point turns through 1.2 r² about the origin.
    let image = |k: usize| {
        let (x, y) = (0.9 + 0.6 * (k as f64 * PI / 2000.0).cos(), 0.6 * (k as f64 * PI / 2000.0).sin());
        let (sin, cos) = (-1.2 * (x * x + y * y)).sin_cos();
        (x * cos - y * sin, x * sin + y * cos)
    };
    let length: f64 =
        (0..4000).map(|k| (image(k + 1).0 - image(k).0).hypot(image(k + 1).1 - image(k).1)).sum();
    assert_close(body.area, length, 1e-4);
    assert!(body.leak.unwrap() < 1e-4, "{body:?}");
}

#[test]
fn a_passive_circle_in_shear_becomes_a_slender_ellipse() {
    let passive = ["interface.0.surface_tension=0", "domain.cells=[192, 128]", "time.end=2"];
    assert_close(deformation(&bundled("drop_in_shear_2d"), &passive), 0.5f64.sqrt(), 1e-4);
}

/// The fluid on the surface streams to the rear all the while, and must not take the markers along.
#[test]
fn a_drop_rises_far_at_a_steady_speed() {
    let at = |end: &str| {
        solve(&bundled("rising_drop"), &["domain.cells=[48, 96]", "parameters.lambda=1", end])
            .interfaces
            .remove(0)
    };
    let (early, late) = (at("time.end=40"), at("time.end=80"));
    assert!(late.centroid[1] - early.centroid[1] > 25.0 && late.leak.unwrap() < 1e-2, "{late:?}");
    assert_close(late.velocity[1], early.velocity[1], 6e-3);
}
