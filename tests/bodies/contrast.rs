//! Interfaces with a viscosity of their own.

use crate::common::{Sandbox, assert_close, bundled, distance, fitted_order, solve};
use crate::{assert_same_flow, figures};

const SPHERE: &str = include_str!("../cases/sphere_in_strain.toml");
const PETAL: &str = include_str!("../cases/petal.toml");
const PEBBLE: &str = include_str!("../cases/pebble.toml");

/// Checks the orders and iterations of a case at a ratio, and returns the last velocity error.
#[track_caller]
fn converges(case: &str, ratio: f64, grids: &[usize]) -> f64 {
    let run = |cells: &usize| {
        solve(case, &[&format!("parameters.lambda={ratio:e}"), &format!("domain.cells={cells}")])
    };
    let runs: Vec<_> = grids.iter().map(run).collect();
    let (velocity, pressure): (Vec<f64>, Vec<f64>) =
        runs.iter().map(|run| run.errors.map(|e| (e.velocity_max, e.pressure_l2)).unwrap()).unzip();
    let orders = [fitted_order(grids, &velocity), fitted_order(grids, &pressure)];
    assert!(
        orders.iter().all(|&order| order >= 1.8),
        "ratio {ratio}: orders {orders:?} of {velocity:?}, {pressure:?}"
    );
    let iterations: Vec<usize> = runs.iter().map(|run| run.iterations.interface).collect();
    // The equation is of the second kind, so a finer grid needs no more iterations.
    assert!(iterations[iterations.len() - 1] <= iterations[0] + 1, "ratio {ratio}: {iterations:?}");
    assert!(iterations.iter().all(|&count| count <= 25), "ratio {ratio}: {iterations:?}");
    velocity[grids.len() - 1]
}

#[test]
fn a_circular_inclusion_converges_at_every_ratio() {
    for ratio in [1e-6, 1e-3, 0.1, 10.0, 1e3, 1e6] {
        // The largest exact speed is under 3, so this is 1e-3 in absolute terms.
        assert!(converges(&bundled("inclusion_in_shear"), ratio, &[32, 48, 64, 96, 128]) < 1e-3 / 3.0);
    }
}

#[test]
fn a_spherical_inclusion_converges() {
    for ratio in [1e-3, 1e3] {
        converges(SPHERE, ratio, &[32, 48, 64, 80]);
    }
}

#[test]
fn manufactured_flows_converge_on_shapes_that_are_not_round() {
    for ratio in [1e-6, 0.1, 10.0, 1e6] {
        converges(PETAL, ratio, &[48, 64, 128, 256]);
    }
    for ratio in [0.1, 10.0] {
        converges(PEBBLE, ratio, &[24, 32, 48]);
    }
}

#[test]
fn nested_regions_of_every_kind_converge() {
    let case = r#"
        parameters.lambda = 5
        domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        fluid = { viscosity = 2, exact = { velocity = ["sin(x)*cos(y) + y", "-cos(x)*sin(y)"], pressure = "x*y" } }
        [[interface]]
        shape = { kind = "circle", center = [0.5, 0.1], radius = 0.4 }
        viscosity = 2
        exact = { velocity = ["y^3", "cos(x)"], pressure = "3*y" }
        [[interface]]
        shape = { kind = "ellipse", center = [0, 0], semi_axes = [1.5, 1.1], angle = 10 }
        viscosity = "2*lambda"
        exact = { velocity = ["exp(y/2)", "sin(2*x)"], pressure = "x^2 + y" }
        [[interface]]
        shape = { kind = "circle", center = [-0.6, 0], radius = 0.4 }
        exact = { velocity = ["x^2", "-2*x*y"], pressure = "sin(y)" }
    "#;
    for ratio in [0.2, 5.0] {
        converges(case, ratio, &[64, 96, 128, 256]);
    }
}

#[test]
fn equal_viscosities_cost_one_box_solve() {
    let summary = solve(PETAL, &["parameters.lambda=1"]);
    assert_eq!((summary.box_solves, summary.iterations.interface), (1, 0));
}

#[test]
fn slender_bodies_take_few_iterations() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 256 }
        boundary.velocity = ["y", 0]
        [[interface]]
        shape = { kind = "ellipse", center = [0.1, 0], semi_axes = [1.2, 0.3], angle = 25 }
    "#;
    for inside in ["viscosity=1e-6", "viscosity=1e6", "rigid=free", "rigid=fixed"] {
        let iterations = solve(case, &[&format!("interface.0.{inside}")]).iterations.interface;
        assert!(iterations <= 25, "{inside}: {iterations}");
    }
}

#[test]
fn a_buoyant_drop_rises_at_the_speed_of_hadamard_and_rybczynski() {
    for ratio in [1e-6, 0.5, 4.0, 1e6] {
        let summary =
            solve(&bundled("rising_bubble"), &["domain.cells=40", &format!("parameters.lambda={ratio:e}")]);
        assert_close(
            summary.interfaces[0].velocity[1],
            2.0 / 3.0 * (1.0 + ratio) / (2.0 + 3.0 * ratio),
            8e-3,
        );
    }
}

#[test]
fn a_drop_of_any_viscosity_rests_under_tension_and_gravity() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 48 }
        fluid = { viscosity = 3, body_force = [0, -10] }
        output.probes = [[0.2, 0.5], [1.6, 0.5]]
        [[interface]]
        shape = { kind = "circle", center = [0.1, 0.2], radius = 0.8 }
        surface_tension = 2
    "#;
    for viscosity in [3e-6, 3e6] {
        let probes = solve(case, &[&format!("interface.0.viscosity={viscosity:e}")]).probes;
        assert_close(probes[0].pressure - probes[1].pressure, 2.5, 1e-9);
        assert!(probes.iter().flat_map(|probe| &probe.velocity).all(|u| u.abs() < 1e-9), "{probes:?}");
    }
}

/// With nothing to hold the fluid, a mean pressure gradient takes up the net force. That must be
/// the same as taking the mean force out by hand, wherever the drop lies.
#[test]
fn a_periodic_cell_balances_its_net_force() {
    let case = r#"
        parameters.mean = 0
        domain = { lower = [0, 0], upper = [4, 4], cells = 128 }
        boundary = { x = "periodic", y = "periodic" }
        fluid.body_force = [0, "-mean"]
        [[interface]]
        shape = { kind = "circle", center = [2, 2], radius = 1 }
        body_force = [0, "1 - mean"]
    "#;
    for inside in ["interface.0.viscosity=0.01", "interface.0.viscosity=100", "interface.0.rigid=free"] {
        let [plain, balanced, straddling] =
            ["parameters.mean=0", "parameters.mean=pi/16", "interface.0.shape.center=[0.25, 3.5]"]
                .map(|change| solve(case, &[inside, change]));
        assert_eq!(plain.mean_velocity, [0.0; 2]);
        assert_close(plain.mean_pressure_gradient.as_ref().unwrap()[1], std::f64::consts::PI / 16.0, 8e-5);
        assert_close(balanced.interfaces[0].velocity[1], plain.interfaces[0].velocity[1], 1e-9);
        assert_close(straddling.interfaces[0].velocity[1], plain.interfaces[0].velocity[1], 1e-9);
        assert_close(plain.interfaces[0].force[1], -std::f64::consts::PI, 1.5e-4);
    }
}

const CROWD: &str = r#"
    parameters = { L = 1, mu = 1 }
    domain = { lower = [0, 0, 0], upper = ["3*L", "3*L", "3*L"], cells = [30, 32, 37] }
    boundary = { z = "periodic", x_lower = "slip", y_upper.velocity = [0, 0, "L"] }
    fluid.viscosity = "mu"
    [[interface]]
    shape = { kind = "sphere", center = ["0.8*L", "0.8*L", "0.1*L"], radius = "0.5*L" }
    rigid = { force = [0, "mu*L^2", 0], torque = ["mu*L^3", 0, 0] }
    [[interface]]
    shape = { kind = "ellipsoid", center = ["2*L", "0.9*L", "1.5*L"], semi_axes = ["0.6*L", "0.5*L", "0.7*L"] }
    viscosity = "0.1*mu"
    surface_tension = "mu*L"
    [[interface]]
    shape = { kind = "sphere", center = ["0.9*L", "2.1*L", "1.1*L"], radius = "0.5*L" }
    rigid = { angular_velocity = [0, 0, 1] }
    [[interface]]
    shape = { kind = "sphere", center = ["2.1*L", "2.1*L", "2.1*L"], radius = "0.5*L" }
    viscosity = "8*mu"
    body_force = ["mu/L", 0, 0]
    [[interface]]
    shape = { kind = "sphere", center = ["2.1*L", "2.1*L", "0.95*L"], radius = "0.5*L" }
    surface_tension = "mu*x"
"#;

#[test]
fn ranks_and_threads_agree_on_a_crowd_of_bodies() {
    let sandbox = Sandbox::with_case(CROWD);
    sandbox.solve(1, "1", &[]);
    for (ranks, threads) in [(2, "2"), (3, "1")] {
        sandbox.solve(ranks, &ranks.to_string(), &["--threads", threads]);
        assert_same_flow(&sandbox, ["1", &ranks.to_string()], 1e-9);
    }
}

#[test]
fn the_units_do_not_matter() {
    let unit = solve(CROWD, &[]);
    let small = solve(CROWD, &["parameters.L=3e-5", "parameters.mu=1e-3"]);
    // Round-off may move a residual across the tolerance.
    assert!(unit.iterations.interface.abs_diff(small.iterations.interface) <= 2);
    for (unit, small) in unit.interfaces.iter().zip(&small.interfaces) {
        let scaled: Vec<f64> = small.velocity.iter().map(|u| u / 3e-5).collect();
        assert!(distance(&unit.velocity, &scaled) < 1e-9, "{:?} and {scaled:?}", unit.velocity);
    }
    assert!(figures(&small).iter().all(|figure| figure.is_finite()));
}

/// The mean pressure gradient acts as a force on all the fluid, which the second run gives instead.
#[test]
fn the_pressure_in_a_periodic_bubble_leaves_out_the_mean_gradient() {
    let case = r#"
        parameters.share = 0
        domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        boundary = { x = "periodic", y = "periodic" }
        fluid.body_force = [0, "-share"]
        output.probes = [[0.2, 0.7], [0.1, -0.6], [1.5, 0.8]]
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 1 }
        viscosity = 0.2
        body_force = [0, "1 - share"]
    "#;
    let [left, given] = ["parameters.share=0", "parameters.share=pi/16"]
        .map(|share| solve(case, &[share]).probes.iter().map(|probe| probe.pressure).collect::<Vec<_>>());
    assert!(distance(&left, &given) < 1e-6 && left[0] - left[1] > 0.1, "{left:?} {given:?}");
}
