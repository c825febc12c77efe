//! A run must fit in memory.

use super::Footprint;
use crate::error::Result;
use crate::geometry::{Geometry, Scene};
use crate::parallel::{World, resources};
use crate::problem::{Model, Problem};

/// The bytes that the ranks on some host need and have, if they have too few. Collective.
pub fn shortage(footprint: &Footprint, world: &World) -> Option<[f64; 2]> {
    let ranks = world.on_host((footprint.of_rank(world.rank()), resources::held_bytes()));
    let (needed, held) = (ranks.iter().map(|rank| rank.0).sum(), ranks.iter().map(|rank| rank.1).sum());
    let available = resources::available_bytes(held).map(|bytes| bytes as f64);
    let shortage = available.filter(|&available| needed > available).map(|available| [needed, available]);
    world.gather_rare(Vec::from_iter(shortage)).into_iter().next()
}

fn require_room(problem: &Problem, what: &str, footprint: &Footprint, world: &World) -> Result<()> {
    let Some([needed, available]) = shortage(footprint, world) else { return Ok(()) };
    let [needed, available] = [needed, available].map(|bytes| indicatif::HumanBytes(bytes as u64));
    Err(problem.domain.origin.error(format!(
        "{what} needs about {needed} of memory on a host that has {available} available. Use fewer cells or more \
         hosts; `check --ranks P` gives the memory for each of P ranks"
    )))
}

/// Refuses a grid that would run out of memory even without its interfaces. Collective.
pub fn require(problem: &Problem, world: &World) -> Result<()> {
    require_room(problem, "this grid", &Footprint::of_even_slabs(problem, world.size()), world)
}

/// The same with the interfaces, once they are placed. Collective.
pub fn require_with_bodies(model: &Model, geometry: &Geometry, world: &World) -> Result<()> {
    let (problem, scene) = (&model.problem, Scene { model, geometry, time: 0.0 });
    let footprint = Footprint::new(problem, &model.grid, scene, world);
    require_room(problem, "this grid with its interfaces", &footprint, world)
}
