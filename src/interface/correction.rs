//! Where the [correction terms](super::corrections) of one crossing go.

use super::Crossing;
use super::crossing::component_on_line;
use super::table::Line;
use crate::grid::{Axis, Grid, Layout, Vector, by_axis};
use crate::surface::Anchors;

/// The place of a node that this rank does not solve for.
pub const ELSEWHERE: usize = usize::MAX;

/// What the geometry fixes of the terms of one crossing. Positions along its line are in half-cells.
#[derive(Clone, Copy)]
pub struct Correction {
    pub(super) axis: Axis,
    /// That on the line, and the position and the point of its node below the crossing.
    pub(super) component: Axis,
    pub(super) lower: i32,
    pub(super) point: Vector,
    pub(super) anchors: Anchors,
    /// Where the fields hold that node, the one above and any centre between, or [`ELSEWHERE`].
    pub(super) places: [usize; 3],
    pub(super) leaves: bool,
    pub(super) is_past_middle: bool,
    pub(super) is_beside_face: bool,
    /// Whether the crossing is in this rank's slab. Along the slab axis, a neighbour may have it too.
    pub(super) is_owned: bool,
}

impl Correction {
    /// `None` if the crossing is on another rank's line.
    #[inline(always)]
    fn new(
        grid: &Grid,
        layout: &Layout,
        crossing @ &Crossing { axis, below, anchors, leaves, .. }: &Crossing,
    ) -> Option<Self> {
        let (node, slab, cells) = (crossing.cell(grid), grid.slab_axis(), grid.cells(axis) as i32);
        let is_owned = grid.owns(node);
        let component = component_on_line(axis, below).filter(|_| axis == slab || is_owned)?;
        let (shift, is_past_middle) =
            (node[axis] - (below[axis] >> 1), (below[axis] - i32::from(component != axis)) & 1 == 1);
        let (lower, below) = (
            below[axis] - i32::from(is_past_middle),
            by_axis(|a| below[a] - i32::from(is_past_middle && a == axis)),
        );
        let (owned, stride) =
            (if axis == slab { grid.slab() } else { 0..cells as usize }, layout.strides[axis]);
        let node = by_axis(|a| if a == axis { 0 } else { node[a] });
        let (start, wraps) = (layout.offset(node), axis != slab && grid.is_periodic(axis));
        let place = |position: i32| match (position >> 1) + shift {
            index if owned.contains(&(index as usize)) => start.wrapping_add(index as usize * stride),
            index if wraps => start.wrapping_add(index.rem_euclid(cells) as usize * stride),
            _ => ELSEWHERE,
        };
        let centre = if component == axis { place(lower + 1) } else { ELSEWHERE };
        let (places, point) = ([place(lower), place(lower + 2), centre], grid.half_position(below));
        let is_beside_face = (lower <= 1 || lower >= 2 * cells - 3) && !grid.is_periodic(axis);
        Some(Self {
            axis,
            component,
            lower,
            point,
            anchors,
            places,
            leaves,
            is_past_middle,
            is_beside_face,
            is_owned,
        })
    }

    #[inline(always)]
    pub(super) fn line(&self) -> Line<'_> {
        Line { anchors: &self.anchors, start: &self.point, axis: self.axis, component: self.component }
    }

    pub(super) fn of(grid: &Grid, crossings: &[Crossing]) -> Vec<Self> {
        let (layout, mut all) = (Layout::new(grid), Vec::with_capacity(crossings.len()));
        for crossing in crossings {
            if let Some(correction) = Self::new(grid, &layout, crossing) {
                all.push(correction);
            }
        }
        all
    }
}
