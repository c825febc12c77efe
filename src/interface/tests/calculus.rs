//! The series of the jumps against those of known flows.

use super::*;

/// `velocity` and `pressure` are the inner flow less the outer one.
fn check_jump_calculus(dim: usize, velocity: [&str; 3], pressure: &str) {
    let (viscosity, velocity, pressure) = (2.5, velocity.map(formula), formula(pressure));
    let slope = |c: usize, d: usize| velocity[c].derivative(Var::SPACE[d]);
    let traction = from_fn(|c| {
        let viscous: Expr = (0..3).map(|d| (slope(c, d) + slope(d, c)) * Expr::var(Var::NORMAL[d])).sum();
        (viscous * viscosity - &pressure * Expr::var(Var::NORMAL[c])) / viscosity
    });
    let force = [0, 1, 2].map(|c| {
        let laplacian: Expr = (0..3).map(|d| slope(c, d).derivative(Var::SPACE[d])).sum();
        (pressure.derivative(Var::SPACE[c]) - laplacian * viscosity) / viscosity
    });

    let within = |point: Point| Vector::from_fn(|a, _| if a < dim { point[a] - 0.5 } else { 0.0 });
    let (center, map) = (within([0.6, 0.3, 0.8]), turned(dim, [1.3, 0.8, 0.5], 0.7));
    let surface = ellipsoid(dim, center, map);
    let points: Vec<Point> =
        scatter(20).map(|unit| (center + map * within(unit).normalize()).into()).collect();
    let shapes = surface.surface_points(&points);
    let [velocities, tractions] = [(&velocity, true), (&traction, false)]
        .map(|(field, with_hessian)| surface.jets(&surface.compile(field, with_hessian), &shapes, 0.0));

    for (k, at) in shapes.iter().enumerate() {
        let force = Vector::from_fn(|c, _| value(&force[c], at.point));
        let data = JumpData { velocity: velocities[k], traction: tractions[k], force };
        let jumps = Expansions::from(fill_in_batches(1, 1, |_, jumps| Jumps::derive(&[*at], &[data], jumps)));
        let fields = Axis::first(dim).map(|c| (Site::Face(c), velocity[c].clone(), 2));
        for (site, field, degree) in fields.chain([(Site::Center, &pressure / viscosity, 1)]) {
            // Twelve steps of order one pin down all ten terms of the series.
            for step in scatter(12).map(within) {
                let along =
                    |expr: &Expr| (0..3).map(|d| expr.derivative(Var::SPACE[d]) * step[d]).sum::<Expr>();
                let terms = [field.clone(), along(&field), along(&along(&field)) / 2.0];
                let exact: f64 = terms[..=degree].iter().map(|term| value(term, at.point)).sum();
                let found = jumps.blend(&Anchors::single(0)).at(site, at.point + step);
                assert!((found - exact).abs() < 1e-10, "{site:?} at {:?}: {found} against {exact}", at.point);
            }
        }
    }
}

#[test]
fn the_jump_calculus_gives_the_exact_derivatives_on_a_triaxial_ellipsoid() {
    let velocity =
        ["sin(x)*cos(y)*exp(z) + y*z^2", "cos(x)*sin(y)*exp(z) + x^3", "x*y - 2*cos(x)*cos(y)*exp(z)"];
    check_jump_calculus(3, velocity, "exp(x - y)*cos(z) + x*z");
}

#[test]
fn the_jump_calculus_gives_the_exact_derivatives_on_an_ellipse() {
    check_jump_calculus(2, ["exp(x)*cos(2*y)*2 + y^3", "sin(x) - exp(x)*sin(2*y)", "0"], "exp(x - y) + x*y");
}
