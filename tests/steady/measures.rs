//! The figures in the summary, against closed forms on a turned ellipse and spheroid.

use std::f64::consts::PI;

use crate::assert_orders;
use crate::common::{assert_close, distance, solve};

const CENTER: [f64; 3] = [0.13, -0.21, 0.07];
const LONG: f64 = 1.3;
const SHORT: f64 = 0.9;
const ANGLE: f64 = 32.0;
const VISCOSITY: f64 = 1.5;

/// Velocity and pressure on either side, with `X` and `Y` measured from the centre.
const INNER: [&str; 4] = ["1 + Y^2 + Y^3", "2*X^2 + X^3", "X*Y", "3 + X^3"];
const OUTER: [&str; 4] = ["Y^3 + Y^4", "X^3", "0", "X^2*Y"];

fn exact(is_inside: bool, [x, y, _]: [f64; 3]) -> [f64; 4] {
    match is_inside {
        true => [1.0 + y * y + y.powi(3), 2.0 * x * x + x.powi(3), x * y, 3.0 + x.powi(3)],
        false => [y.powi(3) + y.powi(4), x.powi(3), 0.0, x * x * y],
    }
}

fn text(dim: usize) -> String {
    let flow = |formulas: [&str; 4]| {
        let formulas = formulas.map(|f| f.replace('X', "(x - 0.13)").replace('Y', "(y + 0.21)"));
        format!("{{ velocity = {:?}, pressure = {:?} }}", &formulas[..dim], formulas[3])
    };
    format!(
        "domain = {{ lower = {:?}, upper = {:?}, cells = 8 }}
         fluid = {{ viscosity = {VISCOSITY}, exact = {} }}
         [[interface]]
         shape = {{ kind = 'ellipsoid', center = {:?}, semi_axes = {:?}, angle = {ANGLE} }}
         exact = {}",
        vec![-2; dim],
        vec![2; dim],
        flow(OUTER),
        &CENTER[..dim],
        &[LONG, SHORT, SHORT][..dim],
        flow(INNER),
    )
}

fn grids(dim: usize) -> &'static [usize] {
    if dim == 2 { &[24, 32, 48, 64, 96, 128, 192, 256, 384, 512] } else { &[16, 22, 30, 42, 60] }
}

fn volume_and_area(dim: usize) -> [f64; 2] {
    let eccentricity = (1.0 - (SHORT / LONG).powi(2)).sqrt();
    let speed = |k: i32| LONG * (1.0 - (eccentricity * (f64::from(k) * PI / 32.0).cos()).powi(2)).sqrt();
    match dim {
        2 => [PI * LONG * SHORT, (0..64).map(speed).sum::<f64>() * PI / 32.0],
        _ => [
            4.0 / 3.0 * PI * LONG * SHORT * SHORT,
            2.0 * PI * SHORT * (SHORT + LONG * eccentricity.asin() / eccentricity),
        ],
    }
}

#[test]
fn the_figures_of_an_interface_are_of_second_order() {
    for dim in [2, 3] {
        let ([volume, area], (sin, cos), d) =
            (volume_and_area(dim), ANGLE.to_radians().sin_cos(), dim as f64);
        // Means of X², Y², XY and Y⁴ over the inside. Force and torque are moments of ∇·σ there.
        let [xx, yy, xy] = [[cos * cos, sin * sin], [sin * sin, cos * cos], [sin * cos, -sin * cos]]
            .map(|[a, b]| (a * LONG * LONG + b * SHORT * SHORT) / (d + 2.0));
        let yyyy = 3.0 * yy * yy * (d + 2.0) / (d + 4.0);
        let velocity = [1.0 + yy, 2.0 * xx, xy];
        let force = [volume * (12.0 * VISCOSITY * yy - 2.0 * xy), -volume * xx, 0.0];
        let torque = [0.0, 0.0, 6.0 * VISCOSITY * volume * (xx - yy)];
        let over_box = |axis: usize, power: i32| {
            ((2.0 - CENTER[axis]).powi(power + 1) - (-2.0 - CENTER[axis]).powi(power + 1))
                / f64::from(4 * power + 4)
        };
        let share = volume / 4f64.powf(d);
        let mean = [
            over_box(1, 3) + over_box(1, 4) + share * (velocity[0] - yyyy),
            over_box(0, 3) + share * velocity[1],
            share * velocity[2],
        ];
        assert_orders(&format!("figures in {dim}D"), grids(dim), 1.8, |n| {
            let summary = solve(&text(dim), &[&format!("domain.cells={n}")]);
            let found = &summary.interfaces[0];
            // These errors change sign from grid to grid, so they get a bound in h² and no fit. Each
            // constant is 1.1 to 1.5 times the largest n² |error| measured on these grids.
            for (name, error, bound) in [
                ("angle", found.angle.unwrap() - ANGLE, 200.0),
                ("velocity", distance(&found.velocity, &velocity[..dim]), 3.0),
                ("spin", distance(&found.angular_velocity.vector(), &[0.0, 0.0, 1.5 * (xx - yy)]), 2.0),
                ("force", distance(&found.force, &force[..dim]), 140.0),
                ("torque", distance(&found.torque.vector(), &torque), 45.0),
            ] {
                assert!(
                    error.abs() * ((n * n) as f64) < bound,
                    "{name} is off by {error:e} on {n} cells in {dim}D"
                );
            }
            [
                found.volume - volume,
                found.area - area,
                distance(&found.centroid, &CENTER[..dim]),
                found.deformation.unwrap() - (LONG - SHORT) / (LONG + SHORT),
                distance(&summary.mean_velocity, &mean[..dim]),
            ]
        });
    }
}

#[test]
fn probes_are_of_second_order_up_to_an_interface() {
    let (sin, cos) = ANGLE.to_radians().sin_cos();
    for dim in [2, 3] {
        let offset = |k: usize| {
            let (turn, rise) = (k as f64, if dim == 3 { (0.37 * k as f64).sin() } else { 0.0 });
            let stretch = [1.0 - 1e-9, 1.0 + 1e-9, 0.99, 1.01][k % 4];
            let (along, across) = (LONG * turn.cos() * rise.cos(), SHORT * turn.sin() * rise.cos());
            [along * cos - across * sin, along * sin + across * cos, SHORT * rise.sin()].map(|s| s * stretch)
        };
        let points: Vec<Vec<f64>> =
            (0..200).map(|k| (0..dim).map(|a| CENTER[a] + offset(k)[a]).collect()).collect();
        assert_orders(&format!("probes in {dim}D"), grids(dim), 1.8, |n| {
            let probes =
                solve(&text(dim), &[&format!("domain.cells={n}"), &format!("output.probes={points:?}")])
                    .probes;
            let (mut velocity, mut pressures) = (0.0f64, Vec::new());
            for (k, probe) in probes.iter().enumerate() {
                let exact = exact(k % 2 == 0, offset(k));
                velocity = velocity.max(distance(&probe.velocity, &exact[..dim]));
                pressures.push(probe.pressure - exact[3]);
            }
            pressures.sort_by(f64::total_cmp);
            [velocity, pressures[199] - pressures[0]]
        });
    }
}

#[test]
fn angles_run_from_minus_to_plus_ninety_degrees() {
    let found = &solve(&text(2), &["domain.cells=64", "interface.0.shape.angle=-88"]).interfaces[0];
    assert_close(found.angle.unwrap(), -88.0, 2.5e-4);
    let upright = ["domain.cells=64", "interface.0.shape.angle=90", "interface.0.shape.center=[0, 0]"];
    assert_close(solve(&text(2), &upright).interfaces[0].angle.unwrap().abs(), 90.0, 1e-9);
}

#[test]
fn the_mean_velocity_counts_what_enters_and_leaves_unequally() {
    let case =
        "domain = { lower = [0, 0], upper = [2, 1], cells = [16, 8] }\nboundary.velocity = ['x', '-y']";
    assert!(distance(&solve(case, &[]).mean_velocity, &[1.0, -0.5]) < 1e-9);
}
