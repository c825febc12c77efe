//! The split of an axis between ranks.

use std::ops::{Add, Range};
use std::sync::Arc;

/// The planes of each rank, in order. A rank may have none.
#[derive(Clone, Debug, PartialEq)]
pub struct Slabs {
    /// The first plane of each, and then the number of planes.
    starts: Arc<[usize]>,
}

/// One of `parts` ranges, as even as can be, that tile `0..len`. The longer ones come first.
pub fn share(len: usize, parts: usize, part: usize) -> Range<usize> {
    let start = |part: usize| part * (len / parts) + part.min(len % parts);
    start(part)..start(part + 1)
}

/// Zero, and then the sum up to each term.
pub fn running_sums<T: Copy + Default + Add<Output = T>>(terms: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut sums = vec![T::default()];
    terms.into_iter().for_each(|term| sums.push(sums[sums.len() - 1] + term));
    sums
}

impl Slabs {
    pub fn new(thicknesses: impl IntoIterator<Item = usize>) -> Self {
        Self { starts: running_sums(thicknesses).into() }
    }

    pub fn even(planes: usize, ranks: usize) -> Self {
        Self::new((0..ranks).map(|rank| share(planes, ranks, rank).len()))
    }

    pub fn ranks(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    /// The ranks that have planes, with those.
    pub fn occupied(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> + Clone {
        (0..self.ranks()).map(|rank| (rank, self.of(rank))).filter(|(_, slab)| !slab.is_empty())
    }

    pub fn thickest(&self) -> usize {
        self.occupied().map(|(_, slab)| slab.len()).max().unwrap_or(0)
    }

    pub fn owner(&self, plane: usize) -> usize {
        self.starts.partition_point(|&start| start <= plane) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn even_slabs_tile_the_axis(planes in 1usize..300, ranks in 1usize..400) {
            let slabs = Slabs::even(planes, ranks);
            prop_assert!((0..ranks).flat_map(|rank| slabs.of(rank)).eq(0..planes));
            prop_assert!((0..ranks).all(|rank| (planes / ranks..=planes.div_ceil(ranks)).contains(&slabs.of(rank).len())));
        }

        #[test]
        fn each_plane_knows_its_owner(thicknesses in prop::collection::vec(0usize..4, 1..20)) {
            let slabs = Slabs::new(thicknesses);
            prop_assert!(slabs.occupied().all(|(rank, mut slab)| slab.all(|plane| slabs.owner(plane) == rank)));
        }
    }
}
