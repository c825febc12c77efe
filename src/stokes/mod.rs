//! The box solve: `-Δu + ∇p = f`, `∇·u = g` on the plain MAC grid, with unit viscosity.
//! It knows nothing of interfaces.

mod schur_cg;
#[cfg(test)]
mod tests;
mod wall_force;
mod walls;

use schur_cg::SchurCg;
use wall_force::WallForce;
pub use walls::{WallPatch, WallVelocity};

use crate::error::Result;
use crate::grid::{Fields, Grid, Vector};
use crate::krylov::Goal;
use crate::parallel::World;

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
    fn goal(&self, scale: f64) -> Goal {
        let Self { tolerance, max_iterations, .. } = *self;
        Goal { name: "box solve", key: "solver.tolerance", tolerance, scale, max_iterations }
    }
}

impl Method {
    /// The fields that it needs besides those it solves in.
    pub fn work_fields(self) -> usize {
        match self {
            Method::WallForce => 0,
            Method::SchurCg => 4,
        }
    }
}

/// What a box solve reports besides its fields.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub iterations: usize,
    /// The mean force along periodic axes, if no wall holds the fluid. It is left out, as if a
    /// mean pressure gradient took it up, and the mean velocity along those axes is zero.
    pub unbalanced_force: Vector,
}

enum Algorithm {
    WallForce(Box<WallForce>),
    SchurCg(Box<SchurCg>),
}

/// The plans and buffers for solving on one grid.
pub struct BoxSolver {
    grid: Grid,
    world: World,
    algorithm: Algorithm,
}

impl BoxSolver {
    /// Collective.
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings) -> Result<Self> {
        let algorithm = match settings.method {
            Method::WallForce => Algorithm::WallForce(Box::new(WallForce::new(grid, world, settings)?)),
            Method::SchurCg => Algorithm::SchurCg(Box::new(SchurCg::new(grid, world, settings)?)),
        };
        Ok(Self { grid: grid.clone(), world: world.clone(), algorithm })
    }

    /// Turns `f` and `g` into `u` and `p`, halos included. The mean of `g` is dropped, and `p` has
    /// none. Collective.
    pub fn solve(&mut self, fields: &mut Fields, walls: &WallVelocity) -> Result<Outcome> {
        walls.lift_normal_velocity(&self.grid, fields);
        let outcome = match &mut self.algorithm {
            Algorithm::WallForce(solver) => solver.solve(fields, walls)?,
            Algorithm::SchurCg(solver) => solver.solve(fields, walls)?,
        };
        walls.set_normal_velocity(&self.grid, fields);
        fields.iter_mut().for_each(|field| field.fill_halo(&self.grid, &self.world));
        Ok(outcome)
    }
}
