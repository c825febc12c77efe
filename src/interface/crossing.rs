//! Where an interface meets the grid lines.
//!
//! Positions count half-cells from the lower corner of the box, so faces are even and centres odd.
//! The lines that matter pass through nodes: along any axis, with at most one even coordinate
//! among the other two. In 2D the third coordinate is 1.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use crate::grid::{Axis, Grid, HALO, Node, Vector, by_axis};
use crate::surface::{Anchors, SurfacePoint};

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// The half-node just below it, in the interface's own coordinates.
    pub below: Node,
    /// How far it is from there to the next, from 0 to 1.
    pub fraction: f64,
    pub axis: Axis,
    /// Whether the line, going up, leaves the interface here.
    pub leaves: bool,
    /// The periods of the slab axis from this rank's planes to the interface's coordinates.
    pub image: i32,
    pub anchors: Anchors,
}

/// The velocity component on the line through a half-node, if it passes through nodes at all.
/// The component along the line has the pressure's nodes between its own.
#[inline(always)]
pub fn component_on_line(axis: Axis, half: Node) -> Option<Axis> {
    let [p, q] = axis.tangents();
    match (half[p] & 1, half[q] & 1) {
        (1, 1) => Some(axis),
        (0, 1) => Some(p),
        (1, 0) => Some(q),
        _ => None,
    }
}

/// The half-cells along the slab axis of this rank's planes and halo.
#[inline(always)]
pub fn window(grid: &Grid) -> RangeInclusive<i32> {
    let (slab, halo) = (grid.slab(), HALO as i32);
    let first = 2 * (slab.start as i32 - halo);
    first..=if slab.is_empty() { first - 1 } else { 2 * (slab.end as i32 + halo) }
}

/// Each image of this rank's window that meets the half-cells `span` of the slab axis, and the
/// part that it meets.
pub fn images(
    grid: &Grid,
    span: RangeInclusive<i32>,
) -> impl Iterator<Item = (i32, RangeInclusive<i32>)> + use<> {
    let (window, period) = (window(grid), 2 * grid.cells(grid.slab_axis()) as i32);
    let candidates = match grid.is_periodic(grid.slab_axis()) {
        true => {
            (span.start() - window.end()).div_euclid(period)
                ..=(span.end() - window.start()).div_euclid(period)
        }
        false => 0..=0,
    };
    let overlap = move |image: i32| {
        let shift = image * period;
        (image, (window.start() + shift).max(*span.start())..=(window.end() + shift).min(*span.end()))
    };
    candidates.map(overlap).filter(|(_, part)| !part.is_empty())
}

impl Crossing {
    pub fn point(&self, grid: &Grid) -> Vector {
        let mut point = grid.half_position(self.below);
        point[self.axis] += 0.5 * self.fraction * grid.spacing[self.axis];
        point
    }

    /// That of the velocity on its line.
    pub fn component(&self) -> Option<Axis> {
        component_on_line(self.axis, self.below)
    }

    /// Whether its line passes through cell centres.
    pub fn is_central(&self) -> bool {
        self.component() == Some(self.axis)
    }

    /// Where this rank stores a half-node near the crossing.
    #[inline(always)]
    pub fn local(&self, grid: &Grid, half: Node) -> Node {
        by_axis(
            #[inline(always)]
            |axis| match 2 * grid.cells(axis) as i32 {
                period if axis == grid.slab_axis() => half[axis] - period * self.image,
                period if (0..period).contains(&half[axis]) || !grid.is_periodic(axis) => half[axis],
                period => half[axis].rem_euclid(period),
            },
        )
    }

    /// The cell that holds it, as this rank numbers it.
    #[inline(always)]
    pub fn cell(&self, grid: &Grid) -> Node {
        let [i, j, k] = self.local(grid, self.below);
        [i >> 1, j >> 1, k >> 1]
    }

    /// 1 where the line leaves the interface, and -1 where it enters.
    #[inline(always)]
    pub fn sign(&self) -> f64 {
        if self.leaves { 1.0 } else { -1.0 }
    }

    /// Whether it lies in this rank's slab, not its halo.
    pub fn is_owned(&self, grid: &Grid) -> bool {
        grid.owns(self.cell(grid))
    }
}

/// A point of a quadrature rule over a surface, in this rank's slab: a marker or a crossing.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub at: SurfacePoint,
    pub weight: f64,
    /// Its place among all markers, or among this rank's crossings.
    pub number: u32,
    /// Its place among the points at which this rank knows the jumps.
    pub anchor: u32,
    pub cell: Node,
}

/// The crossings of one interface in this rank's slab and halo.
#[derive(Default)]
pub struct Cut {
    pub crossings: Vec<Crossing>,
    by_cell: OnceLock<HashMap<Node, Vec<u32>>>,
}

impl Cut {
    pub fn new(crossings: Vec<Crossing>) -> Self {
        Self { crossings, by_cell: OnceLock::new() }
    }

    /// The crossings in a cell, as this rank numbers it.
    pub fn in_cell(&self, grid: &Grid, cell: Node) -> impl Iterator<Item = &Crossing> {
        let by_cell = self.by_cell.get_or_init(|| {
            let mut by_cell = HashMap::<Node, Vec<u32>>::new();
            for (index, crossing) in self.crossings.iter().enumerate() {
                by_cell.entry(crossing.cell(grid)).or_default().push(index as u32);
            }
            by_cell
        });
        by_cell.get(&cell).into_iter().flatten().map(|&index| &self.crossings[index as usize])
    }
}
