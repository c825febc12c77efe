//! How much of the solids' walls is edges and corners that stick out into the fluid.
//!
//! The grid rounds those off by a part of a cell that depends on where they lie in it. That error is first order and has no
//! pattern, so grids may agree by chance, and no extrapolation can see it.

use super::solids::Placement;
use crate::grid::{Axis, Node, nodes_of, shifted};
use crate::parallel::World;

/// The relative error of the flow for each part of the walls that is sharp, as the worst seen on four polygons at
/// random places on many grids.
const SCATTER: f64 = 0.2;

impl Placement {
    /// About the largest relative error that they cause. Collective.
    pub fn scatter(&self, world: &World) -> f64 {
        let (levels, grid) = (&self.wetting.levels, self.wetting.grid());
        // Between one and two cells from an edge, the level's contours are arcs about it.
        let (band, area) = (grid.coarsest_spacing(), self.census.iter().map(|it| it.area).sum::<f64>());
        let is_sharp = |&vertex: &Node| {
            let own = levels.at(vertex);
            let bend = |axis: Axis| {
                let [lower, upper] = [-1, 1].map(|step| levels.at(shifted(vertex, axis, step)));
                if grid.is_at_end(axis, vertex[axis]) {
                    0.0
                } else {
                    (lower + upper - 2.0 * own) / grid.spacing[axis].powi(2)
                }
            };
            (band..2.0 * band).contains(&own) && own * grid.axes().map(bend).fold(0.0, f64::max) > 0.4
        };
        let sharp =
            world.sum_of(nodes_of(grid.owned()).filter(is_sharp).count() as f64) * grid.cell_volume() / band;
        if area > 0.0 { SCATTER * (sharp / area).min(1.0) } else { 0.0 }
    }
}
