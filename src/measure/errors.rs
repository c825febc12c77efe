//! The errors against an exact solution, a plane at a time so that no second field is needed.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::Errors;
use crate::equations::Flow;
use crate::error::{Origin, Result};
use crate::formula::{Rows, Tape};
use crate::grid::{Axis, Grid, Node, Site, Vector, rows_of, share};
use crate::interface::{PerRegion, RegionId, Run};
use crate::parallel::World;
use crate::problem::Exact;
use crate::simd::{Isa, dot, for_each_pack, sum, vectorized, with_isa};

type Block = [Range<i32>; 3];

/// The rows of a plane that are compared together: few enough for two planes of them to stay in the cache.
const ROWS: usize = 48;

/// The sum of squares and the largest magnitude of some values.
#[derive(Clone, Copy, Default)]
struct Norms([f64; 2]);

impl Norms {
    /// Of `(to - from) factor`.
    #[inline(always)]
    fn of(isa: impl Isa, from: &[f64], to: &[f64], factor: f64) -> Self {
        let (from, [mut squares, mut largest]) = (&from[..to.len()], [isa.splat(0.0); 2]);
        for_each_pack(
            to.len(),
            #[inline(always)]
            |i| {
                let change = isa.load(to, i) - isa.load(from, i);
                (squares, largest) = (squares + change * change, largest.max(change * change));
            },
        );
        let largest =
            largest.values().into_iter().fold(0.0, |most, square| if square > most { square } else { most });
        Self([squares.sum() * factor * factor, largest.sqrt() * factor])
    }

    #[inline(always)]
    fn add(&mut self, Self([squares, largest]): Self) {
        self.0 = [self.0[0] + squares, self.0[1].max(largest)];
    }
}

/// One row of nodes: the error and the exact value, and the runs of nodes with their regions.
#[derive(Clone)]
struct Row {
    values: [Vec<f64>; 2],
    runs: Vec<(Range<usize>, RegionId)>,
}

/// The runs of a row outside solids. `skip` gets the nodes that are left out.
fn wet_runs(
    flow: &Flow,
    site: Site,
    start @ [_, j, k]: Node,
    count: usize,
    mut skip: impl FnMut(Range<usize>),
) -> Vec<Run> {
    let (all, mut runs) = (flow.geometry.regions.runs(site, start, count), Vec::new());
    let Some(wetting) = flow.scene().solids().map(|solids| solids.wetting()) else { return all.collect() };
    for run in all {
        let nodes = Vec::from_iter(run.nodes.clone().map(|i| (i, wetting.is_wet(site, [i, j, k]))));
        for alike in nodes.chunk_by(|a, b| a.1 == b.1) {
            let part = Run { nodes: alike[0].0..alike[0].0 + alike.len() as i32, ..run };
            if alike[0].1 { runs.push(part) } else { skip(part.indices()) }
        }
    }
    runs
}

/// Compares rows of one field with the exact solution.
struct Comparer<'a> {
    flow: &'a Flow,
    site: Site,
    formulas: &'a PerRegion<Option<(Tape, &'a Origin)>>,
    evaluators: HashMap<(RegionId, i32), Rows<'a>>,
    count: usize,
}

impl Comparer<'_> {
    fn row(&self) -> Row {
        Row { values: [(); 2].map(|()| vec![0.0; self.count]), runs: Vec::new() }
    }

    /// Where there is no exact solution, as in a rigid body or a solid, there is no error.
    fn compare(&mut self, start: Node, Row { values: [errors, exact], runs }: &mut Row) -> Result<()> {
        let (flow, site) = (self.flow, self.site);
        let (grid, regions) = (&flow.model.grid, &flow.geometry.regions);
        flow.read_row(site, start, errors);
        runs.clear();
        let skip = |dry: Range<usize>| {
            exact[dry.clone()].copy_from_slice(&errors[dry.clone()]);
            errors[dry].fill(0.0);
        };
        for run in wet_runs(flow, site, start, self.count, skip) {
            let (exact, shift) = (&mut exact[run.indices()], regions.displacement(&run));
            runs.push((run.indices(), run.region));
            let Some((tape, origin)) = &self.formulas[run.region] else {
                exact.copy_from_slice(&errors[run.indices()]);
                errors[run.indices()].fill(0.0);
                continue;
            };
            let evaluator = self.evaluators.entry((run.region, run.image[0]));
            let evaluator =
                evaluator.or_insert_with(|| tape.rows(&grid.row_coordinates(site, shift.x), flow.time));
            let point = Vector::from(grid.position(site, start)) + shift;
            let (values, errors) =
                (evaluator.eval(run.indices(), point.y, point.z), &mut errors[run.indices()]);
            if !subtract(errors, values, exact).is_finite()
                && let Some((i, _)) = run.nodes.zip(exact).find(|(_, value)| !value.is_finite())
            {
                let point = grid.position(site, [i, start[1], start[2]]);
                return Err(flow.scene().moment().not_finite(origin, point));
            }
        }
        Ok(())
    }

    /// The norms of the values and of their differences, for the errors and the exact values.
    fn velocity(&mut self, c: Axis, own: Block) -> Result<[[Norms; 2]; 2]> {
        let grid = &self.flow.model.grid;
        // Differences need the row and the plane before its own too.
        let (slab, mut block) =
            (grid.slab_axis(), own.clone().map(|range| (range.start - 1).max(0)..range.end));
        let rows = if grid.dim() == 3 { block[1].len() } else { 1 };
        let [mut plane, mut previous] = [(); 2].map(|()| vec![self.row(); rows]);
        let (mut norms, zeros) = ([[Norms::default(); 2]; 2], vec![0.0; self.count]);
        for k in block[slab].clone() {
            block[slab] = k..k + 1;
            std::mem::swap(&mut plane, &mut previous);
            for (j, start) in rows_of(block.clone()).enumerate() {
                self.compare(start, &mut plane[j])?;
                if k < own[slab].start || start[1] < own[1].start {
                    continue;
                }
                with_isa!(|isa| {
                    for (norms, values) in norms[0].iter_mut().zip(&plane[j].values) {
                        // The walls' own values are given, not solved for, so l2 leaves them out.
                        let Norms([squares, largest]) = Norms::of(isa, &zeros, values, 1.0);
                        let given = match (grid.is_at_end(c, start[c]), c) {
                            (true, Axis::X) => values[0].powi(2) + values[self.count - 1].powi(2),
                            (true, _) => squares,
                            (false, _) => 0.0,
                        };
                        norms.add(Norms([(squares - given).max(0.0), largest]));
                    }
                    let beside = (j > 0).then(|| (&plane[j - 1], 0, Axis::Y));
                    let below = (k > 0).then(|| (&previous[j], 0, slab));
                    let neighbours = [Some((&plane[j], 1, Axis::X)), beside, below];
                    for (before, skip, axis) in neighbours.into_iter().flatten() {
                        add_differences(isa, &mut norms[1], before, &plane[j], skip, grid.spacing[axis]);
                    }
                });
            }
        }
        Ok(norms)
    }

    /// For each run outside rigid bodies and for the errors and the exact values: the count, the
    /// mean, the sum of squares about it, and the least and greatest value.
    fn pressure(&mut self, block: Block) -> Result<Vec<[[f64; 5]; 2]>> {
        let (mut row, mut parts) = (self.row(), Vec::new());
        for start in rows_of(block) {
            self.compare(start, &mut row)?;
            for (nodes, _) in row.runs.iter().filter(|(_, region)| self.formulas[*region].is_some()) {
                parts.push(row.values.each_mut().map(|values| spread(&mut values[nodes.clone()])));
            }
        }
        Ok(parts)
    }
}

/// Takes the exact values from the errors and keeps a copy of them, in one pass. Returns their sum.
fn subtract(errors: &mut [f64], values: &[f64], copy: &mut [f64]) -> f64 {
    with_isa!(|isa| {
        let mut total = isa.splat(0.0);
        for_each_pack(
            values.len(),
            #[inline(always)]
            |i| {
                let exact = isa.load(values, i);
                (isa.load(errors, i) - exact).store(errors, i);
                exact.store(copy, i);
                total = total + exact;
            },
        );
        total.sum()
    })
}

fn spread(values: &mut [f64]) -> [f64; 5] {
    let (count, [least, most]) = (values.len() as f64, crate::simd::range(values));
    let mean = sum(values) / count;
    vectorized(
        #[inline(always)]
        || values.iter_mut().for_each(|value| *value -= mean),
    );
    [count, mean, dot(values, values), least, most]
}

/// Adds the slopes from each node of `before` to the one `skip` further on in `after`.
#[inline(always)]
fn add_differences(
    isa: impl Isa,
    norms: &mut [Norms; 2],
    before: &Row,
    after: &Row,
    skip: usize,
    spacing: f64,
) {
    let [[errors, exact], [later_errors, later_exact]] = [&before.values, &after.values];
    norms[0].add(Norms::of(isa, errors, &later_errors[skip..], spacing.recip()));
    // The exact velocity may jump across an interface, and that is no gradient.
    for (near, region) in &before.runs {
        for (far, _) in after.runs.iter().filter(|(_, other)| other == region) {
            let both = near.start.max(far.start.saturating_sub(skip))..near.end.min(far.end - skip);
            if !both.is_empty() {
                norms[1].add(Norms::of(
                    isa,
                    &exact[both.clone()],
                    &later_exact[skip..][both],
                    spacing.recip(),
                ));
            }
        }
    }
}

/// This rank's distinct nodes of a site.
fn nodes(grid: &Grid, site: Site) -> Block {
    let repeats = matches!(site, Site::Face(c) if grid.is_periodic(c));
    if repeats { grid.owned() } else { grid.owned_with_upper_face(site) }
}

/// Runs `task` on blocks of rows along y.
fn compare<T: Send>(
    flow: &Flow,
    site: Site,
    task: impl Fn(&mut Comparer, Block) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let formula = |region: RegionId| {
        let Exact { velocity, pressure } = flow.model.problem.exact(region)?;
        Some(match site {
            Site::Face(c) => (Tape::of(&velocity.value[c]), &velocity.origin),
            Site::Center => (Tape::of(&pressure.value), &pressure.origin),
        })
    };
    let (formulas, block) = (flow.model.media.keys().map(formula).collect(), nodes(&flow.model.grid, site));
    let (rows, is_empty) = (&block[1], block.iter().any(Range::is_empty));
    let shares = if is_empty {
        0
    } else {
        rows.len().div_ceil(ROWS).next_multiple_of(rayon::current_num_threads()).min(rows.len())
    };
    let share = |index: usize| {
        let Range { start, end } = share(rows.len(), shares, index);
        let mut comparer =
            Comparer { flow, site, formulas: &formulas, evaluators: HashMap::new(), count: block[0].len() };
        task(
            &mut comparer,
            [block[0].clone(), rows.start + start as i32..rows.start + end as i32, block[2].clone()],
        )
    };
    (0..shares).into_par_iter().map(share).collect::<Vec<_>>().into_iter().collect()
}

/// The norms of the pressure's errors and exact values about their means. Collective.
fn pressure_norms(world: &World, parts: &[[[f64; 5]; 2]]) -> [Norms; 2] {
    let [errors, exact] = [0, 1].map(|kind| {
        let parts = || parts.iter().map(move |part| part[kind]);
        let mean = world.sum_of(parts().map(|[count, mean, ..]| count * mean).sum())
            / world.sum_of(parts().map(|part| part[0]).sum());
        let mut norms = Norms::default();
        parts().for_each(|[count, own, squares, least, most]| {
            norms.add(Norms([squares + count * (own - mean).powi(2), (most - mean).max(mean - least)]))
        });
        (norms, mean)
    });
    // What is left of a constant is round-off.
    let is_constant = world.max_of(exact.0.0[1]) <= 1e-13 * exact.1.abs();
    [errors.0, if is_constant { Norms::default() } else { exact.0 }]
}

/// Collective.
pub fn errors(flow: &Flow, world: &World) -> Result<Errors> {
    let [mut velocity, mut gradient] = [[Norms::default(); 2]; 2];
    for c in flow.model.grid.axes() {
        let shares = compare(flow, Site::Face(c), |comparer, block| comparer.velocity(c, block));
        for [values, slopes] in world.agree(shares)? {
            (0..2).for_each(|kind| velocity[kind].add(values[kind]));
            (0..2).for_each(|kind| gradient[kind].add(slopes[kind]));
        }
    }
    let parts = world.agree(compare(flow, Site::Center, |comparer, block| comparer.pressure(block)))?;
    let relative = |[errors, exact]: [Norms; 2]| {
        let l2 =
            [errors, exact].map(|norms| (world.sum_of(norms.0[0]) * flow.model.grid.cell_volume()).sqrt());
        let max = [errors, exact].map(|norms| world.max_of(norms.0[1]));
        [l2, max].map(|[error, exact]| if exact > 0.0 { error / exact } else { error })
    };
    let [[velocity_l2, velocity_max], [pressure_l2, pressure_max], [gradient_l2, gradient_max]] =
        [velocity, pressure_norms(world, &parts.concat()), gradient].map(relative);
    Ok(Errors { velocity_l2, velocity_max, pressure_l2, pressure_max, gradient_l2, gradient_max })
}
