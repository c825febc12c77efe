//! Classical flows with known answers.

use crate::common::{assert_close, bundled, case, distance, solve};
use sharpstokes::World;

/// The values were computed by an independent method.
#[test]
fn the_cavity_matches_its_reference() {
    let probes = solve(&bundled("cavity"), &[]).probes;
    let found = [probes[0].velocity[0], probes[1].velocity[0], probes[2].velocity[1]];
    let error = distance(&found, &[-0.2051917, 0.4659723, 0.1788521]);
    println!("cavity: {error:.1e}");
    assert!(error < 3e-5, "{found:?}");
}

#[test]
fn couette_and_poiseuille_flow_are_exact() {
    for (gradient, speed) in [(8.0, 0.0), (0.0, 3.0), (-5.0, 2.0)] {
        let parameters = format!("parameters={{ G = {gradient}, U = {speed}, mu = 2.5 }}");
        let channel = case(&bundled("channel"), &[&parameters, "domain.cells=[12, 17]"]);
        let solution = channel.solve(&World::serial()).unwrap();
        for cell in solution.cells() {
            let y = cell.center[1];
            let exact = [gradient * y * (1.0 - y) / 5.0 + speed * y, 0.0, 0.0];
            assert!(distance(&cell.velocity, &exact) < 1e-10 && cell.pressure.abs() < 1e-10, "{cell:?}");
        }
        assert_close(solution.summary().mean_velocity[0], gradient / 30.0 + speed / 2.0, 1e-10);
    }
}

#[test]
fn an_inlet_and_an_outlet_give_the_pressure_drop_of_a_half_channel() {
    let half_channel = r#"
        domain = { lower = [0, 0], upper = [3, 1], cells = [24, 10] }
        fluid.viscosity = 2
        boundary = { x.velocity = ["1 - y^2", 0], y_lower = "slip" }
        output.probes = [[0, 0], [3, 0.5]]
    "#;
    let probes = solve(half_channel, &[]).probes;
    assert_close(probes[0].pressure - probes[1].pressure, 12.0, 1e-8);
    assert_close(probes[1].velocity[0], 0.75, 1e-8);
}

#[test]
fn a_drop_at_rest_has_the_laplace_pressure_and_no_flow() {
    // The radial shapes are the unit sphere seen from off its centre, with grid lines through their poles.
    // Curvature is interpolated next to a pole, which leaves 3e-9.
    let radial = |center: &str, cosine: &str| {
        format!("kind = 'radial', center = {center}, radius = 'sqrt(0.91 + (0.3*{cosine})^2) + 0.3*{cosine}'")
    };
    for (dim, shape, tolerance) in [
        (2, "kind = 'circle', center = [0, 0], radius = 1".to_owned(), 1e-10),
        (2, "kind = 'level_set', expression = 'log(0.5 + (x^2 + y^2)/2)'".to_owned(), 1e-10),
        (2, radial("[0, 0]", "cos(theta)"), 1e-10),
        (3, "kind = 'sphere', center = [0.03, -0.1, 0.2], radius = 1".to_owned(), 1e-10),
        (3, "kind = 'radial', center = [0, 0, 0], radius = 1".to_owned(), 1e-10),
        (3, radial("[0.1, 0.1, 0]", "cos(theta)"), 1e-8),
        (3, radial("[0, 0.1, 0]", "sin(theta)*cos(phi)"), 1e-8),
    ] {
        let (lower, upper) = (vec![-2; dim], vec![2; dim]);
        let text = format!(
            "domain = {{ lower = {lower:?}, upper = {upper:?}, cells = 20 }}
             fluid.viscosity = 0.7
             interface = [{{ shape = {{ {shape} }}, surface_tension = 3 }}]"
        );
        let solution = case(&text, &[]).solve(&World::serial()).unwrap();
        let outside = solution.cells().next().unwrap().pressure;
        let error = |cell: sharpstokes::Cell| {
            let laplace = 3.0 * ((dim - 1) * cell.region) as f64;
            distance(&cell.velocity, &[0.0; 3]) + (cell.pressure - outside - laplace).abs()
        };
        let worst = solution.cells().map(error).fold(0.0, f64::max);
        println!("{shape}: {worst:.1e}");
        assert!(worst < tolerance && solution.cells().any(|cell| cell.region == 1), "{shape}: {worst:e}");
    }
}

/// The walls move with the far field of the unbounded drop, a potential dipole.
#[test]
fn a_thermocapillary_drop_swims_at_the_speed_of_young_goldstein_and_block() {
    let planar = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        boundary.velocity = ["U*(x^2 - y^2)/(x^2 + y^2)^2", "2*U*x*y/(x^2 + y^2)^2"]
        interface = [{ shape = { kind = "circle", center = [0, 0], radius = 1 }, surface_tension = "9 + 3*x" }]
    "#;
    let spatial = r#"
        domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 48 }
        boundary.velocity = [
            "U*(x^2 - y^2/2 - z^2/2)/(x^2 + y^2 + z^2)^2.5",
            "1.5*U*x*y/(x^2 + y^2 + z^2)^2.5",
            "1.5*U*x*z/(x^2 + y^2 + z^2)^2.5",
        ]
        interface = [{ shape = { kind = "sphere", center = [0, 0, 0], radius = 1 }, surface_tension = "9 + 3*x" }]
    "#;
    for (text, speed) in [(planar, -3.0 / 16.0), (spatial, -6.0 / 30.0)] {
        let summary = solve(&format!("parameters.U = {speed}\nfluid.viscosity = 2\n{text}"), &[]);
        println!("thermocapillary: {}", summary.interfaces[0].velocity[0] / speed);
        assert_close(summary.interfaces[0].velocity[0], speed, 1.5e-4);
    }
}

#[test]
fn the_answer_does_not_depend_on_the_units() {
    let text = r#"
        parameters = { L = 1, U = 1, mu = 1 }
        domain = { lower = ["-2*L", "-2*L", "-2*L"], upper = ["2*L", "2*L", "2.5*L"], cells = [24, 25, 26] }
        fluid.viscosity = "mu"
        boundary.velocity = ["U*y/L", 0, 0]
        output.probes = [["0.2*L", "0.3*L", "0.1*L"], ["1.5*L", "-L", "L"]]
        [[interface]]
        shape = { kind = "level_set", expression = "x^2 + 1.5*y^2 + 0.5*x*y + z^2 - 1.1*L^2" }
        surface_tension = "mu*U*(2 + x/L)"
        velocity_jump = ["U*ny", "-U*nx", 0]
        body_force = [0, "mu*U/L^2", 0]
    "#;
    let scaled = |[length, speed, viscosity]: [f64; 3]| {
        let summary =
            solve(text, &[&format!("parameters={{ L = {length:e}, U = {speed:e}, mu = {viscosity:e} }}")]);
        let (drop, stress) = (&summary.interfaces[0], viscosity * speed / length);
        let mut figures = vec![drop.volume / length.powi(3), drop.deformation.unwrap(), drop.angle.unwrap()];
        figures.extend(drop.force.iter().map(|force| force / (stress * length * length)));
        figures.extend(drop.velocity.iter().chain(&summary.mean_velocity).map(|u| u / speed));
        for probe in &summary.probes {
            figures.extend(probe.velocity.iter().map(|u| u / speed).chain([probe.pressure / stress]));
        }
        (figures, summary.iterations.box_solve)
    };
    let (reference, iterations) = scaled([1.0; 3]);
    for units in [[1e-6; 3], [1e6; 3], [30e-6, 1e-3, 1e-3], [1e6, 1e-9, 1e21]] {
        let (figures, count) = scaled(units);
        println!("{units:?}: {:.1e}, {count} against {iterations}", distance(&figures, &reference));
        assert!(distance(&figures, &reference) < 1e-9, "{units:?}: {figures:?} against {reference:?}");
        // Round-off may move a residual across the tolerance.
        assert!(count.abs_diff(iterations) <= 2, "{units:?}: {count} iterations against {iterations}");
    }
}
