//! The velocity given on walls.

use std::ops::Range;

use crate::grid::{Axis, Face, Field, Fields, Grid, Node, Point, Side, Site, nodes_of, points_of, shifted};

/// One component of velocity on one wall, at the nodes of that component.
pub struct WallPatch {
    pub face: Face,
    pub component: Axis,
    /// One for each of [`WallPatch::points`].
    pub values: Vec<f64>,
}

impl WallPatch {
    /// The cells of this rank in the layer that is `depth` cells from the wall.
    fn layer(&self, grid: &Grid, depth: i32) -> [Range<i32>; 3] {
        grid.owned_beside(self.site(), self.face, depth)
    }

    /// The cells for which this rank holds values: those beside the wall, or for the normal
    /// component also the second layer, which may lie on another rank.
    pub fn cells(&self, grid: &Grid) -> [Range<i32>; 3] {
        let first = self.layer(grid, 0);
        if self.is_normal() && first[self.face.axis].is_empty() { self.layer(grid, 1) } else { first }
    }

    pub fn site(&self) -> Site {
        Site::Face(self.component)
    }

    pub fn is_normal(&self) -> bool {
        self.face.axis == self.component
    }

    /// Where on the wall this rank needs values.
    pub fn points(&self, grid: &Grid) -> Vec<Point> {
        points_of(self.cells(grid), |axis, index| match axis == self.face.axis {
            true => grid.face_coordinate(self.face),
            false => grid.coordinate(self.site(), axis, index),
        })
    }

    /// Each value with the cell `depth` cells from the wall, if this rank owns that.
    pub fn beside(&self, grid: &Grid, depth: i32) -> impl Iterator<Item = (Node, f64)> {
        nodes_of(self.layer(grid, depth)).zip(self.values.iter().copied())
    }

    /// Adds the values times `factor` to a layer of a field.
    pub(super) fn add_to(&self, grid: &Grid, field: &mut Field, depth: i32, factor: f64) {
        self.beside(grid, depth).for_each(|(node, value)| field[node] += factor * value);
    }
}

/// The velocity on all walls. What has no patch is at rest. Every rank lists the same patches.
#[derive(Default)]
pub struct WallVelocity {
    pub patches: Vec<WallPatch>,
}

impl WallVelocity {
    pub fn normal(&self) -> impl Iterator<Item = &WallPatch> {
        self.patches.iter().filter(|patch| patch.is_normal())
    }

    pub(super) fn tangential(&self) -> impl Iterator<Item = &WallPatch> {
        self.patches.iter().filter(|patch| !patch.is_normal())
    }

    /// Moves the normal velocity from the stencils that read it to their right-hand sides.
    pub(super) fn lift_normal_velocity(&self, grid: &Grid, fields: &mut Fields) {
        for patch in self.normal() {
            let (h, outward) = (grid.spacing[patch.component], patch.face.side.sign());
            // The first inner face is the lower one of the second cell, or of the last.
            let depth = i32::from(patch.face.side == Side::Lower);
            patch.add_to(grid, &mut fields[patch.site()], depth, 1.0 / (h * h));
            patch.add_to(grid, &mut fields.centers, 0, -outward / h);
        }
    }

    /// Writes the normal velocity on the faces of the box.
    pub(super) fn set_normal_velocity(&self, grid: &Grid, fields: &mut Fields) {
        for axis in grid.axes().filter(|&axis| !grid.is_periodic(axis) && !grid.open_ends(axis)[1]) {
            clear_upper_face(grid, &mut fields[Site::Face(axis)], axis);
        }
        for patch in self.normal() {
            for (cell, value) in patch.beside(grid, 0) {
                fields[patch.site()][shifted(cell, patch.component, patch.face.side as i32)] = value;
            }
        }
    }
}

/// The transforms leave the lower face zero, and do not reach the upper.
pub(super) fn clear_upper_face(grid: &Grid, field: &mut Field, axis: Axis) {
    let (mut face, n) = (grid.owned_with_upper_face(field.site), grid.cells(axis) as i32);
    if face[axis].contains(&n) {
        face[axis] = n..n + 1;
        nodes_of(face).for_each(|node| field[node] = 0.0);
    }
}
