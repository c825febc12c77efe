//! Legendre functions, and the quadrature at their roots.

use std::f64::consts::PI;

/// The Gauss-Legendre nodes as angles from the pole, with weights that sum to one.
pub fn gauss_legendre(n: usize) -> Vec<(f64, f64)> {
    let node = |k: usize| {
        let (mut theta, mut slope) = (PI * (k as f64 + 0.75) / (n as f64 + 0.5), 1.0);
        for _ in 0..6 {
            let (mut previous, mut value) = (1.0, theta.cos());
            for l in (2..=n).map(|l| l as f64) {
                (previous, value) =
                    (value, ((2.0 * l - 1.0) * theta.cos() * value - (l - 1.0) * previous) / l);
            }
            slope = n as f64 * (theta.cos() * value - previous) / theta.sin();
            theta -= value / slope;
        }
        (theta, slope.powi(-2))
    };
    (0..n).map(node).collect()
}

/// The factor from `P(m-1, m-1) sin θ` to `P(m, m)`.
pub fn diagonal_ratio(m: usize) -> f64 {
    (if m == 1 { 3.0 } else { 1.0 + 0.5 / m as f64 }).sqrt()
}

/// `r(l)` in the recurrence `r(l+1) P(l+1) = cos θ P(l) - r(l) P(l-1)` at an order `m`.
pub fn ratio(l: usize, m: usize) -> f64 {
    (((l * l - m * m) as f64) / (4.0 * (l * l) as f64 - 1.0)).sqrt()
}

/// The associated Legendre functions and their first two derivatives, padded to four, by degree and then order.
pub fn legendre(degree: usize, order: usize, theta: f64) -> Vec<[f64; 4]> {
    let (sin, cos) = theta.sin_cos();
    let (mut by_degree, mut diagonal) = (vec![Vec::new(); degree + 1], 1.0);
    for m in 0..=order {
        let (mut previous, mut value) = (0.0, diagonal);
        for (index, row) in by_degree.iter_mut().enumerate().skip(m) {
            let (l, below) = (index as f64, ratio(index, m) * previous);
            let slope = (l * cos * value - (2.0 * l + 1.0) * below) / sin;
            let second = -cos / sin * slope - (l * (l + 1.0) - (m as f64 / sin).powi(2)) * value;
            row.push([value, slope, second, 0.0]);
            (previous, value) = (value, (cos * value - below) / ratio(index + 1, m));
        }
        diagonal *= sin * diagonal_ratio(m + 1);
    }
    by_degree.concat()
}
