//! Conjugate gradients.

use super::Goal;
use crate::error::Result;

/// A symmetric positive semi-definite system, which owns its iterate `x`, residual `r`, search
/// direction `d` and product `A d`, since they may be whole fields. `M` is its preconditioner, if it has one.
pub trait SymmetricSystem {
    /// Sets `d = M r + beta d`, applies `A` to it, and returns `d·A d`.
    fn search(&mut self, beta: f64) -> Result<f64>;
    /// Adds `alpha d` to `x`, takes `alpha A d` from `r`, and returns `r·M r`.
    fn advance(&mut self, alpha: f64) -> f64;
    /// Hears of each iteration's relative residual.
    fn observe(&mut self, _iteration: usize, _residual: f64) {}
}

/// Iterates from a residual whose `r·M r` is `square`, and returns the iterations taken.
pub fn conjugate_gradients(system: &mut impl SymmetricSystem, mut square: f64, goal: &Goal) -> Result<usize> {
    let (mut iterations, mut beta) = (0, 0.0);
    while !goal.reached(iterations, square.abs().sqrt())? {
        let alpha = square / system.search(beta)?;
        let next = system.advance(alpha);
        (iterations, beta, square) = (iterations + 1, next / square, next);
        system.observe(iterations, square.abs().sqrt() / goal.scale);
    }
    Ok(iterations)
}
