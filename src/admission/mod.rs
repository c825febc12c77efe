//! The one place that judges a problem on its grid: what is refused as bad input, and what gets a
//! warning. `run` and `check` both come through [`admit`], before anything is solved or written.

mod exact;
mod flux;
mod footprint;
pub mod memory;
mod placement;
mod resolution;
mod star;
mod warnings;

pub use flux::Fluxes;
pub use footprint::Footprint;
use warnings::Warnings;

use crate::error::Result;
use crate::geometry::{Geometry, Scene};
use crate::grid::Grid;
use crate::parallel::World;
use crate::problem::{Model, Problem};

/// Places a problem on its grid, with the interfaces where the case puts them. Collective.
pub fn admit(problem: &Problem, world: &World) -> Result<(Model, Geometry)> {
    memory::require(problem, world)?;
    let grid = problem.solver.method.suited(Grid::new(&problem.domain.value, world.rank(), world.size()));
    let (mut geometry, nesting) = placement::place(problem, &grid, world)?;
    let model = Model::new(problem, grid, nesting);
    let mut warnings = Warnings { world, list: Vec::new() };
    resolution::check_bends(Scene { model: &model, geometry: &geometry, time: 0.0 }, world, &mut warnings)?;
    placement::require_fluid_around(&model)?;
    for (id, body) in geometry.bodies.iter_mut_enumerated() {
        resolution::check_creep(&model, id, body, &mut warnings);
        star::give_markers(&model, id, body, &mut warnings)?;
    }
    let scene = Scene { model: &model, geometry: &geometry, time: 0.0 };
    resolution::check_films(scene, world, &mut warnings)?;
    world.agree(exact::require_no_divergence(scene))?;
    Ok((Model { warnings: warnings.list, ..model }, geometry))
}
