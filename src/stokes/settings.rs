//! How a box solve is to be done, and what it reports.

use crate::grid::Vector;
use crate::krylov::Goal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A free-slip solve in mode space, and the wall forces that turn it into no slip.
    WallForce,
    /// Conjugate gradients on the pressure Schur complement. It needs walls on every face and
    /// the linear closure.
    SchurCg,
}

/// How the ghost value of tangential velocity beyond a wall is extrapolated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    Linear,
    Quadratic,
}

impl Closure {
    /// `[b, c₁, c₂]` in `ghost - u₁ = b u_wall - c₁ u₁ - c₂ u₂`.
    pub fn weights(self) -> [f64; 3] {
        match self {
            Closure::Linear => [2.0, 2.0, 0.0],
            Closure::Quadratic => [8.0 / 3.0, 3.0, -1.0 / 3.0],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BoxSettings {
    pub method: Method,
    pub closure: Closure,
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl BoxSettings {
    pub(super) fn goal(&self, scale: f64) -> Goal {
        let Self { tolerance, max_iterations, .. } = *self;
        Goal { name: "box solve", key: "solver.tolerance", tolerance, scale, max_iterations }
    }
}

/// What a box solve reports besides its fields.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub iterations: usize,
    /// The mean force along axes that lead right through the box, if no wall holds the fluid. It is left out, as if a
    /// mean pressure gradient took it up, and the mean velocity along those axes is zero.
    pub unbalanced_force: Vector,
}
