//! The split of an axis between ranks.

use std::ops::Range;

/// Planes dealt to ranks in order and as evenly as can be. Ranks beyond the planes get none.
#[derive(Clone, Copy, Debug)]
pub struct Slabs {
    planes: usize,
    ranks: usize,
}

impl Slabs {
    pub fn new(planes: usize, ranks: usize) -> Self {
        Self { planes, ranks }
    }

    pub fn ranks(&self) -> usize {
        self.ranks
    }

    pub fn thickest(&self) -> usize {
        self.planes.div_ceil(self.ranks)
    }

    pub fn of(&self, rank: usize) -> Range<usize> {
        let start = |r: usize| r * (self.planes / self.ranks) + r.min(self.planes % self.ranks);
        start(rank)..start(rank + 1)
    }

    pub fn owner(&self, plane: usize) -> usize {
        let (thin, thick_ranks) = (self.planes / self.ranks, self.planes % self.ranks);
        if plane < thick_ranks * (thin + 1) { plane / (thin + 1) } else { (plane - thick_ranks) / thin }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn slabs_tile_the_axis_evenly(planes in 1usize..300, ranks in 1usize..400) {
            let slabs = Slabs::new(planes, ranks);
            let mut next = 0;
            for rank in 0..ranks {
                let slab = slabs.of(rank);
                prop_assert_eq!(slab.start, next);
                prop_assert!((planes / ranks..=slabs.thickest()).contains(&slab.len()));
                next = slab.end;
                for plane in slab {
                    prop_assert_eq!(slabs.owner(plane), rank);
                }
            }
            prop_assert_eq!(next, planes);
        }
    }
}
