//! Krylov iterations on vectors that are spread over ranks.

mod cg;
mod gcr;
mod gmres;
mod recycling;

pub use cg::{SymmetricSystem, conjugate_gradients};
pub use gcr::gcr;
pub use gmres::{System, gmres};
pub use recycling::Recycling;

use crate::error::{Error, Result};

/// When an iteration ends.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// What is being solved, for messages.
    pub name: &'static str,
    /// The case key that sets the tolerance.
    pub key: &'static str,
    /// The residual must fall to `tolerance` times `scale`.
    pub tolerance: f64,
    pub scale: f64,
    pub max_iterations: usize,
}

impl Goal {
    /// Whether this residual norm is small enough; an error if the iteration cannot go on.
    pub fn reached(&self, iterations: usize, residual: f64) -> Result<bool> {
        let Self { name, key, tolerance, scale, max_iterations } = *self;
        if !(residual.is_finite() && scale.is_finite()) {
            return Err(Error::numerical(format!(
                "the {name} turned non-finite: the data are too large for double precision. \
                 Pose the problem in other units"
            )));
        }
        let reached = residual <= tolerance * scale;
        if !reached && iterations >= max_iterations {
            return Err(Error::numerical(format!(
                "the {name} did not converge: its relative residual is {:.1e} after {iterations} \
                 iterations, and {key} is {tolerance:e}. Raise solver.max_iterations",
                residual / scale
            )));
        }
        Ok(reached)
    }
}
