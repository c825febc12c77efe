//! Values at the vertices, faces or cells of a slab and its halo.

use std::ops::{Index, IndexMut, Range};

use rayon::prelude::*;

use crate::grid::{Axis, Grid, Node, Side, by_axis, rows_of, shifted};
use crate::parallel::World;

/// Any node may be asked for. One past a periodic face gives its image, and one past any other the nearest.
pub struct Lattice<T> {
    values: Vec<T>,
    /// The nodes that it stores.
    pub block: [Range<i32>; 3],
    wraps: [bool; 3],
}

impl<T: Copy + Send> Lattice<T> {
    pub fn new(grid: &Grid, halo: usize, value: T) -> Self {
        let (wraps, halo) = (by_axis(|axis| axis != grid.slab_axis() && grid.is_periodic(axis)), halo as i32);
        let block = by_axis(|axis| {
            let (own, count) = (grid.owned()[axis].clone(), grid.cells(axis) as i32);
            match grid.is_periodic(axis) {
                _ if own.is_empty() || wraps[axis] || !grid.has(axis) => own,
                true => own.start - halo..own.end + halo + 1,
                false => (own.start - halo).max(0)..(own.end + halo).min(count) + 1,
            }
        });
        Self { values: vec![value; block.iter().map(ExactSizeIterator::len).product()], block, wraps }
    }

    /// Lets `edit` change the value at each node.
    pub fn update(&mut self, edit: impl Fn(Node, &mut T) + Sync) {
        let (starts, width) = (Vec::from_iter(rows_of(self.block.clone())), self.block[0].len().max(1));
        self.values.par_chunks_mut(width).zip(starts).for_each(|(row, [_, j, k])| {
            (0..).zip(row).for_each(|(i, value)| edit([i, j, k], value));
        });
    }
}

impl<T> Lattice<T> {
    #[inline(always)]
    fn place(&self, node: Node) -> usize {
        self.along(0, node[0])
            + self.block[0].len() * (self.along(1, node[1]) + self.block[1].len() * self.along(2, node[2]))
    }

    #[inline(always)]
    fn along(&self, axis: usize, index: i32) -> usize {
        let Range { start, end } = self.block[axis];
        if start <= index && index < end {
            index.wrapping_sub(start) as usize
        } else {
            self.beyond(axis, index)
        }
    }

    #[cold]
    fn beyond(&self, axis: usize, index: i32) -> usize {
        let Range { start, end } = self.block[axis];
        (if self.wraps[axis] { index.rem_euclid(end) } else { index.clamp(start, end - 1) - start }) as usize
    }
}

impl<T: Copy> Lattice<T> {
    /// Some values along x.
    pub fn row(&self, start: Node, count: usize) -> &[T] {
        &self.values[self.place(start)..][..count]
    }

    /// The values at the corners of a square, in order around it.
    #[inline(always)]
    pub fn square(&self, node: Node, [p, q]: [Axis; 2]) -> [T; 4] {
        let first = self.place(node);
        let [across, up] = [self.place(shifted(node, p, 1)), self.place(shifted(node, q, 1))];
        [self.values[first], self.values[across], self.values[across + up - first], self.values[up]]
    }
}

impl<T> Index<Node> for Lattice<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self.values[self.place(node)]
    }
}

impl<T> IndexMut<Node> for Lattice<T> {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut T {
        let place = self.place(node);
        &mut self.values[place]
    }
}

/// Sends values to the rank with the next plane on one side, and fills `room` from the one on the other. All ranks
/// that have planes must call it.
pub fn pass(grid: &Grid, world: &World, toward: Side, values: &[f64], room: &mut [f64]) {
    let (axis, slab) = (grid.slab_axis(), grid.slab());
    let ranks = [slab.start as i64 - 1, slab.end as i64].map(|plane| {
        let wrapped = plane.rem_euclid(grid.cells(axis) as i64);
        (!slab.is_empty() && (wrapped == plane || grid.is_periodic(axis)))
            .then(|| grid.slabs.owner(wrapped as usize))
    });
    world.exchange(ranks[toward].map(|to| (to, values)), ranks[1 - toward as usize].map(|from| (from, room)));
}

/// The same for any number of values.
pub fn pass_list(grid: &Grid, world: &World, toward: Side, values: &[f64]) -> Vec<f64> {
    let mut count = [0.0];
    pass(grid, world, toward, &[values.len() as f64], &mut count);
    let mut room = vec![0.0; count[0] as usize];
    pass(grid, world, toward, values, &mut room);
    room
}
