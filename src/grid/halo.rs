//! Copies of the nodes that lie beyond a rank's own cells.

use super::{Field, Grid, HALO, nodes_of, shifted};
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
    for receiver in (0..grid.slabs.ranks()).filter(|&r| !grid.slabs.of(r).is_empty()) {
        let slab = grid.slabs.of(receiver);
        let (start, end) = (slab.start as i32, slab.end as i32);
        for ghost in (start - depth..start).chain(end..end + depth) {
            let source = if grid.is_periodic(axis) { ghost.rem_euclid(planes) } else { ghost };
            if !(0..=planes).contains(&source) {
                continue;
            }
            // The upper face of the box belongs to the owner of the last plane.
            let sender = grid.slabs.owner(source.min(planes - 1) as usize);
            if grid.rank == sender || grid.rank == receiver {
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
            for node in nodes_of(face) {
                self[shifted(node, axis, grid.cells(axis) as i32)] = self[node];
            }
        }
        self.exchange_planes(grid, world, HALO);
    }

    /// Fills `depth` halo planes on each side of the slab. Collective.
    pub fn exchange_planes(&mut self, grid: &Grid, world: &World, depth: usize) {
        let layout = self.layout;
        let plane = |index: i32| {
            let start = layout.offset(shifted([0; 3], grid.slab_axis(), index));
            start..start + layout.plane
        };
        let (mut sends, mut receives, mut ghosts) = (Vec::new(), Vec::new(), Vec::new());
        for Transfer { receiver, ghost, sender, source } in transfers(grid, depth) {
            if sender == receiver {
                self.values_mut().copy_within(plane(source), plane(ghost).start);
            } else if sender == grid.rank {
                sends.push((receiver, plane(source)));
            } else {
                receives.push((sender, vec![0.0; layout.plane]));
                ghosts.push(ghost);
            }
        }
        let sends: Vec<_> = sends.into_iter().map(|(to, at)| (to, &self.values()[at])).collect();
        world.exchange(&sends, &mut receives);
        for (ghost, (_, values)) in ghosts.into_iter().zip(receives) {
            self.values_mut()[plane(ghost)].copy_from_slice(&values);
        }
    }
}
