//! The box solve: `-Δu + ∇p = f`, `∇·u = g` on the plain MAC grid, with unit viscosity.
//! It knows nothing of interfaces.

mod free_slip;
mod modes;
mod schur_cg;
mod settings;
#[cfg(test)]
mod tests;
mod wall_force;
mod walls;

use schur_cg::SchurCg;
pub use settings::{BoxSettings, Closure, Method, Outcome};
use wall_force::WallForce;
pub use walls::{WallPatch, WallVelocity};

use crate::error::Result;
use crate::grid::{Fields, Grid, Layout};
use crate::parallel::{World, resources};
use crate::transform::buffer_len;

impl Method {
    /// The grid with room for what this method does to its fields.
    pub fn suited(self, grid: Grid) -> Grid {
        if self == Method::SchurCg { grid.transposable() } else { grid }
    }

    /// About the most bytes that it holds on a rank, the fields included.
    pub fn bytes(self, grid: &Grid, threads: usize) -> usize {
        let field = size_of::<f64>() * Layout::new(grid).len;
        let own = match self {
            Method::WallForce => wall_force::bytes(grid, threads),
            Method::SchurCg => 4 * field + 2 * size_of::<f64>() * buffer_len(grid, threads),
        };
        (grid.dim() + 1) * field + own
    }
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
    has_solved: bool,
}

impl BoxSolver {
    /// Collective.
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings) -> Result<Self> {
        let algorithm = match settings.method {
            Method::WallForce => Algorithm::WallForce(Box::new(WallForce::new(grid, world, settings)?)),
            Method::SchurCg => Algorithm::SchurCg(Box::new(SchurCg::new(grid, world, settings)?)),
        };
        Ok(Self { grid: grid.clone(), world: world.clone(), algorithm, has_solved: false })
    }

    /// Like [`BoxSolver::solve`] for walls at rest and a zero `g`, where just the velocities in the slab are wanted.
    pub fn solve_velocities(&mut self, fields: &mut Fields) -> Result<Outcome> {
        match &mut self.algorithm {
            Algorithm::WallForce(solver) => solver.solve(fields, &WallVelocity::default(), false),
            Algorithm::SchurCg(solver) => {
                fields.centers.clear();
                solver.solve(fields, &WallVelocity::default())
            }
        }
    }

    /// Turns `f` and `g` into `u` and `p`, halos included. An open face has no pressure but what is put into `f`
    /// there. Without one, the mean of `g` is dropped, and `p` has none. Collective.
    pub fn solve(&mut self, fields: &mut Fields, walls: &WallVelocity) -> Result<Outcome> {
        walls.lift_normal_velocity(&self.grid, fields);
        let outcome = match &mut self.algorithm {
            Algorithm::WallForce(solver) => solver.solve(fields, walls, true)?,
            Algorithm::SchurCg(solver) => solver.solve(fields, walls)?,
        };
        walls.set_normal_velocity(&self.grid, fields);
        // The halo gets its memory only now, and can have what the solve has freed.
        if !std::mem::replace(&mut self.has_solved, true) {
            resources::return_freed_memory();
        }
        fields.iter_mut().for_each(|field| field.fill_halo(&self.grid, &self.world));
        Ok(outcome)
    }
}
