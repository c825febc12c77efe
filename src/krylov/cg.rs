//! Conjugate gradients.

use super::Goal;
use crate::error::Result;

/// A symmetric positive semi-definite system, which owns its iterate `x`, residual `r`, search
/// direction `d` and product `A d`, since they may be whole fields.
pub trait SymmetricSystem {
    /// Sets `d = r + beta d`, applies `A` to it, and returns `d·A d`.
    fn search(&mut self, beta: f64) -> f64;
    /// Adds `alpha d` to `x`, takes `alpha A d` from `r`, and returns `r·r`.
    fn advance(&mut self, alpha: f64) -> f64;
}

/// Iterates from a residual whose norm is `goal.scale`, and returns the iterations taken.
pub fn conjugate_gradients(system: &mut impl SymmetricSystem, goal: &Goal) -> Result<usize> {
    let (mut iterations, mut beta, mut square) = (0, 0.0, goal.scale * goal.scale);
    while !goal.reached(iterations, square.sqrt())? {
        let alpha = square / system.search(beta);
        let next = system.advance(alpha);
        (iterations, beta, square) = (iterations + 1, next / square, next);
    }
    Ok(iterations)
}
