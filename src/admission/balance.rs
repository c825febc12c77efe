//! Slabs that follow the load.
//!
//! Ranks wait for each other before and after the solve along the slab axis. So a flow takes as long as that on the
//! thickest slab, and then the rest of the work, the planes' transforms included, on the slab that has most of it.
//! Thin slabs where the surfaces are shorten the second part, but lengthen the first.

use std::f64::consts::PI;

use crate::grid::{Grid, Slabs, by_axis, running_sums};
use crate::interface::Bounds;
use crate::problem::Problem;
use crate::stokes::Method;

/// What a cell's area of surface costs, and what a cell does in the rest of the work, over what it does in the
/// solve along the slab axis. They are measured in a run of one box solve, and in one of many.
const COSTS: [[f64; 2]; 2] = [[580.0, 2.8], [44.0, 1.4]];

/// The cells that take as much memory as a cell's area of surface, and of a wall at an end of the slab axis.
const BULKS: [f64; 2] = [70.0, 1.5];

/// What lies below each plane.
struct Load {
    /// The rest of the work, in solves along the slab axis of a plane.
    work: Vec<f64>,
    /// The memory, in planes of the fields.
    bulk: Vec<f64>,
}

/// The most that a slab has of something, given how much lies below each plane.
fn most(sums: &[f64], slabs: &Slabs) -> f64 {
    slabs.occupied().map(|(_, slab)| sums[slab.end] - sums[slab.start]).fold(0.0, f64::max)
}

impl Load {
    fn new(problem: &Problem, grid: &Grid, bodies: &[Bounds]) -> Self {
        let iterates = problem
            .interfaces
            .iter()
            .any(|it| it.rigid.is_some() || it.inside.viscosity.is_some() || it.is_inextensible());
        let ([surface, cell], axis) =
            (COSTS[usize::from(iterates || problem.time.is_some())], grid.slab_axis());
        let planes = grid.cells(axis) as i64;
        let mut areas = vec![0.0; planes as usize];
        for [lower, upper] in bodies {
            // An ellipsoid that fills the bounds, whose area lies evenly along the axis as a sphere's does.
            let [a, b, c] = by_axis(|a| (upper[a] - lower[a]).min(grid.length(a)) / grid.coarsest_spacing());
            let area = if grid.dim() == 2 { PI * (a + b) / 2.0 } else { PI * (a * b + b * c + c * a) / 3.0 };
            let [first, last] = [lower, upper].map(|corner| grid.in_cells(axis, corner[axis]).floor() as i64);
            let each = area * planes as f64 / grid.cell_count() / (last + 1 - first) as f64;
            (first..=last).for_each(|plane| areas[plane.rem_euclid(planes) as usize] += each);
        }
        let mut bulks = Vec::from_iter(areas.iter().map(|area| 1.0 + BULKS[0] * area));
        for wall in grid.walls().filter(|wall| wall.axis == axis) {
            bulks[[0, areas.len() - 1][wall.side]] += BULKS[1];
        }
        Self { work: running_sums(areas.iter().map(|area| cell + surface * area)), bulk: running_sums(bulks) }
    }

    fn time(&self, slabs: &Slabs) -> f64 {
        slabs.thickest() as f64 + most(&self.work, slabs)
    }

    /// Slabs that each take as many planes as they can, up to `thickest` and to some `work`, if they get all. None
    /// takes more memory than the fullest even one.
    fn filled(&self, ranks: usize, thickest: usize, work: f64) -> Option<Slabs> {
        let (mut start, room) = (0, most(&self.bulk, &Slabs::even(self.work.len() - 1, ranks)));
        let slabs = Slabs::new((0..ranks).map(|_| {
            let fitting = |sums: &[f64], limit| {
                sums[start..].partition_point(|&below| below - sums[start] <= limit) - 1
            };
            let planes = fitting(&self.work, work).min(fitting(&self.bulk, room)).min(thickest);
            start += planes;
            planes
        }));
        (start + 1 == self.work.len()).then_some(slabs)
    }

    /// The slabs up to some thickness whose busiest has least to do.
    fn levelled(&self, ranks: usize, thickest: usize) -> Option<Slabs> {
        let (mut too_little, mut enough) = (0.0, 2.0 * self.work[self.work.len() - 1]);
        while enough > 1.002 * too_little {
            let work = (too_little + enough) / 2.0;
            *(if self.filled(ranks, thickest, work).is_some() { &mut enough } else { &mut too_little }) =
                work;
        }
        self.filled(ranks, thickest, enough)
    }
}

/// Slabs on which bodies within some bounds take less time than on those of the grid, by a part `gain` of it.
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
