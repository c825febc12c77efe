//! The solve with free slip on all walls, for fields whose planes are in modes. It needs no transform along
//! the slab axis, which these files call z, and so no transpose.

mod column;
mod mean;
mod modes;
mod pass;
mod relay;
mod rim;
mod top;

use std::ops::Range;

use rayon::prelude::*;

use column::Waves;
use modes::PlaneModes;
use pass::{Pass, Share};
use relay::Relay;
pub use rim::Rim;
use top::Top;

use super::Closure;
use crate::grid::{Axis, Boundary, Face, Fields, Grid, HALO, Side, Vector};
use crate::parallel::World;
use crate::transform::LANES;

/// Packs that are worth handing to another thread.
const GRAIN: usize = 1 << 11;

/// The columns that are solved at once: few enough for the cache, and enough for each message to be long.
fn batch(grid: &Grid) -> usize {
    let columns = grid.slots(Axis::X).div_ceil(LANES) * if grid.dim() == 3 { grid.slots(Axis::Y) } else { 1 };
    columns.min((128 * grid.slabs.occupied().count()).max(1024))
}

/// The bytes that it holds besides the fields and the rims.
pub fn buffer_bytes(grid: &Grid) -> usize {
    3 * batch(grid) * size_of::<Waves>()
}

/// The plane of the halo that faces one end of z, counted from the first of the slab. The traces on a wall
/// there are kept in it.
pub fn cap_plane(grid: &Grid, side: Side) -> isize {
    [-1, grid.slab().len() as isize][side]
}

type Step<'a, T> = dyn Fn(&Pass, Share, &mut T) + Sync + 'a;

pub struct FreeSlip {
    grid: Grid,
    world: World,
    closure: Closure,
    modes: PlaneModes,
    relay: Relay,
    waves: Vec<Waves>,
    /// During a solve.
    top: Option<Top>,
    with_centers: bool,
}

impl FreeSlip {
    pub fn new(grid: &Grid, world: &World, closure: Closure) -> Self {
        let modes = PlaneModes::new(grid, closure);
        let (relay, waves) = (Relay::new(grid, world, &modes), vec![Waves::default(); batch(grid)]);
        Self {
            grid: grid.clone(),
            world: world.clone(),
            closure,
            modes,
            relay,
            waves,
            top: None,
            with_centers: true,
        }
    }

    /// Whether this rank has an open face at the lower end of z. Its image in itself makes up half its force.
    fn has_open_floor(&self) -> bool {
        self.grid.owns([0; 3]) && self.grid.open_ends(self.grid.slab_axis())[Side::Lower]
    }

    /// Takes in the forces on open faces at the ends of z. It must come first in each solve.
    pub fn begin(&mut self, fields: &mut Fields, with_centers: bool) {
        // An open top passes its force through the divergence.
        self.with_centers = with_centers || self.grid.open_ends(self.grid.slab_axis())[Side::Upper];
        if self.with_centers && !with_centers {
            fields.centers.clear();
        }
        if self.has_open_floor() {
            fields.faces[self.grid.dim() - 1].planes_mut(0..1).iter_mut().for_each(|force| *force /= 2.0);
        }
        self.top = Top::new(&self.grid, &self.modes, fields);
    }

    /// The threads that are worth having.
    fn shares(&self) -> usize {
        (self.waves.len() * self.grid.slab().len() / GRAIN).clamp(1, rayon::current_num_threads())
    }

    /// Gives every column to one step that finds the waves which leave it, and then to one that takes those
    /// which enter, with one of `tallies` for each thread. `stream` is the constant mode of the velocity in the
    /// whole box, and that of the force is returned. Collective.
    fn run<T: Send>(
        &mut self,
        fields: &mut Fields,
        forces: &Rim,
        stream: Vector,
        tallies: &mut [T],
        [before, after]: [&Step<T>; 2],
    ) -> Vector {
        let Self { grid, world, modes, relay, waves, with_centers, .. } = self;
        let pass = Pass::new(grid, modes, fields, forces, *with_centers);
        let (mean, net_force) = match modes.has_mean() {
            true => mean_flow(grid, world, &pass.mean_sources(), stream),
            false => Default::default(),
        };
        let (columns, batch) = (if grid.slab().is_empty() { 0 } else { modes.columns() }, waves.len());
        for Range { start, end } in (0..columns).step_by(batch).map(|start| start..columns.min(start + batch))
        {
            let waves = &mut waves[..end - start];
            let each = waves.len().div_ceil(tallies.len());
            let mut take = |step: &Step<T>, waves: &mut [Waves]| {
                waves.par_chunks_mut(each).zip(&mut *tallies).enumerate().for_each(|(k, (waves, tally))| {
                    step(&pass, Share { first: start + k * each, waves, mean: &mean }, tally)
                })
            };
            take(before, waves);
            relay.run(modes, start, waves);
            take(after, waves);
        }
        net_force
    }

    /// `R U(F, G)`, which for the walls at the ends of z is added to their [`cap_plane`], and the constant
    /// mode of `F`. The sources stay. Collective.
    pub fn traces(&mut self, fields: &mut Fields) -> (Rim, Vector) {
        let (grid, [_, weights @ ..]) = (&self.grid, self.closure.weights());
        let (axis, planes) = (grid.slab_axis(), grid.cells(grid.slab_axis()));
        let cap = |plane: usize| {
            if self.top.is_some() && plane + 1 == planes {
                return Some((1.0, (HALO as isize + cap_plane(grid, Side::Upper)) as usize));
            }
            let mut walls =
                Side::BOTH.into_iter().filter(|&side| grid.boundary(Face { axis, side }) == Boundary::Wall);
            walls.find_map(|side| {
                let weight = weights.get([plane, planes - 1 - plane][side])?;
                Some((*weight, (HALO as isize + cap_plane(grid, side)) as usize))
            })
        };
        let caps: Vec<_> = grid.slab().map(cap).collect();
        let mut rims: Vec<Rim> = (0..self.shares()).map(|_| Rim::zero(grid)).collect();
        let steps: [&Step<Rim>; 2] =
            [&|pass, share, rim| pass.read::<true>(share, rim, &caps), &|pass, share, rim| {
                pass.read::<false>(share, rim, &caps)
            }];
        let net_force = self.run(fields, &Rim::default(), Vector::zeros(), &mut rims, steps);
        let mut traces = rims.into_par_iter().reduce_with(Rim::plus).unwrap_or_default();
        self.top.iter().for_each(|top| top.read(&self.modes, fields, &mut traces));
        (traces, net_force)
    }

    /// Replaces `F` and `G` by the `U` and `P` of `(F - E w, G)`, for the `forces` `w`, with `stream` as the
    /// constant mode of `U`. Returns that of the force. Collective.
    pub fn solve(&mut self, fields: &mut Fields, mut forces: Rim, stream: Vector) -> Vector {
        if self.has_open_floor() {
            forces.halve_first();
        }
        self.top.iter_mut().for_each(|top| top.place(&self.modes, fields, &forces));
        let steps: [&Step<()>; 2] =
            [&|pass, share, ()| pass.emit(share), &|pass, share, ()| pass.solve(share)];
        let net_force = self.run(fields, &forces, stream, &mut vec![(); self.shares()], steps);
        let (axis, is_first) = (self.grid.slab_axis(), self.grid.owns([0; 3]));
        self.top.take().into_iter().for_each(|top| top.finish(&self.modes, fields));
        if is_first && !self.grid.is_periodic(axis) && !self.has_open_floor() {
            fields.faces[axis as usize].planes_mut(0..1).fill(0.0);
        }
        net_force
    }
}

/// The flow of the constant mode in each of this rank's planes, from its sources there, and the constant mode
/// of the force in the whole box. Collective.
fn mean_flow(grid: &Grid, world: &World, sources: &[[f64; 4]], stream: Vector) -> (Vec<[f64; 4]>, Vector) {
    let planes = grid.cells(grid.slab_axis());
    let mut lines = vec![0.0; 4 * planes];
    for (plane, sources) in grid.slab().zip(sources) {
        (0..4).for_each(|slot| lines[slot * planes + plane] = sources[slot]);
    }
    world.sum(&mut lines);
    let mut lines: [&mut [f64]; 4] = {
        let mut chunks = lines.chunks_mut(planes);
        [(); 4].map(|()| chunks.next().unwrap_or_default())
    };
    let (norm, mut net_force, mut added) = ((planes as f64).sqrt().recip(), Vector::zeros(), [0.0; 4]);
    for axis in grid.through_axes() {
        let slot = if axis == grid.slab_axis() { 2 } else { axis as usize };
        (net_force[axis], added[slot]) = (norm * lines[slot].iter().sum::<f64>(), norm * stream[axis]);
    }
    mean::solve(grid, lines.each_mut().map(|line| &mut **line));
    (
        grid.slab().map(|plane| std::array::from_fn(|slot| lines[slot][plane] + added[slot])).collect(),
        net_force,
    )
}
