//! One rank's part of a scalar field.

use std::ops::{Index, IndexMut, Range};

use memmap2::MmapMut;
use rayon::prelude::*;

use super::{Axis, Grid, HALO, Node, Site, shifted};
use crate::error::{Error, Result};
use crate::simd::clear_uncached;

/// The most values in a field at which the four of them may still stay in the cache.
const CACHED: usize = 1 << 20;

/// Values in a cache line.
const LINE: usize = 8;

/// Rows that are worth handing to another thread.
const ROWS: usize = 64;

/// How a rank stores a field: planes of rows along x. In 2D a plane is a single row.
///
/// There is room for the upper boundary face and for the halo planes. To be transposed in place, a plane
/// also splits into one equal *share* for each rank along the second-last axis, and every rank has as many
/// planes as the thickest slab.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Values from a node to the next along each axis.
    pub strides: [usize; 3],
    /// Values in a plane.
    pub plane: usize,
    /// Indices of the second-last axis in a share.
    pub share: usize,
    /// Values in all.
    pub len: usize,
    /// The offset of the global node zero.
    origin: isize,
    cells_in_row: usize,
}

impl Layout {
    /// Where the planes lie that a box solve reads: the slab's, and the upper face of the box.
    pub fn solved(&self, grid: &Grid) -> Range<usize> {
        let has_top = grid.slab().end == grid.cells(grid.slab_axis()) && !grid.is_periodic(grid.slab_axis());
        HALO * self.plane..(HALO + grid.slab().len() + usize::from(has_top)) * self.plane
    }

    pub fn new(grid: &Grid) -> Self {
        // An odd number of cache lines keeps a strided walk from landing in one cache set.
        let padded = |values: usize| (values.div_ceil(LINE) | 1) * LINE;
        let shared = grid.domain.cells[grid.dim() - 2];
        let share = shared.div_ceil(grid.slabs.ranks());
        let (room, planes) = match grid.is_transposable {
            true => ((shared + 1).max(share * grid.slabs.ranks()), grid.slabs.thickest()),
            false => (shared + 1, grid.slab().len()),
        };
        let strides = if grid.dim() == 2 {
            [1, padded(room), 0]
        } else {
            let row = padded(grid.cells(Axis::X) + 1);
            [1, row, padded(row * room)]
        };
        let plane = strides[grid.slab_axis()];
        Self {
            strides,
            plane,
            share,
            len: plane * (planes + 2 * HALO),
            origin: (HALO as isize - grid.slab().start as isize) * plane as isize,
            cells_in_row: grid.cells(Axis::X),
        }
    }

    #[inline(always)]
    pub fn offset(&self, node: Node) -> usize {
        let along = |a: usize| node[a] as isize * self.strides[a] as isize;
        (self.origin + along(0) + along(1) + along(2)) as usize
    }

    /// The node of the slab at an offset.
    #[inline]
    pub fn node(&self, offset: usize) -> Node {
        let (place, [_, row, plane]) = ((offset as isize - self.origin) as usize, self.strides);
        let (k, rest) = place.checked_div(plane).map_or((0, place), |k| (k, place % plane));
        [rest % row, rest / row, k].map(|index| index as i32)
    }
}

/// A scalar at one site of every cell of a slab, indexed by global node.
pub struct Field {
    pub site: Site,
    pub layout: Layout,
    memory: MmapMut,
}

impl Field {
    /// A field of zeros. Its memory is mapped afresh so that it can ask for huge pages, without
    /// which a walk across planes misses the TLB at every step.
    pub fn new(grid: &Grid, site: Site) -> Result<Self> {
        let layout = Layout::new(grid);
        let memory = MmapMut::map_anon(layout.len * size_of::<f64>())
            .map_err(|cause| Error::system(format!("cannot allocate a field: {cause}")))?;
        #[cfg(target_os = "linux")]
        memory.advise(memmap2::Advice::HugePage).ok();
        Ok(Self { site, layout, memory })
    }

    #[inline]
    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.memory)
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.memory)
    }

    /// Planes are counted from the first of the slab. Those of the halo lie beyond its ends.
    pub fn plane(&self, plane: isize) -> &[f64] {
        &self.values()[(plane + HALO as isize) as usize * self.layout.plane..][..self.layout.plane]
    }

    pub fn planes_mut(&mut self, planes: Range<isize>) -> &mut [f64] {
        let [start, end] =
            [planes.start, planes.end].map(|plane| (plane + HALO as isize) as usize * self.layout.plane);
        &mut self.values_mut()[start..end]
    }

    /// One value for each cell along x, from the node `start`.
    #[inline]
    pub fn row(&self, start: Node) -> &[f64] {
        &self.values()[self.layout.offset(start)..][..self.layout.cells_in_row]
    }

    /// Calls `visit` on the row of every owned cell, in parallel, with state from `init`.
    pub fn for_each_row_with<S>(
        &mut self,
        grid: &Grid,
        init: impl Fn() -> S + Send + Sync,
        visit: impl Fn(&mut S, Node, &mut [f64]) + Send + Sync,
    ) {
        let (layout, slab) = (self.layout, grid.slab());
        let (rows, row) = (if grid.dim() == 3 { grid.cells(Axis::Y) } else { 1 }, layout.strides[1]);
        let planes = self.planes_mut(0..slab.len() as isize).chunks_mut(layout.plane).zip(slab);
        // There may be more threads than planes. Parts with the same y follow each other, as formulas like best.
        let parts = planes.flat_map(|(plane, k)| {
            plane[..rows * row].chunks_mut(ROWS * row).enumerate().map(move |(part, rows)| (part, k, rows))
        });
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(|&(part, ..)| part);
        parts.into_par_iter().for_each_init(init, |state, (part, k, rows)| {
            for (j, values) in (ROWS * part..).zip(rows.chunks_mut(row)) {
                let start = shifted([0, j as i32, 0], grid.slab_axis(), k as i32);
                visit(state, start, &mut values[..layout.cells_in_row]);
            }
        });
    }

    pub fn for_each_row(&mut self, grid: &Grid, visit: impl Fn(Node, &mut [f64]) + Send + Sync) {
        self.for_each_row_with(grid, || (), |(), start, row| visit(start, row));
    }

    /// The sum over the cells that this rank owns.
    pub fn local_sum(&self, grid: &Grid) -> f64 {
        grid.rows().map(|start| crate::simd::sum(self.row(start))).sum()
    }

    pub fn clear(&mut self) {
        self.values_mut().par_chunks_mut(1 << 16).for_each(|chunk| chunk.fill(0.0));
    }

    /// Just the planes that a box solve reads. On a thin slab the halo would be much of the work.
    pub fn clear_slab(&mut self, grid: &Grid) {
        let planes = self.layout.solved(grid);
        let clear = if planes.len() > CACHED { clear_uncached } else { |chunk: &mut [f64]| chunk.fill(0.0) };
        self.values_mut()[planes].par_chunks_mut(1 << 16).for_each(clear);
    }

    pub fn add_constant(&mut self, constant: f64) {
        self.values_mut().par_chunks_mut(1 << 16).for_each(|chunk| {
            chunk.iter_mut().for_each(|value| *value += constant);
        });
    }
}

impl Index<Node> for Field {
    type Output = f64;

    #[inline]
    fn index(&self, node: Node) -> &f64 {
        &self.values()[self.layout.offset(node)]
    }
}

impl IndexMut<Node> for Field {
    #[inline]
    fn index_mut(&mut self, node: Node) -> &mut f64 {
        let offset = self.layout.offset(node);
        &mut self.values_mut()[offset]
    }
}

/// A field at every site: velocity and pressure, or the force and divergence that give them.
pub struct Fields {
    pub faces: Vec<Field>,
    pub centers: Field,
}

impl Fields {
    pub fn new(grid: &Grid) -> Result<Self> {
        let faces = grid.axes().map(|a| Field::new(grid, Site::Face(a))).collect::<Result<_>>()?;
        Ok(Self { faces, centers: Field::new(grid, Site::Center)? })
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Field> {
        self.faces.iter_mut().chain([&mut self.centers])
    }
}

impl Index<Site> for Fields {
    type Output = Field;

    #[inline]
    fn index(&self, site: Site) -> &Field {
        match site {
            Site::Face(axis) => &self.faces[axis as usize],
            Site::Center => &self.centers,
        }
    }
}

impl IndexMut<Site> for Fields {
    #[inline]
    fn index_mut(&mut self, site: Site) -> &mut Field {
        match site {
            Site::Face(axis) => &mut self.faces[axis as usize],
            Site::Center => &mut self.centers,
        }
    }
}
