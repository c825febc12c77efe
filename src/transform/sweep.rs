//! One line transform applied to many lines of an array, in place and in parallel.

use std::cell::RefCell;
use std::marker::PhantomData;

use rayon::prelude::*;

use super::line::{Direction, LineTransform, Lines};
use super::{LANES, Lanes};
use crate::simd::{Isa, four, prefetch, with_isa};

/// Values that are worth handing to another thread.
const GRAIN: usize = 1 << 15;

fn with_scratch(len: usize, work: impl FnOnce(&mut [Lanes])) {
    thread_local!(static SCRATCH: RefCell<Vec<Lanes>> = const { RefCell::new(Vec::new()) });
    SCRATCH.with_borrow_mut(|scratch| {
        if scratch.len() < len {
            scratch.resize(len, Lanes::default());
        }
        work(&mut scratch[..len]);
    });
}

impl LineTransform {
    fn tiles_in_grain(&self) -> usize {
        GRAIN.div_ceil(LANES * self.len())
    }

    /// Transforms `count` contiguous rows that start `stride` apart.
    pub fn along_rows(&self, direction: Direction, data: &mut [f64], stride: usize, count: usize) {
        let n = self.len();
        let tiles = data[..stride * count].par_chunks_mut(LANES * stride);
        tiles.with_min_len(self.tiles_in_grain()).for_each(|rows| {
            with_scratch(n + self.scratch_len(), |scratch| {
                let (tile, scratch) = scratch.split_at_mut(n);
                with_isa!(|isa| {
                    load_transposed(isa, rows, stride, tile);
                    self.apply(isa, direction, tile, scratch);
                    store_transposed(isa, tile, rows, stride);
                });
            });
        });
    }

    /// Transforms the first `width` columns of a matrix whose rows start `stride` apart.
    pub fn along_columns(&self, direction: Direction, data: &mut [f64], stride: usize, width: usize) {
        let offsets: Vec<usize> = (0..self.len()).map(|row| row * stride).collect();
        self.across_rows(direction, data, Rows { width, stride, count: 1 }, &offsets);
    }

    /// Transforms the lines through each of the `width` columns of `count` rows that start
    /// `stride` apart. Value `i` of a line lies `offsets[i]` further on.
    pub fn across_rows(&self, direction: Direction, data: &mut [f64], rows: Rows, offsets: &[usize]) {
        let Rows { width, stride, count } = rows;
        if width == 0 || count == 0 {
            return;
        }
        let extent = (count - 1) * stride + width;
        let mut starts = offsets[..self.len()].to_vec();
        starts.sort_unstable();
        starts.push(data.len());
        assert!(count == 1 || width <= stride, "rows overlap");
        assert!(starts.windows(2).all(|pair| pair[0] + extent <= pair[1]), "lines overlap");

        let (array, tiles) = (Array(data.as_mut_ptr(), PhantomData), width.div_ceil(LANES));
        (0..count * tiles).into_par_iter().with_min_len(self.tiles_in_grain()).for_each(|tile| {
            let (row, column) = (tile / tiles, tile % tiles * LANES);
            let (start, lanes) = (row * stride + column, LANES.min(width - column));
            let columns = |lanes| Strided { start: array.at(start), lanes, offsets };
            // A whole tile gets its own copy of the kernel, without tests of the width.
            with_scratch(self.scratch_len(), |scratch| match lanes {
                LANES => with_isa!(|isa| self.apply(isa, direction, &mut columns(LANES), scratch)),
                _ => with_isa!(|isa| self.apply(isa, direction, &mut columns(lanes), scratch)),
            });
        });
    }
}

/// A two-dimensional block of an array.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    pub width: usize,
    pub stride: usize,
    pub count: usize,
}

/// An array that threads write at once, each to its own columns.
struct Array<'a>(*mut f64, PhantomData<&'a mut [f64]>);

// SAFETY: `across_rows` checks that no two tiles share a value.
unsafe impl Sync for Array<'_> {}

impl Array<'_> {
    fn at(&self, offset: usize) -> *mut f64 {
        self.0.wrapping_add(offset)
    }
}

/// Adjacent columns of an array, with the offsets of their values.
struct Strided<'a> {
    start: *mut f64,
    lanes: usize,
    offsets: &'a [usize],
}

impl Lines for Strided<'_> {
    #[inline(always)]
    fn get(&self, index: usize) -> Lanes {
        let from = self.start.wrapping_add(self.offsets[index]);
        prefetch(from.wrapping_add(LANES));
        if self.lanes == LANES {
            // SAFETY: `across_rows` checked that the tile's columns are in bounds at every offset.
            return Lanes(unsafe { from.cast::<[f64; LANES]>().read() });
        }
        // SAFETY: as above, for the columns that the tile has.
        Lanes(std::array::from_fn(|l| if l < self.lanes { unsafe { from.add(l).read() } } else { 0.0 }))
    }

    #[inline(always)]
    fn set(&mut self, index: usize, Lanes(values): Lanes) {
        let to = self.start.wrapping_add(self.offsets[index]);
        if self.lanes == LANES {
            // SAFETY: in bounds as in `get`, and no other tile has these columns.
            unsafe { to.cast::<[f64; LANES]>().write(values) };
            return;
        }
        for l in (0..LANES).filter(|&l| l < self.lanes) {
            // SAFETY: as above, for the columns that the tile has.
            unsafe { to.add(l).write(values[l]) };
        }
    }
}

/// Rows that were copied into lanes.
impl Lines for [Lanes] {
    #[inline(always)]
    fn get(&self, index: usize) -> Lanes {
        self[index]
    }

    #[inline(always)]
    fn set(&mut self, index: usize, lanes: Lanes) {
        self[index] = lanes;
    }
}

/// The rows of a whole tile as blocks of four values, and where the blocks end.
macro_rules! in_blocks {
    ($rows:expr, $n:expr, $as_chunks:ident) => {{
        let mut rows = $rows;
        [(); LANES].map(|()| rows.next().expect("the tile is whole")[..$n].$as_chunks::<4>().0)
    }};
}

#[inline(always)]
fn load_transposed(isa: impl Isa, rows: &[f64], stride: usize, tile: &mut [Lanes]) {
    let mut done = 0;
    if rows.len() == LANES * stride {
        let blocks = in_blocks!(rows.chunks(stride), tile.len(), as_chunks);
        for (index, lanes) in tile.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            // The rows of the next tile follow these, so this walks through them at the same pace.
            for line in 0..4 {
                prefetch(rows.as_ptr_range().end.wrapping_add(LANES * (4 * index + line)));
            }
            for half in 0..2 {
                let columns = isa.transpose(four(
                    #[inline(always)]
                    |l| blocks[4 * half + l][index],
                ));
                (0..4).for_each(|k| lanes[k].0.as_chunks_mut().0[half] = columns[k]);
            }
            done += 4;
        }
    } else {
        tile.fill(Lanes::default());
    }
    for (l, row) in rows.chunks(stride).enumerate() {
        tile[done..].iter_mut().zip(&row[done..]).for_each(|(lanes, &value)| lanes.0[l] = value);
    }
}

#[inline(always)]
fn store_transposed(isa: impl Isa, tile: &[Lanes], rows: &mut [f64], stride: usize) {
    let mut done = 0;
    if rows.len() == LANES * stride {
        let blocks = in_blocks!(rows.chunks_mut(stride), tile.len(), as_chunks_mut);
        for (index, lanes) in tile.as_chunks::<4>().0.iter().enumerate() {
            for half in 0..2 {
                let columns = isa.transpose(four(
                    #[inline(always)]
                    |k| lanes[k].0.as_chunks().0[half],
                ));
                (0..4).for_each(|l| blocks[4 * half + l][index] = columns[l]);
            }
            done += 4;
        }
    }
    for (l, row) in rows.chunks_mut(stride).enumerate() {
        row[done..].iter_mut().zip(&tile[done..]).for_each(|(value, lanes)| *value = lanes.0[l]);
    }
}
