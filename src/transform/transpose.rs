//! The global transpose, in place.
//!
//! Share `q` of a rank's plane `l` is swapped with that rank's share of plane `l` on rank `q`.
//! Each rank then has its own share of every plane of the box, and swapping again undoes it.
//! Planes go a few at a time, while they are still in cache from their transform, so there is no
//! second copy of the field and no message outgrows a 32-bit count.

use crate::grid::{Grid, Layout};
use crate::parallel::World;

/// Values that a batch of planes should hold: few enough for the cache, enough to hide latency.
const BATCH_VALUES: usize = 1 << 16;

pub struct Transpose {
    world: World,
    plane: usize,
    share: usize,
    batch: usize,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
}

/// Values in one rank's share of a plane.
pub fn share_len(grid: &Grid, layout: &Layout) -> usize {
    layout.share * layout.strides[grid.dim() - 2]
}

/// The planes that are swapped at once.
pub fn batch_planes(grid: &Grid, layout: &Layout, threads: usize) -> usize {
    let planes = match (grid.slabs.ranks(), grid.dim()) {
        (1, _) => usize::MAX,
        (_, 2) => BATCH_VALUES.div_ceil(layout.plane).next_multiple_of(super::LANES) * threads,
        _ => BATCH_VALUES.div_ceil(layout.plane) * threads,
    };
    planes.min(grid.slabs.thickest())
}

impl Transpose {
    pub fn new(grid: &Grid, world: &World) -> Self {
        let layout = Layout::new(grid);
        let threads = world.max_of(rayon::current_num_threads() as f64) as usize;
        Self {
            world: world.clone(),
            plane: layout.plane,
            share: share_len(grid, &layout),
            batch: batch_planes(grid, &layout, threads),
            outgoing: Vec::new(),
            incoming: Vec::new(),
        }
    }

    pub fn batch(&self) -> usize {
        self.batch
    }

    /// Collective. Every rank passes the same number of planes, whether it owns them or not.
    pub fn swap(&mut self, planes: &mut [f64]) {
        let (rank, ranks, count) = (self.world.rank(), self.world.size(), planes.len() / self.plane);
        let starts = (0..ranks).filter(|&peer| peer != rank).flat_map(|peer| {
            let (plane, share) = (self.plane, self.share);
            (0..count).map(move |l| l * plane + peer * share)
        });
        let starts: Vec<usize> = starts.collect();
        self.outgoing.clear();
        for &start in &starts {
            self.outgoing.extend_from_slice(&planes[start..][..self.share]);
        }
        if self.incoming.len() < self.outgoing.len() {
            self.incoming.resize(self.outgoing.len(), 0.0);
        }
        self.world.all_to_all(&self.outgoing, &mut self.incoming[..self.outgoing.len()]);
        for (&start, share) in starts.iter().zip(self.incoming.chunks(self.share)) {
            planes[start..][..self.share].copy_from_slice(share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Face;
    use crate::testing::domain;

    #[test]
    fn messages_fit_32_bit_counts_at_2048_cubed() {
        let domain = domain(&[2048; 3], &[[Face::Wall; 2]; 3]);
        for ranks in [2, 3, 64, 1000, 2048, 4096] {
            let grid = Grid::new(&domain, ranks - 1, ranks);
            let layout = Layout::new(&grid);
            let batch = batch_planes(&grid, &layout, 256);
            assert!(batch * share_len(&grid, &layout) * ranks <= i32::MAX as usize, "{ranks} ranks");
        }
        let whole = Layout::new(&Grid::new(&domain, 0, 1));
        let last = whole.offset([2048; 3]);
        assert!(last > 1 << 33 && last < whole.len);
    }
}
