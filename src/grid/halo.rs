//! Copies of the nodes that lie beyond a rank's own cells.

use super::{Field, Grid, HALO, nodes_of};
use crate::parallel::World;

/// One halo plane: who wants it, at which index, and who has it.
struct Transfer {
    receiver: usize,
    ghost: i32,
    sender: usize,
    source: i32,
}

/// The transfers that involve this rank, in an order on which all ranks agree. Slabs may be
/// thinner than the halo, so a sender need not be the next rank.
fn transfers(grid: &Grid, depth: usize) -> Vec<Transfer> {
    let axis = grid.slab_axis();
    let (planes, depth) = (grid.cells(axis) as i32, depth as i32);
    let mut all = Vec::new();
    for (receiver, slab) in grid.slabs.occupied() {
        let (start, end) = (slab.start as i32, slab.end as i32);
        for ghost in (start - depth..start).chain(end..end + depth) {
            let source = if grid.is_periodic(axis) { ghost.rem_euclid(planes) } else { ghost };
            if !(0..=planes).contains(&source) {
                continue;
            }
            // The upper face of the box belongs to the owner of the last plane.
            let sender = grid.slabs.owner(source.min(planes - 1) as usize);
            if (grid.rank == sender || grid.rank == receiver) && (sender, source) != (receiver, ghost) {
                all.push(Transfer { receiver, ghost, sender, source });
            }
        }
    }
    all
}

impl Field {
    /// Fills the upper face of each periodic axis and the whole halo. Collective.
    pub fn fill_halo(&mut self, grid: &Grid, world: &World) {
        for axis in grid.periodic_axes().filter(|&axis| axis != grid.slab_axis()) {
            let mut face = grid.owned_with_upper_face(self.site);
            face[axis] = 0..1;
            let (layout, values) = (self.layout, self.values_mut());
            let period = grid.cells(axis) * layout.strides[axis];
            nodes_of(face).map(|node| layout.offset(node)).for_each(|at| values[at + period] = values[at]);
        }
        self.exchange_planes(grid, world, HALO);
    }

    /// Fills `depth` halo planes on each side of the slab. Collective.
    pub fn exchange_planes(&mut self, grid: &Grid, world: &World, depth: usize) {
        let (transfers, first) = (transfers(grid, depth), grid.slab().start as i32 - HALO as i32);
        let plane = self.layout.plane;
        let (mut sources, mut ghosts) = (Vec::new(), Vec::new());
        for (index, values) in (first..).zip(self.values_mut().chunks_mut(plane)) {
            match transfers.iter().any(|it| (it.receiver, it.ghost) == (grid.rank, index)) {
                true => ghosts.push(values),
                false => sources.push((index, &*values)),
            }
        }
        let received = transfers.iter().filter(|it| it.receiver == grid.rank);
        let sent = transfers.iter().filter(|it| it.sender == grid.rank);
        world.exchange(
            sent.map(|it| (it.receiver, sources[sources.partition_point(|(index, _)| *index < it.source)].1)),
            received.zip(ghosts).map(|(it, room)| (it.sender, room)),
        );
    }
}
