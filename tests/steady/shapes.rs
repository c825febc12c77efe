//! Any shape in any place. The scheme is exact for quadratic velocity and linear pressure, so one
//! crossing or node on the wrong side shows as an error far above the solver's tolerance.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sharpstokes::Summary;

use crate::common::{assert_close, distance, solve};
use crate::norms;

/// Solves such a flow in the box from -2 to 2. It suits a slip face at y = -2 and periodic x and z.
#[track_caller]
fn assert_exact(cells: &[usize], boundary: &str, shapes: &[String]) -> Summary {
    let dim = cells.len();
    let mut text = format!(
        "domain = {{ lower = {:?}, upper = {:?}, cells = {cells:?} }}
         boundary = {{ {boundary} }}
         solver.tolerance = 1e-12
         fluid = {{ viscosity = 0.6, exact = {{ velocity = {:?}, pressure = 'y' }} }}\n",
        vec![-2; dim],
        vec![2; dim],
        &["1 + (y + 2)^2/4", "0", "(y + 2)^2/8"][..dim],
    );
    for (k, shape) in shapes.iter().enumerate() {
        let velocity = [format!("x^2 + y^2 + {}", k % 3), "x - 2*x*y".to_owned(), "x*y".to_owned()];
        text += &format!(
            "[[interface]]\nshape = {{ {shape} }}\nexact = {{ velocity = {:?}, pressure = '{} + x - y' }}\n",
            &velocity[..dim],
            k % 5 + 2
        );
    }
    let summary = solve(&text, &[]);
    assert!(norms(&summary).iter().all(|&error| error < 1.5e-8), "{:?}\n{text}", summary.errors);
    summary
}

fn level_set(expression: &str) -> [String; 1] {
    [format!("kind = 'level_set', expression = '{expression}'")]
}

/// Half the values are multiples of half a cell of 1/4, which puts surfaces through nodes.
fn length(range: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    (range, any::<bool>()).prop_map(|(value, snaps)| if snaps { (8.0 * value).round() / 8.0 } else { value })
}

proptest! {
    #![proptest_config(Config { cases: 160, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn random_placements_reproduce_a_piecewise_quadratic_flow(
        dim in prop_oneof![3 => Just(2usize), 1 => Just(3)],
        mut center in [length(-0.6..0.6), length(-0.6..0.6), length(-0.6..0.6)],
        size in length(0.7..1.3),
        other_size in length(0.7..1.3),
        angle in prop_oneof![Just(0.0), Just(45.0), 0.0..180.0],
        kind in 0..4,
        faces in 0..3usize,
    ) {
        let boundary = ["", "y_lower = 'slip'", ["x = 'periodic'", "x = 'periodic', z = 'periodic'"][dim - 2]][faces];
        if faces == 2 {
            center = [center[0] + 2.0, center[1], center[2] - 2.0];
        }
        let (center, semi_axes) = (&center[..dim], &[size, other_size, 1.0][..dim]);
        let squircle = || (0..dim).map(|a| format!("({} - {})^4", ["x", "y", "z"][a], center[a])).collect::<Vec<_>>();
        let shape = match kind {
            0 => format!("kind = 'sphere', center = {center:?}, radius = {size}"),
            1 => format!("kind = 'ellipsoid', center = {center:?}, semi_axes = {semi_axes:?}, angle = {angle}"),
            2 => format!("kind = 'radial', center = {center:?}, radius = '{size} - 0.25*sin(2*theta)^2'"),
            _ => level_set(&format!("{} - {size}^4", squircle().join(" + ")))[0].clone(),
        };
        assert_exact(&vec![16; dim], boundary, &[shape]);
    }
}

#[test]
fn a_torus_has_its_volume_and_area() {
    let summary = assert_exact(&[40, 36, 44], "", &level_set("(sqrt(x^2 + z^2) - 1.1)^2 + y^2 - 0.25"));
    assert_close(summary.interfaces[0].volume, 2.0 * PI * PI * 1.1 * 0.25, 2e-3);
    assert_close(summary.interfaces[0].area, 4.0 * PI * PI * 1.1 * 0.5, 2e-3);
}

#[test]
fn one_formula_may_hold_two_blobs_or_a_ring() {
    let blobs = level_set("min((x - 1)^2 + y^2 - 0.64, (x + 1)^2 + (y - 0.5)^2 - 0.36)");
    let found = &assert_exact(&[64, 60], "", &blobs).interfaces[0];
    assert_close(found.volume, PI, 2e-6);
    assert!(distance(&found.centroid, &[0.28, 0.18]) < 2e-5, "{found:?}");

    let [ring] = level_set("(x^2 + y^2 - 1)*(x^2 + y^2 - 2.25)");
    let in_the_hole = "kind = 'circle', center = [0.1, 0], radius = 0.5".to_owned();
    assert_close(assert_exact(&[64, 60], "", &[ring, in_the_hole]).interfaces[0].volume, 1.25 * PI, 8e-6);
}

#[test]
fn a_periodic_formula_gives_one_copy_wherever_it_lies() {
    let volume = |shift: f64| {
        let shape = level_set(&format!("y^2 + 0.3 - cos(pi*(x - {shift})/2)"));
        assert_exact(&[48, 40], "x = 'periodic'", &shape).interfaces[0].volume
    };
    for shift in [1.5, 2.0, -1.75] {
        assert_close(volume(shift), volume(0.0), 1e-9);
    }
}

#[test]
fn hundreds_of_interfaces_may_almost_touch() {
    let circle = |k: usize| {
        let center = [(k % 20) as f64 * 0.2 - 2.0, (k / 20) as f64 * 0.2 - 1.7];
        format!("kind = 'circle', center = {center:?}, radius = 0.098")
    };
    let summary = assert_exact(&[250, 256], "x = 'periodic'", &(0..360).map(circle).collect::<Vec<_>>());
    assert_eq!(summary.interfaces.len(), 360);
    summary.interfaces.iter().for_each(|found| assert_close(found.volume, PI * 0.098 * 0.098, 6e-4));
}
