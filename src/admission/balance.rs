//! Slabs that follow the load.
//!
//! Ranks wait for each other before and after every box solve. So a flow takes as long as the solve on the
//! thickest slab, and then the rest of the work on the slab that has most of it. Thin slabs where the
//! surfaces are shorten the second part, but lengthen the first.

use std::f64::consts::PI;

use crate::grid::{Grid, Slabs, by_axis};
use crate::interface::Bounds;
use crate::problem::Problem;
use crate::stokes::Method;

/// What a cell's area of surface costs, and what a cell does outside the box solve, over what it does in
/// that. They are measured in a run of one box solve, and in one of many.
const COSTS: [[f64; 2]; 2] = [[200.0, 1.1], [20.0, 0.1]];

/// The work outside the box solve below each plane, in box solves of a plane.
struct Load(Vec<f64>);

impl Load {
    fn new(problem: &Problem, grid: &Grid, bodies: &[Bounds]) -> Self {
        let iterates =
            problem.interfaces.iter().any(|it| it.rigid.is_some() || it.inside.viscosity.is_some());
        let ([surface, cell], axis) =
            (COSTS[usize::from(iterates || problem.time.is_some())], grid.slab_axis());
        let planes = grid.cells(axis) as i64;
        let mut costs = vec![cell; planes as usize];
        for [lower, upper] in bodies {
            // An ellipsoid that fills the bounds, whose area lies evenly along the axis as a sphere's does.
            let [a, b, c] = by_axis(|a| (upper[a] - lower[a]).min(grid.length(a)) / grid.coarsest_spacing());
            let area = if grid.dim() == 2 { PI * (a + b) / 2.0 } else { PI * (a * b + b * c + c * a) / 3.0 };
            let [first, last] = [lower, upper].map(|corner| grid.in_cells(axis, corner[axis]).floor() as i64);
            let each = surface * area * planes as f64 / grid.cell_count() / (last + 1 - first) as f64;
            (first..=last).for_each(|plane| costs[plane.rem_euclid(planes) as usize] += each);
        }
        let sums = costs.into_iter().scan(0.0, |sum, cost| {
            *sum += cost;
            Some(*sum)
        });
        Self(std::iter::once(0.0).chain(sums).collect())
    }

    fn time(&self, slabs: &Slabs) -> f64 {
        let rest = slabs.occupied().map(|(_, slab)| self.0[slab.end] - self.0[slab.start]);
        slabs.thickest() as f64 + rest.fold(0.0, f64::max)
    }

    /// Slabs that each take as many planes as they can, up to `thickest` and to some `work`, if they get all.
    fn filled(&self, ranks: usize, thickest: usize, work: f64) -> Option<Slabs> {
        let mut start = 0;
        let slabs = Slabs::new((0..ranks).map(|_| {
            let planes =
                (self.0[start..].partition_point(|&below| below <= self.0[start] + work) - 1).min(thickest);
            start += planes;
            planes
        }));
        (start + 1 == self.0.len()).then_some(slabs)
    }

    /// The slabs up to some thickness whose busiest has least to do.
    fn levelled(&self, ranks: usize, thickest: usize) -> Option<Slabs> {
        let (mut too_little, mut enough) = (0.0, 2.0 * self.0[self.0.len() - 1]);
        while enough > 1.002 * too_little {
            let work = (too_little + enough) / 2.0;
            *(if self.filled(ranks, thickest, work).is_some() { &mut enough } else { &mut too_little }) =
                work;
        }
        self.filled(ranks, thickest, enough)
    }
}

/// Slabs on which bodies within some bounds take less time than on those of the grid, by a part `gain` of it. None is more
/// than twice as thick as an even one, for the sake of memory.
fn better_slabs(problem: &Problem, grid: &Grid, bodies: &[Bounds], gain: f64) -> Option<Slabs> {
    let ranks = grid.slabs.ranks();
    if ranks == 1 || bodies.is_empty() || problem.solver.method == Method::SchurCg {
        return None;
    }
    let (load, even) = (Load::new(problem, grid, bodies), grid.cells(grid.slab_axis()).div_ceil(ranks));
    let candidates =
        (even..=2 * even).step_by(even.div_ceil(32)).filter_map(|thickest| load.levelled(ranks, thickest));
    let best = candidates.min_by(|a, b| load.time(a).total_cmp(&load.time(b)))?;
    (load.time(&best) < (1.0 - gain) * load.time(&grid.slabs)).then_some(best)
}

/// The grid as a run should have it, with bodies within some bounds. It keeps its slabs unless others save a part
/// `gain` of the time.
pub fn balanced(problem: &Problem, grid: Grid, bodies: &[Bounds], gain: f64) -> Grid {
    let slabs = better_slabs(problem, &grid, bodies, gain).unwrap_or(grid.slabs);
    problem.solver.method.suited(Grid::on_slabs(&grid.domain, grid.rank, slabs))
}
