//! The one place that judges a problem on its grid: what is refused as bad input, and what gets a
//! warning. `run` and `check` both come through [`admit`], before anything is solved or written.

mod balance;
mod copies;
mod exact;
mod flux;
mod footprint;
pub mod memory;
mod obstacles;
mod packing;
mod placement;
mod resolution;
mod solids;
mod species;
mod star;
mod warnings;

pub use balance::balanced;
pub use flux::Fluxes;
pub use footprint::{Footprint, solid_history, solid_memories};
pub use placement::{dealt, survey};
pub use solids::require_paths;
use warnings::Warnings;
pub use warnings::concerns;

use crate::error::Result;
use crate::geometry::{Geometry, Scene};
use crate::grid::Grid;
use crate::parallel::World;
use crate::problem::{Model, Problem};

/// Places a problem on its grid, with the interfaces where the case puts them. Collective.
pub fn admit(problem: &Problem, world: &World) -> Result<(Model, Geometry)> {
    memory::require(problem, world)?;
    let mut warnings = Warnings { world, list: Vec::new() };
    let problem = &*copies::place(problem, &mut warnings)?;
    let bounds = survey(problem, world)?;
    let mut grid =
        balanced(problem, Grid::new(&problem.domain.value, world.rank(), world.size()), &bounds.raw, 0.0);
    let solids = solids::place(problem, &mut grid, world)?;
    let (mut geometry, nesting) = placement::place(problem, &grid, world, &bounds)?;
    geometry.solids = solids.map(Into::into);
    let model = Model::new(problem, grid, nesting);
    star::check_fits(Scene { model: &model, geometry: &geometry, time: 0.0 }, &mut warnings)?;
    solids::check(Scene { model: &model, geometry: &geometry, time: 0.0 }, &mut warnings)?;
    resolution::check_bends(Scene { model: &model, geometry: &geometry, time: 0.0 }, world, &mut warnings)?;
    placement::require_fluid_around(&model)?;
    resolution::check_creep(Scene { model: &model, geometry: &geometry, time: 0.0 }, &mut warnings)?;
    resolution::check_uneven_forces(&model, &mut warnings);
    star::give_markers(&model, &mut geometry, &mut warnings)?;
    star::give_fields(&model, &mut geometry, world)?;
    let scene = Scene { model: &model, geometry: &geometry, time: 0.0 };
    resolution::check_slack(scene, &mut warnings)?;
    // A timed run gives these as it goes.
    if problem.time.is_none() {
        concerns(scene, world).into_iter().for_each(|text| warnings.add(text));
    }
    resolution::check_films(scene, world, &mut warnings)?;
    world.agree(exact::require_no_divergence(scene))?;
    Ok((Model { warnings: warnings.list, ..model }, geometry))
}
