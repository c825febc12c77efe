//! Thin films between surfaces.

use super::{BodyId, Crossing, Cut, Held};
use crate::grid::Grid;

/// The distance between two surfaces, or two sheets of one, along a line through cell centres.
/// The shortest such is at most √3 times the true distance.
#[derive(Clone, Copy, Debug)]
pub struct Gap<'a> {
    pub cells: f64,
    pub ends: [(BodyId, &'a Crossing); 2],
    /// Whether both lie on the same image of the same body.
    pub same_sheet: bool,
}

/// This rank's gaps between neighbouring crossings that are less than `most` cells long.
pub fn gaps_below<'a>(grid: &Grid, cuts: &Held<&'a Cut>, most: f64) -> Vec<Gap<'a>> {
    let mut marks = Vec::new();
    for (body, cut) in cuts.iter() {
        for crossing in cut.crossings.iter().filter(|crossing| crossing.is_central()) {
            let (local, axis) = (crossing.local(grid, crossing.below), crossing.axis);
            let [p, q] = axis.tangents();
            let line = (((i64::from(local[q]) << 28) + i64::from(local[p])) << 2) + axis as i64;
            let position = 0.5 * (f64::from(local[axis]) + crossing.fraction);
            marks.push((line, position, body, crossing));
            // A line that wraps around meets its first crossings again.
            if axis != grid.slab_axis() && grid.is_periodic(axis) && position < most {
                marks.push((line, position + grid.cells(axis) as f64, body, crossing));
            }
        }
    }
    marks.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let gap = |pair: &[(_, f64, BodyId, &'a Crossing)]| {
        let [(_, from, first, lower), (_, to, second, upper)] = [pair[0], pair[1]];
        let apart = (upper.point(grid) - lower.point(grid)).norm();
        let same_sheet = first == second && (apart / grid.spacing[lower.axis] - (to - from)).abs() < 0.5;
        Gap { cells: to - from, ends: [(first, lower), (second, upper)], same_sheet }
    };
    marks.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[1].1 - pair[0].1 < most).map(gap).collect()
}
