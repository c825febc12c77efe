//! Surfactant, slip, and stresslets.

use std::f64::consts::PI;

use crate::cells::alone;
use crate::common::{Sandbox, assert_close, bundled, distance, fitted_order, solve};
use crate::figures;

fn ball(dim: usize, keys: &str) -> String {
    format!("shape = {{ kind = 'sphere', center = {:?}, radius = 1 }}\n{keys}", vec![0; dim])
}

#[test]
fn surfactant_diffuses_at_its_exact_rate_in_as_many_steps_on_any_grid() {
    let keys =
        "surface_tension = 1\nsurfactant = { initial = '0.5 + 0.2*nx*ny', diffusivity = 1, elasticity = 0 }";
    for (dim, rate) in [(2, 4.0), (3, 6.0)] {
        let [coarse, fine] = [24, 48].map(|cells| {
            let sandbox = Sandbox::with_case(&alone(dim, 2.0, cells, &ball(dim, keys)));
            let steps = sandbox.solve(1, "out", &["--set", "time.end=0.3"]).steps;
            let [points, values] = ["points", "surfactant"]
                .map(|name| sandbox.dataset("out/solution.h5", &format!("interfaces/0/{name}")).1);
            let exact =
                Vec::from_iter(points.chunks(3).map(|at| 0.5 + 0.2 * at[0] * at[1] * f64::exp(-0.3 * rate)));
            assert!(distance(&values, &exact) < 2e-5, "{dim}D: {}", distance(&values, &exact));
            steps
        });
        assert!(10 * fine <= 13 * coarse, "{dim}D: {coarse} and {fine} steps");
    }
}

/// With a Marangoni number of 3 its viscosity counts as 1 more (Levich 1962). The images slow it as Hasimoto (1959) found,
/// with a drop's Faxén law in the last term.
#[test]
fn surfactant_slows_a_rising_drop_like_more_viscosity() {
    let keys = "body_force = [0, 0.01, 0]\nsurface_tension = 4
        surfactant = { initial = 0.5, diffusivity = 1, elasticity = 1.5 }";
    let speed = solve(&alone(3, 3.0, 48, &ball(3, keys)), &["time.end=2"]).interfaces[0].velocity[1];
    let (ratio, fraction) = (2.0, 4.0 / 3.0 * PI / 216.0);
    let mobility = 3.0 * (1.0 + ratio + ratio * fraction) / (2.0 + 3.0 * ratio) - 1.7601 * fraction.cbrt();
    assert_close(speed, 0.01 * 2.0 / 9.0 * mobility, 2e-3);
}

/// The drop stretches far enough to be given new markers.
#[test]
fn drops_with_surfactant_or_bending_converge_at_second_order() {
    let surfactant = "surfactant = { initial = 0.3, diffusivity = 0.1, elasticity = 0.3, law = 'langmuir' }";
    let shear = ["boundary={ x = 'periodic', velocity = ['y', 0] }", "time={ end = 0.5, tolerance = 1e-6 }"];
    for keys in [surfactant, "bending.modulus = 1"] {
        let drop = ball(2, &format!("surface_tension = 5\n{keys}"));
        let values = [32, 64, 128, 256].map(|cells| {
            solve(&alone(2, 2.0, cells, &drop), &shear).interfaces[0].inertia_deformation.unwrap()
        });
        let changes = Vec::from_iter(values.windows(2).map(|pair| pair[1] - pair[0]));
        assert!(fitted_order(&[64, 128, 256], &changes) > 1.8, "{keys}: {changes:?}");
    }
}

#[test]
fn surfactant_keeps_its_mass_on_any_ranks_and_across_a_restart() {
    let keys = "surface_tension = 1.5\nsurfactant = { initial = 0.4, diffusivity = 0.02, elasticity = 0.3, law = 'langmuir' }";
    let sandbox = Sandbox::with_case(&alone(2, 5.0, 96, &ball(2, keys)));
    let run = |ranks: usize, folder: &str, more: &[&str]| {
        let shear = ["--set", "boundary={ x = 'periodic', velocity = ['y', 0] }", "--set", "time.step=0.05"];
        sandbox.solve(ranks, folder, &[&shear, more].concat())
    };
    let whole = run(1, "whole", &["--set", "time.end=4"]);
    run(2, "parts", &["--set", "time.end=2"]);
    assert!(
        distance(&figures(&whole), &figures(&run(3, "parts", &["--set", "time.end=4", "--restart"]))) < 1e-7
    );
    assert!(whole.interfaces[0].deformation.unwrap() > 0.5);
    sandbox
        .csv("parts/series.csv")
        .iter()
        .for_each(|row| assert_close(row["surfactant_mass"].parse().unwrap(), 0.8 * PI, 1e-13));
    let [tension, surfactant] = ["tension", "surfactant"]
        .map(|name| sandbox.dataset("parts/solution.h5", &format!("interfaces/0/{name}")).1);
    assert!(
        distance(&tension, &Vec::from_iter(surfactant.iter().map(|it| 1.5 * (1.0 + 0.3 * (1.0 - it).ln()))))
            < 1e-12
    );
}

#[test]
fn surfactant_at_the_ends_of_its_laws_or_of_the_grid_gets_a_warning() {
    for (law, words) in [
        ("initial = 0.9, elasticity = 5", "a twentieth"),
        ("initial = 0.995, elasticity = 1, law = 'langmuir'", "a twentieth"),
        ("initial = '0.4 + 0.3*tanh(40*nx)', elasticity = 0.1", "too sharp"),
        ("initial = 0.995, elasticity = 0.01, law = 'langmuir'", "saturated"),
    ] {
        let case = alone(2, 2.0, 32, &ball(2, &format!("surface_tension = 1\nsurfactant = {{ {law} }}")));
        for overrides in [&[][..], &["time.end=0.01"]] {
            let warnings = solve(&case, overrides).warnings;
            assert!(matches!(&warnings[..], [only] if only.contains(words)), "{law}: {warnings:?}");
        }
        let check =
            Sandbox::with_case(&case).run(2, &["check", "case.toml", "--set", "time.end=1"]).succeeds();
        assert_eq!(check.stderr.matches(words).count(), 1, "{}", check.stderr);
    }
}

/// Its images, which fill a part φ of the box, slow it by that part. Those of its stresslet change that by about 3φ.
#[test]
fn a_squirmer_has_its_speed_and_its_stresslet() {
    for (dim, half_width, cells, speed, stresslet) in
        [(2, 16.0, 512, 0.5, 2.0 * PI), (3, 6.0, 128, 2.0 / 3.0, 8.0 * PI / 3.0)]
    {
        let heading = &[0, 5, 0][..dim];
        let keys = format!("rigid = 'free'\nsquirmer = {{ b1 = 1, b2 = -1, heading = {heading:?} }}");
        let body = &solve(&alone(dim, half_width, cells, &ball(dim, &keys)), &[]).interfaces[0];
        assert_close(
            body.velocity[1],
            speed * (1.0 - body.volume / (2.0 * half_width).powi(dim as i32)),
            5e-3,
        );
        assert_close(body.stresslet.as_ref().unwrap()[1][1], -stresslet, 0.02);
    }
}

/// Eight cells in a radius give the stresslet to 0.5%. A free body's force is round-off, which needs no finer grid.
#[test]
fn a_steady_squirmer_in_3d_converges_from_a_coarse_grid() {
    let case = alone(3, 3.0, 48, &ball(3, "rigid = 'free'\nsquirmer = { b1 = 1, b2 = 1 }"));
    let sandbox = Sandbox::with_case(&case);
    let outcome =
        sandbox.run(2, &["converge", "case.toml", "--cells", "48,64,96", "--out", "out"]).succeeds();
    assert!(!outcome.stdout.contains("too coarse"), "{}", outcome.stdout);
    let figures: serde_json::Value = serde_json::from_str(&sandbox.read("out/extrapolated.json")).unwrap();
    let limit = figures["interfaces.0.stresslet.0.0"]["value"].as_f64().unwrap();
    assert_close(solve(&case, &[]).interfaces[0].stresslet.as_ref().unwrap()[0][0], limit, 5e-3);
}

#[test]
fn a_squirmer_is_a_jump_of_velocity_that_turns_with_the_body() {
    let case = alone(2, 4.0, 64, &ball(2, "rigid = { angular_velocity = 1 }"));
    let squirmer = solve(&case, &["interface.0.squirmer.b1=1", "time={ end = 'pi/2', tolerance = 1e-7 }"]);
    let jump = solve(&case, &["interface.0.velocity_jump=['-ny*nx', '1 - ny^2']"]);
    assert!(distance(squirmer.interfaces[0].heading.as_ref().unwrap(), &[0.0, 1.0]) < 1e-5);
    assert!(distance(&squirmer.mean_velocity, &jump.mean_velocity) < 2e-3, "{squirmer:?} {jump:?}");
    assert_close(-jump.mean_velocity[1], 0.5 * (1.0 - PI / 64.0), 5e-3);
}

#[test]
fn dilute_stresses_are_those_of_einstein_and_taylor() {
    for (keys, planar, spatial) in [
        ("rigid = 'free'", 2.0, 2.5),
        ("viscosity = 5", 8.0 / 6.0, 20.0 / 13.0),
        ("viscosity = 0.2", -1.6 / 1.2, -4.0 / 3.4),
    ] {
        for (dim, half_width, cells, shear, expected) in [
            (2, 16.0, 384, "{ x = 'periodic', velocity = ['y', 0] }", planar),
            (3, 5.0, 96, "{ x = 'periodic', z = 'periodic', velocity = ['y', 0, 0] }", spatial),
        ] {
            let summary =
                solve(&alone(dim, half_width, cells, &ball(dim, keys)), &[&format!("boundary={shear}")]);
            let fraction = summary.interfaces[0].volume / (2.0 * half_width).powi(dim as i32);
            assert_close(summary.particle_stress.unwrap()[0][1] / fraction, expected, 0.02);
        }
    }
}

/// A body within a cell of a wall, and one with another inside, count like any other.
#[test]
fn the_walls_bear_the_stress_of_the_particles() {
    let bodies = "interface=[
        { shape = { kind = 'circle', center = [0, -2.93], radius = 1 }, rigid = 'free' },
        { shape = { kind = 'ellipse', center = [0.5, 1], semi_axes = [2.5, 1.5], angle = 30 }, viscosity = 0.3, surface_tension = 2 },
        { shape = { kind = 'circle', center = [0.7, 1.1], radius = 0.8 }, viscosity = 9 }]";
    let summary = solve(
        &bundled("drop_in_shear_2d"),
        &[bodies, "time=unset", "domain={ lower = [-4, -4], upper = [4, 4], cells = 128 }"],
    );
    let stress = 1.0 + summary.particle_stress.unwrap()[0][1];
    assert_close(summary.faces["y_lower"].traction[0], stress, 0.01);
    assert_close(summary.faces["y_upper"].traction[0], -stress, 0.01);
}
