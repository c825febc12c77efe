//! The fast box solve: each plane of each field is transformed there and back,
//! with wall forces found in between.
//!
//! No slip differs from free slip only by a force `w = (c₁ u₁ + c₂ u₂ - b u_wall)/h²` on the
//! tangential velocities in the cell layer at each wall. With `E` placing `w` in that layer, `R`
//! reading `c₁ u₁ + c₂ u₂`, and `U(f, g)` the free-slip solution,
//!
//! ```text
//! h² w + R U(E w, 0) = R U(f, g) - b u_wall
//! ```
//!
//! and the answer is the free-slip solution for `(f - E w, g)`. In mode space `E` is an outer
//! product and `R` a weighted sum, so an iteration needs no transform and no volume array. The
//! modes fall into up to eight blocks by parity, which are solved apart.

mod block;
mod corners;
mod delivery;
mod equation;
mod faces;
mod partition;
mod pass;
mod reduction;

use std::rc::Rc;

use delivery::Delivery;
use equation::{Teams, WallEquation, reduced_size};
use partition::Partition;

use super::free_slip::{self, FreeSlip, Rim, cap_plane};
use super::modes::{basis, classes, sides};
use super::{BoxSettings, Outcome, WallPatch, WallVelocity};
use crate::error::Result;
use crate::grid::{Axis, Face, Fields, Grid, Side, Site, Vector};
use crate::krylov::{System, gmres};
use crate::parallel::World;
use crate::simd::add_scaled;
use crate::transform::{Direction, PlaneTransforms};

/// The vectors that GMRES usually comes to hold, with those in transit.
const KRYLOV_VECTORS: usize = 14;

/// A uniform flow right through the box. The free-slip system does not see it, so its speed is
/// one more unknown, fixed by the walls having to bear the net force.
struct Stream {
    axis: Axis,
    /// The wall forces that a unit amplitude calls for, and their total.
    forces: Vec<f64>,
    drag: f64,
}

pub struct WallForce {
    grid: Grid,
    world: World,
    settings: BoxSettings,
    transforms: PlaneTransforms,
    free_slip: FreeSlip,
    partition: Partition,
    delivery: Delivery,
    teams: Rc<Teams>,
    /// One for each round, if this rank has a seat.
    equations: Vec<WallEquation>,
    /// On the ranks that share the block of the constant mode, which is their first.
    streams: Vec<Stream>,
}

/// About the most that it holds on a rank besides the fields.
pub fn bytes(grid: &Grid, threads: usize) -> usize {
    let partition = Partition::new(grid);
    let forces: usize = grid.axes().map(|wall| partition.forces(grid, wall)).sum();
    let is_walled = |axis: &Axis| sides(grid, *axis, 0).is_some();
    // Each edge has a dense matrix for each mode along it.
    let edges = Axis::ALL.into_iter().filter(|along| along.tangents().iter().all(is_walled)).map(|along| {
        let order: usize =
            along.tangents().iter().map(|&axis| (grid.dim() - 1) * reduced_size(grid, axis)).sum();
        partition.extents()[along] * order * order
    });
    let bands = Axis::first(grid.dim() - 1)
        .filter(is_walled)
        .map(|wall| 2 * classes(grid, wall) * grid.cells(Rim::along(grid, wall)) * grid.slab().len());
    let values =
        partition.rounds() * (2 * forces + edges.sum::<usize>()) + (KRYLOV_VECTORS + threads) * forces;
    size_of::<f64>() * (values + (1 + threads) * bands.sum::<usize>()) + free_slip::buffer_bytes(grid)
}

impl WallForce {
    /// Collective.
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings) -> Result<Self> {
        let partition = Partition::new(grid);
        let (teams, rounds) =
            (Rc::new(Teams::new(world, &partition)), grid.walls().next().map_or(0, |_| partition.rounds()));
        let seats = (0..rounds).filter_map(|round| partition.seat(world.rank(), round));
        let mut solver = Self {
            grid: grid.clone(),
            world: world.clone(),
            settings,
            transforms: PlaneTransforms::new(grid, |_, axis| basis(grid, axis)),
            free_slip: FreeSlip::new(grid, world, settings.closure),
            delivery: Delivery::new(grid),
            equations: seats.map(|seat| WallEquation::new(grid, &teams, settings.closure, &seat)).collect(),
            partition,
            teams,
            streams: Vec::new(),
        };
        let axes =
            grid.through_axes().filter(|_| rounds > 0 && solver.partition.group(world.rank()) == Some(0));
        solver.streams = world.agree(axes.map(|axis| solver.stream(axis)).collect())?;
        Ok(solver)
    }

    fn stream(&self, axis: Axis) -> Result<Stream> {
        let mut equation = &self.equations[0];
        let mut traces = vec![0.0; equation.block.len];
        for sheet in
            equation.block.sheets.iter().filter(|sheet| sheet.component == axis && self.world.is_root())
        {
            traces[sheet.start] = equation.block.wall(sheet).read[0];
        }
        equation.complete(&mut traces);
        let goal = self.settings.goal(equation.dot(&traces, &traces).sqrt());
        let (forces, _) = gmres(&mut equation, &traces, &goal)?;
        Ok(Stream { axis, drag: self.net_force(&forces, axis), forces })
    }

    /// The constant mode of `E w` along an axis, for the first block's `w`. Its whole group must ask.
    fn net_force(&self, w: &[f64], axis: Axis) -> f64 {
        let block = &self.equations[0].block;
        let sheets = block.sheets.iter().filter(|sheet| sheet.component == axis && self.world.is_root());
        self.teams.group.sum_of(sheets.map(|sheet| block.wall(sheet).place[0] * w[sheet.start]).sum())
    }

    fn transform(&self, direction: Direction, fields: &mut Fields, with_centers: bool) {
        for field in fields.iter_mut().filter(|field| with_centers || field.site != Site::Center) {
            let planes = self.grid.owned_slots(field.site)[self.grid.slab_axis()].len();
            self.transforms.apply(direction, field.site, field.planes_mut(0..planes as isize));
        }
    }

    /// Unless it is `with_centers`, the divergence is taken for zero and there is no pressure. Collective.
    pub fn solve(
        &mut self,
        fields: &mut Fields,
        walls: &WallVelocity,
        with_centers: bool,
    ) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        self.transform(Direction::ToModes, fields, with_centers);
        self.free_slip.begin(fields, with_centers);
        if self.grid.walls().next().is_none() {
            let net_force = self.free_slip.solve(fields, Rim::default(), Vector::zeros());
            outcome.unbalanced_force = net_force / self.grid.cell_count().sqrt();
        } else {
            let (forces, stream) = self.find_forces(fields, walls, &mut outcome)?;
            self.free_slip.solve(fields, forces, stream);
        }
        self.transform(Direction::ToValues, fields, with_centers);
        Ok(outcome)
    }

    /// The right-hand side at each of this rank's seats, and the constant mode of the force.
    fn right_hand_sides(&mut self, fields: &mut Fields, walls: &WallVelocity) -> (Vec<Vec<f64>>, Vector) {
        Side::BOTH.into_iter().for_each(|side| self.start_cap(side, fields, walls));
        let (mut traces, net_force) = self.free_slip.traces(fields);
        for patch in walls.tangential().filter(|patch| patch.face.axis != self.grid.slab_axis()) {
            self.subtract_wall_velocity(patch, &mut traces);
        }
        let fetch = |round| self.delivery.fetch(&self.world, &self.partition, round, &traces, fields);
        let mut rhs: Vec<Vec<f64>> = (0..self.partition.rounds()).map(fetch).collect();
        self.equations.iter().zip(&mut rhs).for_each(|(equation, rhs)| equation.complete(rhs));
        (rhs, net_force)
    }

    /// Takes the forces on the caps from the fields, and returns the others with the constant mode of the velocity.
    fn find_forces(
        &mut self,
        fields: &mut Fields,
        walls: &WallVelocity,
        outcome: &mut Outcome,
    ) -> Result<(Rim, Vector)> {
        let ((mut vectors, net_force), world) = (self.right_hand_sides(fields, walls), &self.world);
        let square: f64 =
            self.equations.iter().zip(&vectors).map(|(equation, b)| equation.own_dot(b, b)).sum();
        let goal = self.settings.goal((world.sum_of(square) / self.partition.blocks() as f64).sqrt());
        world.agree(self.equations.iter().zip(&mut vectors).try_for_each(|(mut equation, vector)| {
            let iterations;
            (*vector, iterations) = gmres(&mut equation, vector, &goal)?;
            outcome.iterations = outcome.iterations.max(iterations);
            Ok(())
        }))?;
        outcome.iterations = world.max_of(outcome.iterations as f64) as usize;

        let mut amplitudes = Vector::zeros();
        for Stream { axis, forces, drag } in &self.streams {
            let amplitude = (net_force[*axis] - self.net_force(&vectors[0], *axis)) / drag;
            add_scaled(&mut vectors[0], amplitude, forces);
            amplitudes[*axis] = if world.is_root() { amplitude } else { 0.0 };
        }
        world.sum(amplitudes.as_mut_slice());
        let mut rim = Rim::zero(&self.grid);
        for (round, forces) in vectors.iter().enumerate() {
            self.delivery.place(world, &self.partition, round, forces, &mut rim, fields);
        }
        Ok((rim, amplitudes))
    }

    /// Starts the traces on a cap, if this rank reads any, as `-b u_wall`. Putting that into `f` instead would
    /// be simpler, but would inflate the right-hand side that the tolerance is relative to.
    fn start_cap(&self, side: Side, fields: &mut Fields, walls: &WallVelocity) {
        let (grid, axis, plane) = (&self.grid, self.grid.slab_axis(), cap_plane(&self.grid, side));
        let (face, gap) =
            (Face { axis, side }, [grid.slab().start, grid.cells(axis) - grid.slab().end][side]);
        if gap >= delivery::READ || grid.walls().all(|wall| wall != face) {
            return;
        }
        fields.faces.iter_mut().for_each(|field| field.planes_mut(plane..plane + 1).fill(0.0));
        for patch in walls.tangential().filter(|patch| patch.face == face && !patch.values.is_empty()) {
            let field = &mut fields[patch.site()];
            for (mut cell, value) in patch.beside(grid, 0) {
                cell[axis] += side.sign() as i32;
                field[cell] = -self.settings.closure.weights()[0] * value;
            }
            self.transforms.apply(Direction::ToModes, patch.site(), field.planes_mut(plane..plane + 1));
        }
    }

    /// Takes `b u_wall` from the traces on a wall that crosses the slabs.
    fn subtract_wall_velocity(&self, patch: &WallPatch, traces: &mut Rim) {
        let (grid, Face { axis: wall, side }) = (&self.grid, patch.face);
        let (along, planes) = (Rim::along(grid, wall), Rim::planes(grid, &grid.slab()));
        let (width, slot) = (grid.slots(along), usize::from(patch.component == grid.slab_axis()));
        let mut values = vec![0.0; width * planes];
        for (node, value) in patch.beside(grid, 0) {
            values[node[along] as usize + width * (node[grid.slab_axis()] as usize - grid.slab().start)] =
                value;
        }
        if grid.dim() == 3 {
            self.transforms.line(patch.site(), along).along_rows(
                Direction::ToModes,
                &mut values,
                width,
                planes,
            );
        }
        let band = traces.band_mut(wall);
        for class in 0..band.classes {
            let factor = -self.settings.closure.weights()[0]
                * sides(grid, wall, class).map_or(0.0, |sides| sides[side]);
            for (plane, row) in values.chunks(width).enumerate() {
                row.iter()
                    .enumerate()
                    .for_each(|(mode, value)| band.add(class, mode, plane, slot, factor * value));
            }
        }
    }
}
