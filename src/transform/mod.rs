//! Distributed transforms between values and modes: the only home of FFTW.
//!
//! Values are split between ranks along the last axis, and modes along the one before it.

mod fftw;
mod lanes;
mod line;
mod ring;
mod sweep;
#[cfg(test)]
mod tests;
mod transpose;

use std::ops::Range;

use rayon::prelude::*;

pub use fftw::Yardstick;
pub use lanes::{LANES, Lanes};
pub use line::Basis;
use line::{Direction, LineTransform};
pub use ring::RingTransform;
use sweep::{Rows, Sweep};
pub use transpose::buffer_len;
use transpose::{Transpose, share_len};

use crate::grid::{Axis, Field, Grid, HALO, Layout, Site};
use crate::parallel::World;

/// Cells from which timing FFTW's algorithms pays for itself.
const WORTH_MEASURING: f64 = 1e6;

/// The axis whose modes are split between ranks.
pub fn split_axis(grid: &Grid) -> Axis {
    Axis::ALL[grid.dim() - 2]
}

/// The modes along an axis that a rank holds.
fn held_modes(grid: &Grid, axis: Axis, rank: usize) -> Range<usize> {
    let (n, share) = (grid.cells(axis), Layout::new(grid).share);
    if axis == split_axis(grid) { n.min(rank * share)..n.min((rank + 1) * share) } else { 0..n }
}

/// Even modes are stored before odd ones, since walls on both sides do not couple the two.
fn evens_first(modes: Range<usize>) -> impl Iterator<Item = usize> {
    let with_parity = move |parity| modes.clone().filter(move |k| k % 2 == parity);
    with_parity(0).chain(with_parity(1))
}

/// The modes along an axis that this rank holds, in the order of storage.
pub fn local_modes(grid: &Grid, axis: Axis) -> Vec<usize> {
    evens_first(held_modes(grid, axis, grid.rank)).collect()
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
    let held = |axis| held_modes(grid, axis, grid.rank).len();
    let count = if grid.dim() == 2 { 1 } else { held(Axis::Y) };
    Rows { width: held(Axis::X), stride: Layout::new(grid).strides[1], count }
}

fn line_transform(grid: &Grid, site: Site, axis: Axis, basis: Basis) -> LineTransform {
    let measure = grid.cell_count() >= WORTH_MEASURING;
    LineTransform::new(basis, site == Site::Face(axis), grid.cells(axis), measure)
}

/// The order of an axis's modes before the transpose deals them to ranks.
fn mode_order(grid: &Grid, axis: Axis) -> Vec<usize> {
    let ranks = if axis == split_axis(grid) { grid.slabs.ranks() } else { 1 };
    (0..ranks).flat_map(|rank| evens_first(held_modes(grid, axis, rank))).collect()
}

/// The orthonormal transforms of the fields of one grid.
pub struct Transforms {
    grid: Grid,
    /// By site and axis.
    sweeps: [Vec<Sweep>; 4],
    transpose: Transpose,
}

impl Transforms {
    /// Plans for the basis that `basis` gives each site along each axis. Collective.
    pub fn new(grid: &Grid, world: &World, basis: impl Fn(Site, Axis) -> Basis) -> Self {
        let layout = Layout::new(grid);
        let mut sweeps: [Vec<Sweep>; 4] = Default::default();
        for site in grid.sites() {
            for axis in grid.axes() {
                let strided = || (0..grid.cells(axis)).map(|i| i * layout.strides[axis]).collect();
                let offsets = if axis == grid.slab_axis() { transposed_offsets(grid) } else { strided() };
                let line = line_transform(grid, site, axis, basis(site, axis));
                sweeps[site.index()].push(Sweep::new(line, offsets, &mode_order(grid, axis)));
            }
        }
        Self { grid: grid.clone(), sweeps, transpose: Transpose::new(grid, world) }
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
        let sweep = &self.sweeps[field.site.index()][self.grid.slab_axis() as usize];
        let start = HALO * field.layout.plane;
        sweep.across_rows(direction, &mut field.values_mut()[start..], transposed_rows(&self.grid));
    }

    /// The transforms along all axes but the last, and the transpose.
    fn within_planes(&mut self, direction: Direction, field: &mut Field) {
        let (grid, layout, sweeps) = (&self.grid, field.layout, &self.sweeps[field.site.index()]);
        let (row, batch) = (layout.strides[1], self.transpose.batch());
        let planes = &mut field.values_mut()[HALO * layout.plane..][..grid.slabs.thickest() * layout.plane];
        for (index, planes) in planes.chunks_mut(batch * layout.plane).enumerate() {
            if direction == Direction::ToValues {
                self.transpose.swap(planes);
            }
            let owned = grid.slab().len().saturating_sub(index * batch).min(batch);
            if grid.dim() == 2 {
                sweeps[0].along_rows(direction, planes, row, owned);
            } else {
                planes.par_chunks_mut(layout.plane).take(owned).for_each(|plane| {
                    sweeps[0].along_rows(direction, plane, row, grid.cells(Axis::Y));
                    let columns = Rows { width: grid.cells(Axis::X), stride: row, count: 1 };
                    sweeps[1].across_rows(direction, plane, columns);
                });
            }
            if direction == Direction::ToModes {
                self.transpose.swap(planes);
            }
        }
    }
}

/// The forward transform of values on a face of the box, which one rank holds whole.
pub struct FaceTransform {
    /// Along the face's own axes.
    sweeps: Vec<Sweep>,
    shape: [usize; 2],
}

impl FaceTransform {
    pub fn new(grid: &Grid, site: Site, normal: Axis, basis: impl Fn(Axis) -> Basis) -> Self {
        let shape = normal.tangents().map(|axis| grid.cells(axis));
        let sweep = |(axis, stride): (Axis, usize)| {
            let offsets = (0..grid.cells(axis)).map(|i| i * stride).collect();
            let natural: Vec<usize> = (0..grid.cells(axis)).collect();
            Sweep::new(line_transform(grid, site, axis, basis(axis)), offsets, &natural)
        };
        let axes = normal.tangents().into_iter().zip([1, shape[0]]).take(grid.dim() - 1);
        Self { sweeps: axes.map(sweep).collect(), shape }
    }

    /// The lower axis varies fastest, and modes come out in their natural order.
    pub fn forward(&self, values: &mut [f64]) {
        let [width, count] = self.shape;
        self.sweeps[0].along_rows(Direction::ToModes, values, width, count);
        if let Some(sweep) = self.sweeps.get(1) {
            sweep.across_rows(Direction::ToModes, values, Rows { width, stride: width, count: 1 });
        }
    }
}
