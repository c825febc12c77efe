//! The global transpose, in place.
//!
//! Share `q` of a rank's plane `l` is swapped with that rank's share of plane `l` on rank `q`.
//! Each rank then has its own share of every plane of the box, and swapping again undoes it.
//! Planes go a few at a time, while they are still in cache from their transform, so there is no
//! second copy of the field and no message outgrows a 32-bit count.

use rayon::prelude::*;

use crate::grid::{Grid, Layout};
use crate::parallel::World;

/// Values that a batch of planes should hold: few enough for the cache, enough to hide latency.
const BATCH_VALUES: usize = 1 << 16;

/// Values that it may hold, however many threads there are: a gibibyte, well within MPI's counts.
const MOST_VALUES: usize = 1 << 27;

pub struct Transpose {
    world: World,
    plane: usize,
    share: usize,
    batch: usize,
    /// For what goes out and what comes in.
    buffers: [Vec<f64>; 2],
}

/// Values in one rank's share of a plane.
pub fn share_len(grid: &Grid, layout: &Layout) -> usize {
    layout.share * layout.strides[grid.dim() - 2]
}

/// The planes that are swapped at once.
fn batch_planes(grid: &Grid, layout: &Layout, threads: usize) -> usize {
    let planes = match (grid.slabs.ranks(), grid.dim()) {
        (1, _) => return grid.slabs.thickest(),
        (_, 2) => BATCH_VALUES.div_ceil(layout.plane).next_multiple_of(super::LANES) * threads,
        _ => BATCH_VALUES.div_ceil(layout.plane) * threads,
    };
    planes.min(MOST_VALUES / layout.plane).clamp(1, grid.slabs.thickest())
}

/// The values in each of a rank's two buffers.
pub fn buffer_len(grid: &Grid, threads: usize) -> usize {
    let layout = Layout::new(grid);
    batch_planes(grid, &layout, threads) * share_len(grid, &layout) * (grid.slabs.ranks() - 1)
}

impl Transpose {
    pub fn new(grid: &Grid, world: &World) -> Self {
        assert!(grid.is_transposable);
        let layout = Layout::new(grid);
        let threads = world.max_of(rayon::current_num_threads() as f64) as usize;
        let (share, batch) = (share_len(grid, &layout), batch_planes(grid, &layout, threads));
        let buffers = [(); 2].map(|()| vec![0.0; buffer_len(grid, threads)]);
        Self { world: world.clone(), plane: layout.plane, share, batch, buffers }
    }

    pub fn batch(&self) -> usize {
        self.batch
    }

    /// Collective. Every rank passes the same number of planes, whether it owns them or not.
    pub fn swap(&mut self, planes: &mut [f64]) {
        let (rank, peers, count) = (self.world.rank(), self.world.size() - 1, planes.len() / self.plane);
        // The other ranks' shares, by rank and then by plane.
        let mut shares: Vec<&mut [f64]> = (0..peers * count).map(|_| Default::default()).collect();
        for (l, plane) in planes.chunks_mut(self.plane).enumerate() {
            let others = plane.chunks_mut(self.share).enumerate().filter(|(owner, _)| *owner != rank);
            others.take(peers).enumerate().for_each(|(peer, (_, share))| shares[peer * count + l] = share);
        }
        let [outgoing, incoming] =
            self.buffers.each_mut().map(|buffer| &mut buffer[..shares.len() * self.share]);
        let grain = (BATCH_VALUES / 2).div_ceil(self.share);
        let packing = outgoing.par_chunks_mut(self.share).zip(&shares).with_min_len(grain);
        packing.for_each(|(to, from)| to.copy_from_slice(from));
        self.world.all_to_all(outgoing, incoming);
        let unpacking = incoming.par_chunks(self.share).zip(shares).with_min_len(grain);
        unpacking.for_each(|(from, to)| to.copy_from_slice(from));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Boundary;
    use crate::testing::domain;

    #[test]
    fn messages_fit_32_bit_counts_at_2048_cubed() {
        let domain = domain(&[2048; 3], &[[Boundary::Wall; 2]; 3]);
        for ranks in [2, 3, 64, 1000, 2048, 4096] {
            let values = buffer_len(&Grid::new(&domain, ranks - 1, ranks).transposable(), 1024);
            assert!((1..=i32::MAX as usize / size_of::<f64>()).contains(&values), "{ranks} ranks");
        }
        let whole = Layout::new(&Grid::new(&domain, 0, 1));
        let last = whole.offset([2048; 3]);
        assert!(last > 1 << 33 && last < whole.len);
    }
}
