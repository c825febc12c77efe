//! The flow at the nodes in and beside solids. The fields hold means over faces, and in a solid nothing of meaning.

use super::levels::Patch;
use super::solids::Placement;
use super::wetting::is_in_box;
use crate::grid::{Axis, Field, Node, Site, nodes_of};
use crate::surface::Screw;

impl Placement {
    /// The solid that a cell's centre lies in.
    pub fn solid_at(&self, cell: Node) -> Option<usize> {
        (!self.wetting.is_wet(Site::Center, cell)).then(|| self.wetting.levels.owner(Site::Center, cell))
    }

    /// Gives the closed faces of a row their solid's velocity. If `at_points`, the means on cut faces become the values at
    /// their centres, since near a wall both the speed past it and `wet` are proportional to the level.
    pub fn finish_row(
        &self,
        motions: &[Screw],
        component: Axis,
        [_, j, k]: Node,
        at_points: bool,
        values: &mut [f64],
    ) {
        for (node, value) in (0..).map(|i| [i, j, k]).zip(values) {
            let own = || self.velocity(motions, Site::Face(component), node)[component];
            if !self.wetting.is_open(component, node) {
                *value = own();
            } else if at_points && self.wetting.is_cut(component, node) {
                let corners = self.wetting.levels.corners(Patch::face(component, node));
                *value = own() + (*value - own()) * corners.mean().max(0.0) / corners.wet();
            }
        }
    }

    /// For a cell whose centre is in a solid, the mean pressure of those beside it whose centres are not.
    pub fn pressure_beside(&self, pressure: &Field, cell: Node) -> Option<f64> {
        let (wetting, grid) = (&self.wetting, self.wetting.grid());
        if wetting.levels.is_remote(cell) {
            return None;
        }
        let wet =
            grid.around(cell).filter(|&other| wetting.is_wet(Site::Center, other) && is_in_box(grid, other));
        let (sum, count) = wet
            .fold((0.0, 0.0), |(sum, count), other| (sum + pressure[grid.wrap_in_plane(other)], count + 1.0));
        (count > 0.0).then(|| sum / count)
    }

    /// Carries the fluid's pressure into the first cells of the solids, for stencils that reach there. Returns what
    /// those held.
    pub fn extend_pressure(&self, pressure: &mut Field) -> Vec<(Node, f64)> {
        let sunk =
            nodes_of(self.wetting.grid().owned()).filter(|&cell| !self.wetting.is_wet(Site::Center, cell));
        let mut values =
            Vec::from_iter(sunk.filter_map(|cell| Some((cell, self.pressure_beside(pressure, cell)?))));
        values.iter_mut().for_each(|(cell, value)| std::mem::swap(&mut pressure[*cell], value));
        values
    }
}
