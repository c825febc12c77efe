//! Transforms along all axes, with a global transpose between ranks.
//!
//! Values are split between ranks along the last axis, and modes along the one before it.

use std::ops::Range;

use super::line::{Basis, Direction, LineTransform};
use super::planes::{PlaneTransforms, line_transform};
use super::sweep::Rows;
use super::transpose::{Transpose, share_len};
use crate::grid::{Axis, Field, Grid, HALO, Layout, Site};
use crate::parallel::World;

/// The modes along an axis that this rank holds.
pub fn local_modes(grid: &Grid, axis: Axis) -> Range<usize> {
    let (n, share) = (grid.cells(axis), Layout::new(grid).share);
    match axis == Axis::ALL[grid.dim() - 2] {
        true => n.min(grid.rank * share)..n.min((grid.rank + 1) * share),
        false => 0..n,
    }
}

/// Where each plane of the box lies once transposed, from the first plane of the slab.
fn transposed_offsets(grid: &Grid) -> Vec<usize> {
    let layout = Layout::new(grid);
    let share = share_len(grid, &layout);
    let of_rank = |rank| (0..grid.slabs.of(rank).len()).map(move |l| l * layout.plane + rank * share);
    (0..grid.slabs.ranks()).flat_map(of_rank).collect()
}

/// The modes of a transformed field that this rank holds, as rows along x, y fastest.
pub fn mode_rows<'a>(grid: &Grid, field: &'a mut Field) -> Vec<&'a mut [f64]> {
    let (layout, ranks) = (field.layout, grid.slabs.ranks());
    let Rows { width, stride, count } = transposed_rows(grid);
    let mut shares: Vec<Option<&mut [f64]>> = (0..grid.cells(grid.slab_axis())).map(|_| None).collect();
    for (l, plane) in field.values_mut().chunks_mut(layout.plane).skip(HALO).enumerate() {
        for (rank, share) in plane.chunks_mut(share_len(grid, &layout)).take(ranks).enumerate() {
            if let Some(index) = grid.slabs.of(rank).nth(l) {
                shares[index] = Some(share);
            }
        }
    }
    let rows = shares.into_iter().flatten().flat_map(|share| share.chunks_mut(stride).take(count));
    rows.map(|row| &mut row[..width]).collect()
}

/// The block that this rank has of each plane after the transpose.
fn transposed_rows(grid: &Grid) -> Rows {
    let count = if grid.dim() == 2 { 1 } else { local_modes(grid, Axis::Y).len() };
    Rows { width: local_modes(grid, Axis::X).len(), stride: Layout::new(grid).strides[1], count }
}

/// The orthonormal transforms of the fields of a transposable grid.
pub struct Transforms {
    grid: Grid,
    planes: PlaneTransforms,
    /// Along the last axis, by site.
    lines: [LineTransform; 4],
    transpose: Transpose,
}

impl Transforms {
    /// Plans for the basis that `basis` gives each site along each axis. Collective.
    pub fn new(grid: &Grid, world: &World, basis: impl Fn(Site, Axis) -> Basis) -> Self {
        let (axis, [x, y, z]) = (grid.slab_axis(), Axis::ALL.map(Site::Face));
        let lines = [x, y, z, Site::Center].map(|site| line_transform(grid, site, axis, basis(site, axis)));
        let (planes, transpose) = (PlaneTransforms::new(grid, basis), Transpose::new(grid, world));
        Self { grid: grid.clone(), planes, lines, transpose }
    }

    /// From values to modes, in place. Collective.
    pub fn forward(&mut self, field: &mut Field) {
        self.within_planes(Direction::ToModes, field);
        self.across_planes(Direction::ToModes, field);
    }

    /// From modes to values, in place. Collective.
    pub fn backward(&mut self, field: &mut Field) {
        self.across_planes(Direction::ToValues, field);
        self.within_planes(Direction::ToValues, field);
    }

    fn across_planes(&self, direction: Direction, field: &mut Field) {
        let (grid, line) = (&self.grid, &self.lines[field.site.index()]);
        let planes = field.planes_mut(0..grid.slabs.thickest() as isize);
        line.across_rows(direction, planes, transposed_rows(grid), &transposed_offsets(grid));
    }

    /// The transforms along all axes but the last, and the transpose.
    fn within_planes(&mut self, direction: Direction, field: &mut Field) {
        let (grid, plane, site, batch) = (&self.grid, field.layout.plane, field.site, self.transpose.batch());
        let planes = field.planes_mut(0..grid.slabs.thickest() as isize);
        for (index, planes) in planes.chunks_mut(batch * plane).enumerate() {
            if direction == Direction::ToValues {
                self.transpose.swap(planes);
            }
            let owned = grid.slab().len().saturating_sub(index * batch).min(batch);
            self.planes.apply(direction, site, &mut planes[..owned * plane]);
            if direction == Direction::ToModes {
                self.transpose.swap(planes);
            }
        }
    }
}
