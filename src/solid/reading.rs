//! The flow at the nodes in and beside solids. The fields hold means over faces, and in a solid nothing of meaning.

use super::levels::Patch;
use super::solids::Placement;
use super::wetting::is_in_box;
use crate::grid::{Axis, Field, Node, Site, Vector, by_axis, nodes_of};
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

    fn wet_beside(&self, cell: Node) -> impl Iterator<Item = Node> {
        let (wetting, grid) = (&self.wetting, self.wetting.grid());
        let around = (!wetting.levels.is_remote(cell)).then(|| grid.around(cell)).into_iter().flatten();
        around.filter(move |&other| wetting.is_wet(Site::Center, other) && is_in_box(grid, other))
    }

    /// For a cell whose centre is in a solid, the mean pressure of those beside it whose centres are not.
    pub fn pressure_beside(&self, pressure: &Field, cell: Node) -> Option<f64> {
        let values = self.wet_beside(cell).map(|other| pressure[self.wetting.grid().wrap_in_plane(other)]);
        let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        (count > 0.0).then(|| sum / count)
    }

    /// This rank's first cells of the solids, as far as stencils in some boxes reach them.
    pub fn shallows(&self, boxes: impl Iterator<Item = [Vector; 2]>) -> Vec<Node> {
        let (wetting, grid) = (&self.wetting, self.wetting.grid());
        let block = |[lower, upper]: [Vector; 2]| {
            by_axis(|a| match grid.has(a) {
                true => grid.in_cells(a, lower[a]) as i32 - 4..grid.in_cells(a, upper[a]) as i32 + 4,
                false => 0..1,
            })
        };
        let near = boxes.map(block).flat_map(nodes_of).map(|cell| grid.wrap_node(cell));
        let mut cells = Vec::from_iter(near.filter(|&cell| {
            is_in_box(grid, cell)
                && grid.owns(cell)
                && !wetting.is_wet(Site::Center, cell)
                && self.wet_beside(cell).next().is_some()
        }));
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// Carries the fluid's pressure into some of those, and returns what they held.
    pub fn extend_pressure(&self, cells: &[Node], pressure: &mut Field) -> Vec<(Node, f64)> {
        let mut values = Vec::from_iter(
            cells.iter().filter_map(|&cell| Some((cell, self.pressure_beside(pressure, cell)?))),
        );
        values.iter_mut().for_each(|(cell, value)| std::mem::swap(&mut pressure[*cell], value));
        values
    }
}
