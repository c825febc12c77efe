//! Which layer of cells a picture of a 3D box shows.

use crate::geometry::Scene;
use crate::grid::{Axis, Site, nodes_of, shifted};
use crate::interface::FLUID;
use crate::parallel::World;
use crate::simd::largest_magnitude;

pub struct Layer {
    pub normal: Axis,
    pub index: i32,
}

/// By layer, this rank's cells inside interfaces. The normal is not x.
fn enclosed(scene: Scene, normal: Axis) -> Vec<f64> {
    let (grid, mut counts) = (scene.grid(), vec![0.0; scene.grid().cells(normal)]);
    for row in grid.slab().flat_map(|k| (0..grid.cells(Axis::Y)).map(move |j| [0, j as i32, k as i32])) {
        let runs = scene.geometry.regions.runs(Site::Center, row, grid.cells(Axis::X));
        counts[row[normal] as usize] +=
            runs.filter(|run| run.region != FLUID).flat_map(|run| run.nodes).count() as f64;
    }
    counts
}

/// By layer, this rank's cells at which a wall of a solid shows.
fn walls(scene: Scene, normal: Axis) -> Vec<f64> {
    let (grid, mut counts) = (scene.grid(), vec![0.0; scene.grid().cells(normal)]);
    let Some(wetting) = scene.solids().map(|solids| solids.wetting()) else { return counts };
    for cell in nodes_of(grid.owned()).filter(|&cell| !wetting.levels.is_remote(cell)) {
        let differs = |axis: Axis| {
            cell[axis] > 0
                && wetting.is_wet(Site::Center, cell) != wetting.is_wet(Site::Center, shifted(cell, axis, -1))
        };
        counts[cell[normal] as usize] += f64::from(normal.tangents().into_iter().any(differs));
    }
    counts
}

impl Layer {
    /// That of the case. Or else the middle one along the `usual` normal, unless another shows more of the interfaces, or
    /// much more of the solids. Collective.
    pub fn new(world: &World, scene: Scene, usual: Axis) -> Self {
        let (grid, problem) = (scene.grid(), &scene.model.problem);
        if grid.dim() == 2 {
            return Self { normal: Axis::Z, index: 0 };
        } else if let Some((normal, place)) = problem.output.plane {
            let index = ((place - grid.domain.lower[normal]) / grid.spacing[normal] + 1e-9) as usize;
            return Self { normal, index: index.min(grid.cells(normal) - 1) as i32 };
        }
        let (mut shown, enough) = match problem.interfaces.is_empty() {
            true => (walls(scene, usual), 0.3),
            false => (enclosed(scene, usual), 0.95),
        };
        world.sum(&mut shown);
        let (middle, most) = (shown.len() / 2, largest_magnitude(&shown));
        let best = Vec::from_iter((0..shown.len()).filter(|&layer| shown[layer] == most));
        Self {
            normal: usual,
            index: if shown[middle] >= enough * most { middle } else { best[best.len() / 2] } as i32,
        }
    }
}
