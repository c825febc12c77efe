//! A grid must fit in memory.

use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::parallel::{World, resources};
use crate::problem::Problem;

/// About the most memory that a rank needs: its fields, and what grows with the area of the walls
/// and of an interface half as wide as the box.
pub fn needed(problem: &Problem, ranks: usize) -> f64 {
    let grid = Grid::new(&problem.domain.value, 0, ranks);
    let fields = (grid.dim() + 1 + problem.solver.method.work_fields()) as f64;
    let face = grid.axes().map(|axis| grid.cell_count() / grid.cells(axis) as f64).fold(0.0, f64::max);
    let on_faces = if problem.interfaces.is_empty() { 500.0 } else { 2500.0 } / ranks as f64 + 200.0;
    8.0 * fields * Layout::new(&grid).len as f64 + on_faces * face + 40e6
}

/// The bytes that the ranks on this host need and have, if they have too few. Collective.
pub fn shortage(problem: &Problem, world: &World) -> Option<[f64; 2]> {
    let needed = needed(problem, world.size()) * world.ranks_on_host() as f64;
    let available = resources::available_bytes().map(|bytes| bytes as f64);
    let shortages = world
        .all_gather(available.filter(|&available| needed > available).map(|available| [needed, available]));
    shortages.into_iter().flatten().next()
}

/// Refuses a grid that would run out of memory. Collective.
pub fn require(problem: &Problem, world: &World) -> Result<()> {
    let Some([needed, available]) = shortage(problem, world) else { return Ok(()) };
    let [needed, available] = [needed, available].map(|bytes| indicatif::HumanBytes(bytes as u64));
    Err(problem.domain.origin.error(format!(
        "this grid needs about {needed} of memory on a host that has {available} available. Use fewer cells or more \
         hosts; `check --ranks P` gives the memory for each of P ranks"
    )))
}
