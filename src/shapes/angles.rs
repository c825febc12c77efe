//! Formulas of `theta` and, in 3D, `phi`.

use std::f64::consts::PI;

use crate::formula::{Tape, Var};
use crate::grid::{Point, Vector, scatter};

pub type Angles = [f64; 2];

pub fn angles(dim: usize, direction: &Vector) -> Angles {
    let turn = direction.y.atan2(direction.x);
    if dim == 2 { [turn, 0.0] } else { [direction.xy().norm().atan2(direction.z), turn] }
}

pub fn evaluate(tape: &Tape, angles: &[Angles]) -> Vec<f64> {
    let [thetas, phis] = [0, 1].map(|k| angles.iter().map(|pair| pair[k]).collect::<Vec<_>>());
    tape.eval_with(&vec![[0.0; 3]; angles.len()], 0.0, &[(Var::Theta, &thetas), (Var::Phi, &phis)])
}

/// Some that are spread over their whole range.
pub fn spread(dim: usize, count: usize) -> Vec<Angles> {
    let pair = |[u, v, _]: Point| {
        if dim == 2 { [PI * (2.0 * u - 1.0), 0.0] } else { [PI * u, PI * (2.0 * v - 1.0)] }
    };
    scatter(count).map(pair).collect()
}

pub fn describe(dim: usize, [theta, phi]: Angles) -> String {
    format!("theta = {theta:.3}{}", if dim == 3 { format!(", phi = {phi:.3}") } else { String::new() })
}

/// Why a formula of some size, which gives `what`, leaves a gap at a seam or a pole, if it does.
pub fn gap(dim: usize, tape: &Tape, size: f64, what: &str) -> Option<String> {
    let seams = |[theta, phi]: Angles| match dim {
        2 => vec![[-PI, 0.0], [PI, 0.0]],
        _ => vec![[theta, -PI], [theta, PI], [0.0, 0.0], [0.0, phi], [PI, 0.0], [PI, phi]],
    };
    let values = evaluate(tape, &Vec::from_iter(spread(dim, 16).into_iter().flat_map(seams)));
    values.chunks(2).any(|pair| (pair[0] - pair[1]).abs() > 1e-9 * size).then(|| match dim {
        2 => format!("the curve does not close: the {what} must have period 2 pi in theta"),
        _ => format!(
            "the surface does not close: the {what} must have period 2 pi in phi, and must not depend on phi at \
             theta = 0 and pi (multiply such terms by a power of sin(theta))"
        ),
    })
}
