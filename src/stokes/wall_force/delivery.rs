//! Between the slabs, which have the walls' traces in planes, and the seats, which have them in modes.
//!
//! A seat gets whole lines along z of the walls that cross the slabs, and transforms them itself. The walls at
//! the ends of z, the caps, are in modes already.

use std::ops::Range;

use rayon::prelude::*;

use super::partition::{Partition, Seat};
use crate::grid::{Axis, Fields, Grid, Side, Site};
use crate::parallel::World;
use crate::simd::add_scaled;
use crate::stokes::free_slip::{Rim, cap_plane};
use crate::stokes::modes::{basis, sides};
use crate::transform::{Direction, LineTransform, line_transform};

/// The layers of cells that traces read, and that forces act on.
pub const READ: usize = 2;
const PLACED: usize = 1;

pub struct Delivery {
    grid: Grid,
    /// The wall and the component of each sheet, in the order of a block's.
    sheets: Vec<(Axis, Axis)>,
    /// Along z, for a component across it and for the one along it.
    lines: [LineTransform; 2],
}

/// Sends each rank its message, and returns those of the given lengths from each.
fn swap(world: &World, outgoing: &[Vec<f64>], lengths: impl Fn(usize) -> usize) -> Vec<Vec<f64>> {
    let mut incoming: Vec<Vec<f64>> = (0..world.size()).map(|rank| vec![0.0; lengths(rank)]).collect();
    world.exchange(
        outgoing.iter().map(Vec::as_slice).enumerate(),
        incoming.iter_mut().map(Vec::as_mut_slice).enumerate(),
    );
    incoming
}

impl Delivery {
    pub fn new(grid: &Grid) -> Self {
        let walls = grid.axes().filter(|&wall| sides(grid, wall, 0).is_some());
        let sheets =
            walls.flat_map(|wall| grid.axes().filter(move |&c| c != wall).map(move |c| (wall, c))).collect();
        let z = grid.slab_axis();
        let lines = [Site::Center, Site::Face(z)].map(|site| line_transform(grid, site, z, basis(grid, z)));
        Self { grid: grid.clone(), sheets, lines }
    }

    /// The caps that come within `depth` cells of some planes, with their weights in a seat's class.
    fn caps(&self, seat: &Seat, slab: &Range<usize>, depth: usize) -> Vec<(Side, f64)> {
        let z = self.grid.slab_axis();
        let (weights, gaps) =
            (sides(&self.grid, z, seat.classes[z]), [slab.start, self.grid.cells(z) - slab.end]);
        let near = Side::BOTH.into_iter().filter(|&side| !slab.is_empty() && gaps[side] < depth);
        near.filter_map(|side| Some((side, weights?[side]))).filter(|(_, weight)| *weight != 0.0).collect()
    }

    /// The values of one sheet that pass between a slab and a seat.
    fn len(&self, seat: &Seat, wall: Axis, slab: &Range<usize>, depth: usize) -> usize {
        match self.shape(seat, wall) {
            _ if !seat.leads(wall) => 0,
            (_, Some(width)) => Rim::planes(&self.grid, slab) * width,
            _ if self.caps(seat, slab, depth).is_empty() => 0,
            (len, None) => len,
        }
    }

    fn total_len(&self, seat: Option<&Seat>, slab: &Range<usize>, depth: usize) -> usize {
        seat.map_or(0, |seat| self.sheets.iter().map(|&(wall, _)| self.len(seat, wall, slab, depth)).sum())
    }

    /// Where a seat's modes of a cap lie in a plane of a field.
    fn cap_offsets(&self, seat: &Seat, row: usize) -> impl Iterator<Item = usize> {
        let [x, y] = self.grid.slab_axis().tangents();
        seat.modes(y).flat_map(move |j| seat.modes(x).map(move |i| i + row * j))
    }

    /// This slab's traces for a seat.
    fn pack_traces(&self, seat: &Seat, rim: &Rim, fields: &Fields) -> Vec<f64> {
        let (grid, slab) = (&self.grid, self.grid.slab());
        let mut message = Vec::with_capacity(self.total_len(Some(seat), &slab, READ));
        for &(wall, component) in self.sheets.iter().filter(|(wall, _)| seat.leads(*wall)) {
            if wall != grid.slab_axis() {
                let (band, slot) = (rim.band(wall), usize::from(component == grid.slab_axis()));
                let (modes, start) = (seat.modes(Rim::along(grid, wall)), message.len());
                message.resize(start + modes.len() * Rim::planes(grid, &slab), 0.0);
                for (k, mode) in modes.clone().enumerate() {
                    let values = band.line(seat.classes[wall], mode, slot);
                    message[start..]
                        .chunks_mut(modes.len())
                        .zip(values)
                        .for_each(|(row, value)| row[k] = value);
                }
                continue;
            }
            let (field, start) = (&fields[Site::Face(component)], message.len());
            message.resize(start + self.len(seat, wall, &slab, READ), 0.0);
            for (side, weight) in self.caps(seat, &slab, READ) {
                let (plane, sums) = (field.plane(cap_plane(grid, side)), &mut message[start..]);
                let offsets = self.cap_offsets(seat, field.layout.strides[1]).enumerate();
                offsets.for_each(|(k, offset)| sums[k] += weight * plane[offset]);
            }
        }
        message
    }

    /// Adds a seat's forces to this slab's rim, and takes those on the caps from its fields.
    fn unpack_forces(&self, seat: &Seat, mut message: &[f64], rim: &mut Rim, fields: &mut Fields) {
        let (grid, slab) = (&self.grid, self.grid.slab());
        for &(wall, component) in self.sheets.iter().filter(|(wall, _)| seat.leads(*wall)) {
            let forces = message.split_off(..self.len(seat, wall, &slab, PLACED)).unwrap_or_default();
            if wall != grid.slab_axis() {
                let (band, slot) = (rim.band_mut(wall), usize::from(component == grid.slab_axis()));
                let modes = seat.modes(Rim::along(grid, wall));
                for (k, mode) in modes.clone().enumerate() {
                    let sums = band.line_mut(seat.classes[wall], mode, slot);
                    sums.zip(forces.chunks(modes.len())).for_each(|(sum, row)| *sum += row[k]);
                }
                continue;
            }
            let field = &mut fields[Site::Face(component)];
            for (side, weight) in self.caps(seat, &slab, PLACED) {
                let (row, first) = (field.layout.strides[1], [0, slab.len() as isize - 1][side]);
                let plane = field.planes_mut(first..first + 1);
                self.cap_offsets(seat, row)
                    .enumerate()
                    .for_each(|(k, offset)| plane[offset] -= weight * forces[k]);
            }
        }
    }

    fn transform(&self, direction: Direction, component: Axis, lines: &mut [f64]) {
        let (line, z) = (&self.lines[usize::from(component == self.grid.slab_axis())], self.grid.slab_axis());
        line.along_columns(
            direction,
            lines,
            lines.len() / self.grid.slots(z),
            lines.len() / self.grid.slots(z),
        );
    }

    /// The values of a sheet at a seat, and for a wall that crosses the slabs, those in each of its rows.
    fn shape(&self, seat: &Seat, wall: Axis) -> (usize, Option<usize>) {
        let width = (wall != self.grid.slab_axis()).then(|| seat.held[Rim::along(&self.grid, wall)].len());
        (wall.tangents().iter().map(|&axis| seat.held[axis].len()).product(), width)
    }

    /// The traces at this rank's seat in a round, or zeros for a wall that it does not lead. Collective.
    pub fn fetch(
        &self,
        world: &World,
        partition: &Partition,
        round: usize,
        rim: &Rim,
        fields: &Fields,
    ) -> Vec<f64> {
        let (slabs, own) = (&self.grid.slabs, partition.seat(world.rank(), round));
        let pack = |rank| {
            partition.seat(rank, round).map_or_else(Vec::new, |seat| self.pack_traces(&seat, rim, fields))
        };
        let outgoing: Vec<Vec<f64>> = (0..slabs.ranks()).into_par_iter().map(pack).collect();
        let incoming = swap(world, &outgoing, |rank| self.total_len(own.as_ref(), &slabs.of(rank), READ));
        let (Some(seat), mut traces) = (own, Vec::new()) else { return Vec::new() };
        let mut messages: Vec<&[f64]> = incoming.iter().map(Vec::as_slice).collect();
        for &(wall, component) in &self.sheets {
            let parts = messages.iter_mut().enumerate().filter_map(|(rank, message)| {
                message.split_off(..self.len(&seat, wall, &slabs.of(rank), READ))
            });
            let (start, (len, width)) = (traces.len(), self.shape(&seat, wall));
            if let Some(width) = width.filter(|_| seat.leads(wall)) {
                let mut lines = parts.collect::<Vec<_>>().concat();
                self.transform(Direction::ToModes, component, &mut lines);
                seat.modes(self.grid.slab_axis()).for_each(|k| traces.extend(&lines[k * width..][..width]));
            } else {
                traces.resize(start + len, 0.0);
                parts.for_each(|part| add_scaled(&mut traces[start..], 1.0, part));
            }
        }
        traces
    }

    /// Brings the forces of each rank's seat in a round to the slabs. Collective.
    pub fn place(
        &self,
        world: &World,
        partition: &Partition,
        round: usize,
        mut forces: &[f64],
        rim: &mut Rim,
        fields: &mut Fields,
    ) {
        let (slabs, z) = (&self.grid.slabs, self.grid.slab_axis());
        let mut outgoing = vec![Vec::new(); slabs.ranks()];
        if let Some(seat) = partition.seat(world.rank(), round) {
            for &(wall, component) in &self.sheets {
                let (len, width) = self.shape(&seat, wall);
                let Some(sheet) = forces.split_off(..len).filter(|_| seat.leads(wall)) else { continue };
                let lines = width.map(|width| {
                    let mut lines = vec![0.0; width * self.grid.slots(z)];
                    seat.modes(z)
                        .zip(sheet.chunks(width))
                        .for_each(|(k, row)| lines[k * width..][..width].copy_from_slice(row));
                    self.transform(Direction::ToValues, component, &mut lines);
                    lines
                });
                for (rank, slab) in slabs.occupied() {
                    let values = &lines.as_deref().unwrap_or(sheet)[width.unwrap_or(0) * slab.start..];
                    outgoing[rank].extend(&values[..self.len(&seat, wall, &slab, PLACED)]);
                }
            }
        }
        let seats: Vec<_> = (0..slabs.ranks()).map(|rank| partition.seat(rank, round)).collect();
        let incoming =
            swap(world, &outgoing, |rank| self.total_len(seats[rank].as_ref(), &self.grid.slab(), PLACED));
        for (seat, message) in seats.iter().flatten().zip(&incoming) {
            self.unpack_forces(seat, message, rim, fields);
        }
    }
}
