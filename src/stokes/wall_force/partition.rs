//! Which rank solves for which wall forces. That has nothing to do with the slabs.
//!
//! The blocks need nothing of each other, so they are dealt to groups of ranks, in rounds. A group cuts the
//! modes of its block along all three axes. The forces on a wall have no modes across it, so each piece of
//! them is held by one line of ranks, which add up their parts of its traces.

use std::iter::StepBy;
use std::ops::Range;

use crate::grid::{Axis, Grid, by_axis, share};
use crate::stokes::modes::{classes, sides};

/// The cost of an iteration, in modes of the volume: for each row, for each wall force, for adding up each, and its share
/// of the delivery of each value of a line along the slab axis. A rank gets those whole, however few of their modes it has.
const COSTS: [usize; 4] = [16, 20, 30, 8];

#[derive(Clone, Debug)]
pub struct Partition {
    cells: [usize; 3],
    classes: [usize; 3],
    groups: usize,
    /// The pieces along each axis.
    pieces: [usize; 3],
}

/// One rank's work in one round.
#[derive(Clone, Debug)]
pub struct Seat {
    pub classes: [usize; 3],
    /// Its modes along each axis, counted among those of the class.
    pub held: [Range<usize>; 3],
    /// How many its class has.
    pub class_lens: [usize; 3],
    steps: [usize; 3],
}

impl Seat {
    /// Some modes of its class along an axis, as the grid numbers them.
    pub fn numbers(&self, axis: Axis, modes: Range<usize>) -> StepBy<Range<usize>> {
        let number = |mode: usize| self.classes[axis] + self.steps[axis] * mode;
        (number(modes.start)..number(modes.end)).step_by(self.steps[axis])
    }

    /// Its own.
    pub fn modes(&self, axis: Axis) -> StepBy<Range<usize>> {
        self.numbers(axis, self.held[axis].clone())
    }

    /// Whether it is the first of its line across a wall, and so speaks for that.
    pub fn leads(&self, wall: Axis) -> bool {
        self.held[wall].start == 0
    }
}

impl Partition {
    /// The one that should take least time. It may leave some ranks out.
    pub fn new(grid: &Grid) -> Self {
        let (cells, classes, ranks) =
            (by_axis(|axis| grid.slots(axis)), by_axis(|axis| classes(grid, axis)), grid.slabs.ranks());
        let (most, blocks) = (by_axis(|axis| cells[axis] / classes[axis]), classes.iter().product::<usize>());
        let cuts = move |size: usize| {
            (1..=most[0].min(size)).flat_map(move |x| {
                (1..=most[1].min(size / x)).map(move |y| [x, y, most[2].min(size / x / y)])
            })
        };
        let groups = [8, 4, 2, 1].into_iter().filter(|&groups| groups <= blocks.min(ranks));
        let candidates = groups.flat_map(|groups| {
            cuts(ranks / groups).map(move |pieces| Self { cells, classes, groups, pieces })
        });
        candidates.min_by_key(|partition| partition.cost(grid)).expect("one rank can do it all")
    }

    /// The most modes that a rank has along each axis.
    pub fn extents(&self) -> [usize; 3] {
        by_axis(|axis| self.cells[axis].div_ceil(self.classes[axis] * self.pieces[axis]))
    }

    /// The most forces that a rank has of a wall in one round.
    pub fn forces(&self, grid: &Grid, wall: Axis) -> usize {
        let modes: usize = wall.tangents().iter().map(|&axis| self.extents()[axis]).product();
        sides(grid, wall, 0).map_or(0, |_| (grid.dim() - 1) * modes)
    }

    fn cost(&self, grid: &Grid) -> usize {
        let ([x, y, z], [row, force, sum, delivery]) = (self.extents(), COSTS);
        let walls = grid
            .axes()
            .map(|wall| self.forces(grid, wall) * (force + if self.pieces[wall] > 1 { sum } else { 0 }));
        let axis = grid.slab_axis();
        let lines = Axis::first(grid.dim() - 1).map(|wall| self.forces(grid, wall) / self.extents()[axis]);
        let lines = lines.sum::<usize>() * self.cells[axis] * delivery;
        self.rounds() * ((x + row) * y * z + walls.sum::<usize>() + lines)
    }

    pub fn blocks(&self) -> usize {
        self.classes.iter().product()
    }

    pub fn rounds(&self) -> usize {
        self.blocks() / self.groups
    }

    pub fn group(&self, rank: usize) -> Option<usize> {
        Some(rank / self.pieces.iter().product::<usize>()).filter(|&group| group < self.groups)
    }

    /// The lowest rank of the line along an axis through a rank.
    pub fn line(&self, rank: usize, axis: Axis) -> Option<usize> {
        let stride: usize = self.pieces[..axis as usize].iter().product();
        self.group(rank).map(|_| rank - stride * digits(rank, self.pieces)[axis])
    }

    /// Rank 0 has the constant mode in round 0.
    pub fn seat(&self, rank: usize, round: usize) -> Option<Seat> {
        let classes = digits(round * self.groups + self.group(rank)?, self.classes);
        let class_lens = by_axis(|axis| (self.cells[axis] - classes[axis]).div_ceil(self.classes[axis]));
        let held =
            by_axis(|axis| share(class_lens[axis], self.pieces[axis], digits(rank, self.pieces)[axis]));
        Some(Seat { classes, held, class_lens, steps: self.classes })
    }
}

/// The last three digits of a number in mixed bases, the lowest first.
fn digits(number: usize, [x, y, z]: [usize; 3]) -> [usize; 3] {
    [number % x, number / x % y, number / x / y % z]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Boundary::{Periodic, Slip, Wall};
    use crate::testing::domain;

    #[test]
    fn every_mode_has_one_seat() {
        for (faces, ranks) in
            [[Wall; 2], [Wall, Slip], [Periodic; 2]].into_iter().zip([[1, 7, 200], [2, 3, 16], [5, 6, 64]])
        {
            for ranks in ranks {
                let grid = Grid::new(&domain(&[9, 12, 7], &[[Wall; 2], faces, faces]), 0, ranks);
                let (partition, mut modes) = (Partition::new(&grid), Vec::new());
                for seat in
                    (0..partition.rounds() * ranks).filter_map(|k| partition.seat(k % ranks, k / ranks))
                {
                    let [x, y, z] = by_axis(|axis| seat.modes(axis).collect::<Vec<_>>());
                    assert!(!x.is_empty() && !y.is_empty() && !z.is_empty());
                    modes.extend(
                        z.iter()
                            .flat_map(|k| y.iter().flat_map(|j| x.iter().map(|i| i + 9 * (*j + 12 * *k)))),
                    );
                }
                modes.sort_unstable();
                assert!(modes.into_iter().eq(0..9 * 12 * 7), "{faces:?} on {ranks}");
            }
        }
    }

    #[test]
    fn a_long_channel_is_not_sent_to_every_rank() {
        let grid = Grid::new(&domain(&[64, 64, 512], &[[Periodic; 2], [Wall; 2], [Periodic; 2]]), 0, 16);
        assert!(Partition::new(&grid).pieces[2] <= 2, "{:?}", Partition::new(&grid));
    }

    #[test]
    fn on_many_ranks_none_has_much_of_a_wall() {
        for ranks in [1009, 1024] {
            let grid = Grid::new(&domain(&[2048; 3], &[[Wall; 2]; 3]), 0, ranks);
            let partition = Partition::new(&grid);
            let forces: usize =
                grid.axes().map(|wall| partition.rounds() * partition.forces(&grid, wall)).sum();
            assert!(forces < 12 * 2048 * 2048 / 150, "{partition:?}");
        }
    }
}
