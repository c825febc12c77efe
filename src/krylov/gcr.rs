//! Generalised conjugate residuals (Eisenstat, Elman and Schultz 1983), for a preconditioner `M` that is symmetric and
//! positive definite. They measure a residual by `√(r·M r)`.

use std::collections::VecDeque;

use super::{Goal, System};
use crate::error::Result;
use crate::simd::add_scaled;

/// Iterates from zero, and leaves the last residual where it found the first. Each step is orthogonal to the last few that
/// are `kept`. For a symmetric system one would do, so few do for one that is nearly so.
pub fn gcr(
    system: &mut impl System,
    residual: &mut [f64],
    kept: usize,
    goal: &Goal,
) -> Result<(Vec<f64>, usize)> {
    let (mut x, mut smoothed, mut iterations) = (vec![0.0; residual.len()], system.precondition(residual), 0);
    // Each direction `p` with `A p` and `M A p`, and the product of those two.
    let mut steps = VecDeque::<([Vec<f64>; 3], f64)>::new();
    let mut square = system.dot(residual, &smoothed);
    while !goal.reached(iterations, square.abs().sqrt())? {
        let mut step = [smoothed.clone(), system.apply(&smoothed)?];
        let mut overlaps = Vec::from_iter(
            steps.iter().map(|([.., earlier], size)| system.own_dot(&step[1], earlier) / size),
        );
        system.add_up(&mut overlaps);
        for ((earlier, _), overlap) in steps.iter().zip(overlaps) {
            step.iter_mut().zip(earlier).for_each(|(own, earlier)| add_scaled(own, -overlap, earlier));
        }
        let [direction, product] = step;
        let image = system.precondition(&product);
        let mut sums = [system.own_dot(&product, &image), system.own_dot(residual, &image)];
        system.add_up(&mut sums);
        let length = sums[1] / sums[0];
        add_scaled(&mut x, length, &direction);
        add_scaled(residual, -length, &product);
        add_scaled(&mut smoothed, -length, &image);
        steps.drain(..(steps.len() + 1).saturating_sub(kept));
        steps.push_back(([direction, product, image], sums[0]));
        (square, iterations) = (system.dot(residual, &smoothed), iterations + 1);
        system.observe(iterations, square.abs().sqrt() / goal.scale);
    }
    Ok((x, iterations))
}
