//! The crossings of a level set, at a cost that follows its area.
//!
//! Interval arithmetic discards the blocks of the grid in which the level cannot change sign. In
//! the rest, each half-node gets one side from the sign of the level there, zero counting as
//! outside, and crossings follow from those sides. So nodes on the surface and lines tangent to it
//! need no special care.

use std::ops::Range;

use rayon::prelude::*;

use super::Crossing;
use super::crossing::{component_on_line, images};
use crate::formula::Tape;
use crate::grid::{Axis, Grid, Node, Point, by_axis, points_of, rows_of};
use crate::surface::Anchors;

/// Half-cells along a block that is evaluated whole.
const LEAF: i32 = 8;

/// The first and last half-node of a block.
pub type Block = [Node; 2];

/// The blocks in which `keep` holds for the bounds of the level. They share their faces.
fn leaves(grid: &Grid, level: &Tape, block: Block, keep: fn(f64, f64) -> bool) -> Vec<Block> {
    // The margin covers the rounding of the bounds.
    let corner = |end: usize, margin: f64| {
        by_axis(|a| grid.half_coordinate(a, block[end][a]) + margin * grid.spacing[a])
    };
    let (least, most) = level.bounds(corner(0, -1e-6), corner(1, 1e-6));
    if !keep(least, most) {
        return Vec::new();
    }
    let extent = |axis: &Axis| block[1][*axis] - block[0][*axis];
    let axis = Axis::ALL.into_iter().max_by_key(extent).unwrap_or(Axis::X);
    if extent(&axis) <= LEAF {
        return vec![block];
    }
    let (mut lower, mut upper) = (block, block);
    lower[1][axis] = block[0][axis] + (extent(&axis) / 2 + LEAF - 1) / LEAF * LEAF;
    upper[0][axis] = lower[1][axis];
    let (mut found, more) =
        rayon::join(|| leaves(grid, level, lower, keep), || leaves(grid, level, upper, keep));
    found.extend(more);
    found
}

fn half_nodes([first, last]: Block) -> [Range<i32>; 3] {
    by_axis(|a| first[a]..last[a] + 1)
}

fn positions(grid: &Grid, block: Block) -> Vec<Point> {
    points_of(half_nodes(block), |axis, half| grid.half_coordinate(axis, half))
}

/// A half-node of the block at which the level is not positive.
pub fn point_within(grid: &Grid, level: &Tape, block: Block) -> Option<Point> {
    leaves(grid, level, block, |least, _| least <= 0.0).into_iter().find_map(|leaf| {
        let points = positions(grid, leaf);
        level.eval(&points, 0.0).iter().position(|&value| value <= 0.0).map(|index| points[index])
    })
}

/// This rank's crossings of a surface that lies strictly within the block, or a point at which the
/// level is not a number. Each crossing is its own anchor.
pub fn crossings(grid: &Grid, level: &Tape, block: Block) -> Result<Vec<Crossing>, Point> {
    let (slab, mut all) = (grid.slab_axis(), Vec::new());
    for (image, part) in images(grid, block[0][slab]..=block[1][slab]) {
        let mut block = block;
        (block[0][slab], block[1][slab]) = part.into_inner();
        let leaves = leaves(grid, level, block, |least, most| least <= 0.0 && most >= 0.0);
        let found: Vec<_> =
            leaves.par_iter().map(|&leaf| in_leaf(grid, level, leaf, block[1], image)).collect();
        all.reserve(found.iter().flatten().map(Vec::len).sum());
        for crossings in found {
            all.extend(crossings?);
        }
    }
    all.iter_mut().enumerate().for_each(|(index, crossing)| crossing.anchors = Anchors::single(index));
    Ok(all)
}

fn in_leaf(grid: &Grid, level: &Tape, leaf: Block, end: Node, image: i32) -> Result<Vec<Crossing>, Point> {
    let points = positions(grid, leaf);
    let values = level.eval(&points, 0.0);
    if let Some(index) = values.iter().position(|value| value.is_nan()) {
        return Err(points[index]);
    }
    let extent = |a: usize| (leaf[1][a] - leaf[0][a] + 1) as usize;
    let strides = [1, extent(0), extent(0) * extent(1)];
    let (mut crossings, mut brackets) = (Vec::new(), Vec::new());
    // One bit for each half-node of a row that is inside.
    let signs = |row: &[f64]| row.iter().rev().fold(0, |bits, &value| 2 * bits + u32::from(value < 0.0));
    let rows: Vec<u32> = values.chunks(extent(0)).map(signs).collect();
    for (row, [x, y, z]) in rows_of(half_nodes(leaf)).enumerate() {
        for axis in grid.axes().filter(|&axis| [x, y, z][axis] < leaf[1][axis]) {
            let next = if axis == Axis::X { rows[row] >> 1 } else { rows[row + strides[axis] / strides[1]] };
            let mut changes = (rows[row] ^ next) & ((1 << (extent(0) - usize::from(axis == Axis::X))) - 1);
            while changes != 0 {
                let (index, below) = (
                    row * strides[1] + changes.trailing_zeros() as usize,
                    [x + changes.trailing_zeros() as i32, y, z],
                );
                changes &= changes - 1;
                // A line in the upper face of a leaf belongs to the next leaf.
                let is_own = (0..3).all(|a| below[a] < leaf[1][a] || below[a] == end[a]);
                if is_own && component_on_line(axis, below).is_some() {
                    let (ends, anchors) = ([index, index + strides[axis]], Anchors::default());
                    crossings.push(Crossing {
                        below,
                        fraction: 0.0,
                        axis,
                        leaves: values[index] < 0.0,
                        image,
                        anchors,
                    });
                    brackets.push(([points[ends[0]], points[ends[1]]], [values[ends[0]], values[ends[1]]]));
                }
            }
        }
    }
    crossings.iter_mut().zip(roots(level, &brackets)).for_each(|(crossing, root)| crossing.fraction = root);
    Ok(crossings)
}

/// How far along each segment the level vanishes, given its values at the two ends, which lie on
/// different sides. This is false position with the Illinois rule, on all segments at once.
pub fn roots(level: &Tape, segments: &[([Point; 2], [f64; 2])]) -> Vec<f64> {
    struct Bracket {
        index: usize,
        /// A position and its level: the older end, then the newest.
        ends: [(f64, f64); 2],
    }
    let mut roots = vec![f64::INFINITY; segments.len()];
    let bracket =
        |(index, (_, [a, b])): (usize, &(_, [f64; 2]))| Bracket { index, ends: [(0.0, *a), (1.0, *b)] };
    let mut open: Vec<Bracket> = segments.iter().enumerate().map(bracket).collect();
    for round in 0..120 {
        open.retain(|&Bracket { index, ends: [(s, a), (t, b)] }| {
            // Bisection takes over where the level is too rough for secants.
            let secant = t - b * (t - s) / (b - a);
            let guess =
                if round < 20 && (a + b).is_finite() && secant.is_finite() { secant } else { (s + t) / 2.0 };
            (std::mem::replace(&mut roots[index], guess.clamp(0.0, 1.0)) - guess).abs() > 1e-13
        });
        if open.is_empty() {
            break;
        }
        let point = |bracket: &Bracket| {
            let [from, to] = segments[bracket.index].0;
            by_axis(|a| from[a] + roots[bracket.index] * (to[a] - from[a]))
        };
        let values = level.eval(&open.iter().map(point).collect::<Vec<_>>(), 0.0);
        for (Bracket { index, ends: [older, newest] }, value) in open.iter_mut().zip(values) {
            if (value < 0.0) == (newest.1 < 0.0) {
                older.1 /= 2.0;
            } else {
                *older = *newest;
            }
            *newest = (roots[*index], value);
        }
    }
    roots
}
