//! Nodes, their sites in a cell, and blocks of them.

use std::ops::Range;

use super::{Axis, Point, by_axis};

/// The global index of a node. Face `i` is the lower face of cell `i`.
pub type Node = [i32; 3];

/// Where in a cell a field lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// On the faces normal to an axis: that component of velocity.
    Face(Axis),
    /// At the centre: pressure.
    Center,
}

impl Site {
    /// A slot in 0..4 for tables by site.
    pub fn index(self) -> usize {
        match self {
            Site::Face(axis) => axis as usize,
            Site::Center => 3,
        }
    }

    /// Half-cells from a cell's lower corner to its node of this site, along an axis.
    pub fn half_offset(self, axis: Axis) -> i32 {
        i32::from(self != Site::Face(axis))
    }
}

/// The first node of each row along x of a block of nodes.
pub fn rows_of([x, y, z]: [Range<i32>; 3]) -> impl Iterator<Item = Node> + Clone {
    z.flat_map(move |k| y.clone().map(move |j| [x.start, j, k]))
}

/// Every node of a block, x fastest.
pub fn nodes_of(block: [Range<i32>; 3]) -> impl Iterator<Item = Node> + Clone {
    let x = block[0].clone();
    rows_of(block).flat_map(move |[_, j, k]| x.clone().map(move |i| [i, j, k]))
}

/// The points of a block of indices, x fastest, given the coordinate of each index along each axis.
pub fn points_of(block: [Range<i32>; 3], coordinate: impl Fn(Axis, i32) -> f64) -> Vec<Point> {
    let [xs, ys, zs] =
        by_axis(|axis| Vec::from_iter(block[axis].clone().map(|index| coordinate(axis, index))));
    let mut points = Vec::with_capacity(xs.len() * ys.len() * zs.len());
    for &z in &zs {
        ys.iter().for_each(|&y| points.extend(xs.iter().map(|&x| [x, y, z])));
    }
    points
}

/// The node `steps` along an axis from another.
pub fn shifted(mut node: Node, axis: Axis, steps: i32) -> Node {
    node[axis] += steps;
    node
}

/// Evenly scattered points of the unit cube.
pub fn scatter(count: usize) -> impl Iterator<Item = Point> {
    let steps = [0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970];
    (1..=count).map(move |k| steps.map(|step| (k as f64 * step).fract()))
}
