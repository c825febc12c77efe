//! How a problem would be solved, found without solving it.

use std::iter::zip;
use std::ops::Range;

use crate::admission::{Fluxes, Footprint, admit, balanced, concerns, memory, survey};
use crate::data::Data;
use crate::error::Result;
use crate::geometry::{Geometry, Scene};
use crate::grid::Grid;
use crate::interface::{FLUID, PerRegion};
use crate::parallel::World;
use crate::problem::{Model, Problem};

pub struct Plan {
    /// The planes of each rank.
    pub slabs: Vec<Range<usize>>,
    /// The most memory that each will have.
    pub bytes: Vec<f64>,
    /// The problem as it was checked: on fewer cells, if its own would not fit here.
    pub model: Model,
    pub geometry: Geometry,
    /// Without what lies deeper.
    pub volumes: PerRegion<f64>,
}

/// Finds all that a run would refuse, and plans a run on `ranks`. If those are given, the run may
/// be meant for a larger machine, and a grid too large for this one is checked at a coarser size.
/// Collective.
pub fn plan(problem: &Problem, world: &World, ranks: Option<usize>) -> Result<Plan> {
    let (dim, mut coarser) = (problem.dim(), problem.clone());
    let can_halve = |problem: &Problem| problem.domain.value.cells.iter().any(|&n| n > 8);
    // A check has no fields, which leaves their room to the bodies.
    let fits = |problem: &Problem| {
        memory::shortage(&Footprint::of_even_slabs(problem, world.size()), world).is_none()
    };
    while ranks.is_some() && can_halve(&coarser) && !fits(&coarser) {
        coarser.domain.value.cells[..dim].iter_mut().for_each(|n| *n = n.div_ceil(2).max(4));
    }
    let (model, geometry) = admit(&coarser, world)?;
    if problem.time.is_some() {
        let scene = Scene { model: &model, geometry: &geometry, time: 0.0 };
        concerns(scene, world).into_iter().for_each(|text| world.warn(text));
    }
    if ranks.is_none() {
        memory::require_with_bodies(&model, &geometry, world)?;
    }
    let scene = Scene { model: &model, geometry: &geometry, time: 0.0 };
    let data = Data::new(scene, world)?;
    Fluxes::new(&model).check(scene, world, &data)?;
    world.agree(data.forces.check(scene))?;

    let owned = geometry.roster.owned(&geometry.bodies).map(|(id, body)| (id, body.volume));
    let enclosed = world.directory(problem.interfaces.len(), &owned.collect());
    let mut volumes: PerRegion<f64> = enclosed.iter().copied().collect();
    let solids = scene.solids().into_iter().flat_map(|solids| &solids.placement.census);
    volumes.insert(FLUID, model.grid.volume() - solids.map(|census| census.volume).sum::<f64>());
    zip(&enclosed, &model.nesting.around).for_each(|(volume, &around)| volumes[around] -= volume);
    let ranks = ranks.unwrap_or(world.size());
    // The bounds of the shapes are the same on a coarser grid, but for a cell.
    let (even, bounds) = (Grid::new(&problem.domain.value, 0, ranks), survey(&model.problem, world)?);
    let grid = balanced(problem, even, &bounds.raw, 0.0);
    let (slabs, footprint) =
        ((0..ranks).map(|rank| grid.slabs.of(rank)).collect(), Footprint::new(problem, &grid, scene, world));
    Ok(Plan {
        slabs,
        bytes: (0..ranks).map(|rank| footprint.of_rank(rank)).collect(),
        model,
        geometry,
        volumes,
    })
}
