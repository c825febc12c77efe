//! Manufactured solutions, with jumps in velocity and traction, at second order.

use crate::common::{distance, solve};
use crate::{assert_orders, norms};

/// A cellular flow in the box from -π to π, with one cell between two faces and two along a period.
/// It suits walls, slip faces and periodic faces alike, and has zero mean.
fn cellular_flow(dim: usize, boundary: &str) -> Vec<String> {
    let axes = &["x", "y", "z"][..dim];
    let wavenumber = |axis: &str| if boundary.contains(&format!("{axis} = 'periodic'")) { 1.0 } else { 0.5 };
    let component = |(c, own): (usize, &&str)| {
        let factor = |axis: &&str| {
            format!("*{}({}*({axis} + pi))", if axis == own { "sin" } else { "cos" }, wavenumber(axis))
        };
        let amplitude = if c == 0 { 1.0 - dim as f64 } else { 1.0 } / wavenumber(own);
        format!("{amplitude}{}", axes.iter().map(factor).collect::<String>())
    };
    axes.iter().enumerate().map(component).collect()
}

/// Each ball is a centre and a radius, which may use the width `h` of a cell. Its flow differs from
/// the outer one by a part that is odd about its centre, so the mean stays zero.
fn assert_second_order(dim: usize, boundary: &str, balls: &[(&str, &str)]) {
    let outer = cellular_flow(dim, boundary);
    let mut text = format!(
        "parameters = {{ n = 32, h = '2*pi/n' }}
         domain = {{ lower = {:?}, upper = {:?}, cells = 'n' }}
         boundary = {{ {boundary} }}
         fluid = {{ viscosity = 1.7, exact = {{ velocity = {outer:?}, pressure = 'cos(x)*sin(y)' }} }}
         output.fields = false\n",
        vec!["-pi"; dim],
        vec!["pi"; dim],
    );
    for (k, (center, radius)) in (1..).zip(balls) {
        let center: Vec<&str> = center.split(", ").collect();
        let (x, y) = (format!("(x - ({}))", center[0]), format!("(y - ({}))", center[1]));
        let odd = [format!("sin({y})/{k}"), format!("{k}*sin({x})"), format!("sin({x} - {y})")];
        let velocity: Vec<String> =
            outer.iter().zip(odd).map(|(outer, odd)| format!("{outer} + {odd}")).collect();
        text += &format!(
            "[[interface]]
             shape = {{ kind = 'sphere', center = {center:?}, radius = '{radius}' }}
             exact = {{ velocity = {velocity:?}, pressure = '{k} + sin(x + y)' }}\n"
        );
    }
    let cells: &[usize] = if dim == 2 { &[64, 96, 128, 192, 256, 384, 512] } else { &[40, 48, 64, 80] };
    assert_orders(&format!("{boundary} {balls:?}"), cells, 1.8, |n| {
        norms(&solve(&text, &[&format!("parameters.n={n}")]))
    });
}

#[test]
fn each_kind_of_face_in_2d() {
    for (boundary, center) in [
        ("", "0.3, -0.2"),
        ("x = 'slip', y = 'slip'", "0.3, -0.2"),
        ("x_lower = 'slip', y_upper = 'slip'", "0.3, -0.2"),
        ("x = 'periodic'", "2.9, -0.2"),
        ("x = 'slip', y = 'periodic'", "0.3, -2.8"),
        ("x = 'periodic', y = 'periodic'", "2.9, -2.8"),
    ] {
        assert_second_order(2, boundary, &[(center, "1.5")]);
    }
}

#[test]
fn each_kind_of_face_in_3d() {
    for (boundary, center) in [
        ("x_lower = 'slip', y = 'slip', z_upper = 'slip'", "0.3, -0.2, 0.1"),
        ("x = 'periodic', y_lower = 'slip', z = 'slip'", "2.9, -0.2, 0.1"),
        ("x = 'periodic', y = 'periodic', z = 'periodic'", "2.9, -2.8, 3.1"),
    ] {
        assert_second_order(3, boundary, &[(center, "1.8")]);
    }
}

#[test]
fn flow_through_the_walls() {
    let text = r#"
        domain = { lower = [-2, -1], upper = [1, 2.5], cells = 8 }
        fluid.viscosity = 1.7
        fluid.exact = { velocity = ["sin(x)*cos(y)", "-cos(x)*sin(y)"], pressure = "cos(x)*sin(y)" }
    "#;
    assert_orders("through", &[128, 256, 512], 1.8, |n| norms(&solve(text, &[&format!("domain.cells={n}")])));
}

#[test]
fn interfaces_nested_or_less_than_a_cell_apart() {
    assert_second_order(2, "", &[("0, 0", "2.5"), ("0.3, 0", "1.7"), ("0.2, 0.4", "0.8")]);
    assert_second_order(2, "", &[("0.1, 0", "1.5"), ("0.1, 0", "1.5 - 0.3*h")]);
    assert_second_order(2, "", &[("-1.2, 0.1", "1.3"), ("1.4, 0.1", "1.3 - 0.1*h")]);
    assert_second_order(2, "x = 'periodic'", &[("1, 0", "2"), ("1 - pi, 0", "pi - 2 - 0.2*h")]);
    assert_second_order(3, "", &[("0.1, 0, 0.2", "2"), ("0.1, 0, 0.2", "2 - 0.3*h")]);
}

#[test]
fn interfaces_less_than_a_cell_from_a_face() {
    for boundary in ["", "x = 'slip', y = 'slip'"] {
        for gap in [1.3, 0.8, 0.3, 0.05] {
            let reach = format!("(pi - 1.4 - {gap}*h)");
            let [lower, upper] = [format!("-{reach}, -{reach}"), format!("{reach}, {reach}")];
            assert_second_order(2, boundary, &[(&lower, "1.4"), (&upper, "1.4")]);
        }
    }
    assert_second_order(3, "x_upper = 'slip'", &[("pi - 2 - 0.3*h, 0.1, 2 + 0.2*h - pi", "2")]);
}

/// The data are written out by hand for u = (sin y, sin z, sin x) and p = x y inside, and rest
/// outside, so this also pins down the documented signs.
#[test]
fn a_turned_peanut_given_only_by_forces_and_jumps() {
    let text = r#"
        domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 32 }
        fluid.viscosity = 3
        [[interface]]
        shape.kind = "level_set"
        shape.expression = "x^2 + y^2 + z^2 + 2.6*exp(-((2*x + 2*y + z)/3)^2) - 3.4"
        body_force = ["3*sin(y) + y", "3*sin(z) + x", "3*sin(x)"]
        velocity_jump = ["sin(y)", "sin(z)", "sin(x)"]
        traction_jump = [
            "3*cos(y)*ny + 3*cos(x)*nz - x*y*nx",
            "3*cos(y)*nx + 3*cos(z)*nz - x*y*ny",
            "3*cos(x)*nx + 3*cos(z)*ny - x*y*nz",
        ]
    "#;
    let lattice = |k: usize| [k % 13, k / 13 % 13, k / 169].map(|i| 0.31 * i as f64 - 1.87);
    let points: Vec<[f64; 3]> = (0..13 * 13 * 13).map(lattice).collect();
    let probes = format!("output.probes={points:?}");
    assert_orders("peanut", &[24, 36, 48, 72], 1.8, |n| {
        let found = solve(text, &[&probes, &format!("domain.cells={n}")]).probes;
        let (mut velocity, mut pressure) = (0.0f64, 0.0f64);
        for (probe, &[x, y, z]) in found.iter().zip(&points) {
            let level = x * x + y * y + z * z + 2.6 * (-((2.0 * x + 2.0 * y + z) / 3.0).powi(2)).exp() - 3.4;
            let inside = f64::from(level < 0.0);
            velocity = velocity.max(distance(&probe.velocity, &[y, z, x].map(|s| inside * s.sin())));
            pressure += (probe.pressure - found[0].pressure - inside * x * y).powi(2);
        }
        [velocity, pressure.sqrt()]
    });
}
