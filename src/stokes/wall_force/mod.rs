//! The fast box solve: one transform of each field there and back, and wall forces in between.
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
//! modes fall into up to eight blocks by parity, which are solved one by one.

mod block;
mod corners;
mod equation;
mod faces;
mod pass;
mod reduction;

use block::{Modes, basis};
use equation::WallEquation;
use pass::Row;

use super::{BoxSettings, Outcome, WallPatch, WallVelocity};
use crate::error::Result;
use crate::grid::{Axis, Fields, Grid, Site, Vector};
use crate::krylov::{System, gmres};
use crate::parallel::World;
use crate::simd::add_scaled;
use crate::transform::{FaceTransform, Transforms, local_modes, mode_rows};

/// A uniform flow along a periodic axis. The free-slip system does not see it, so its speed is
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
    transforms: Transforms,
    /// By wall axis and component.
    face_transforms: Vec<((Axis, Axis), FaceTransform)>,
    /// The first has the constant mode, which rank 0 holds.
    equations: Vec<WallEquation>,
    streams: Vec<Stream>,
}

impl WallForce {
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings) -> Result<Self> {
        let mut equations = Vec::new();
        for z in Modes::parities(grid, Axis::Z) {
            for y in Modes::parities(grid, Axis::Y) {
                for x in Modes::parities(grid, Axis::X) {
                    equations.push(WallEquation::new(grid, world, settings.closure, [x, y, z]));
                }
            }
        }
        let face_transforms = equations[0].block.sheets.iter().map(|sheet| {
            let transform =
                FaceTransform::new(grid, Site::Face(sheet.component), sheet.wall, |axis| basis(grid, axis));
            ((sheet.wall, sheet.component), transform)
        });
        let mut solver = Self {
            grid: grid.clone(),
            world: world.clone(),
            settings,
            transforms: Transforms::new(grid, world, |_, axis| basis(grid, axis)),
            face_transforms: face_transforms.collect(),
            equations,
            streams: Vec::new(),
        };
        if !solver.face_transforms.is_empty() {
            solver.streams = grid.periodic_axes().map(|axis| solver.stream(axis)).collect::<Result<_>>()?;
        }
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

    /// The constant mode of `E w` along an axis, for the first block's `w`. Collective.
    fn net_force(&self, w: &[f64], axis: Axis) -> f64 {
        let block = &self.equations[0].block;
        let sheets = block.sheets.iter().filter(|sheet| sheet.component == axis && self.world.is_root());
        self.world.sum_of(sheets.map(|sheet| block.wall(sheet).place[0] * w[sheet.start]).sum())
    }

    pub fn solve(&mut self, fields: &mut Fields, walls: &WallVelocity) -> Result<Outcome> {
        fields.iter_mut().for_each(|field| self.transforms.forward(field));
        let outcome = self.solve_modes(&mut self.block_rows(fields), walls)?;
        fields.iter_mut().for_each(|field| self.transforms.backward(field));
        Ok(outcome)
    }

    /// The rows of modes of each block.
    fn block_rows<'a>(&self, fields: &'a mut Fields) -> Vec<Vec<Row<'a>>> {
        let empty = |equation: &WallEquation| {
            let count = equation.slots[1].len() * equation.slots[2].len();
            (0..count).map(|_| Row::default()).collect()
        };
        let mut blocks: Vec<Vec<Row>> = self.equations.iter().map(empty).collect();
        let rows_in_plane = local_modes(&self.grid, Axis::Y).len();
        for field in fields.iter_mut() {
            let site = field.site.index();
            for (index, mut row) in mode_rows(&self.grid, field).into_iter().enumerate() {
                let (j, k) = (index % rows_in_plane, index / rows_in_plane);
                for (equation, rows) in self.equations.iter().zip(&mut blocks) {
                    let [x, y, z] = &equation.slots;
                    if y.contains(&j) && z.contains(&k) {
                        let part = row.split_off_mut(..x.len()).expect("the blocks tile the row");
                        rows[j - y.start + y.len() * (k - z.start)][site] = part;
                    }
                }
            }
        }
        blocks
    }

    fn solve_modes(&self, rows: &mut [Vec<Row>], walls: &WallVelocity) -> Result<Outcome> {
        let mut net_force = Vector::zeros();
        if self.world.is_root() {
            let constant = &mut rows[0][0];
            self.grid.axes().for_each(|axis| net_force[axis] = constant[axis as usize][0]);
            constant[Site::Center.index()][0] = 0.0;
        }
        self.world.sum(net_force.as_mut_slice());

        let mut rhs: Vec<Vec<f64>> = Vec::new();
        for (equation, rows) in self.equations.iter().zip(&*rows) {
            let mut traces = equation.block.slip_velocity(rows);
            equation.complete(&mut traces);
            rhs.push(traces);
        }
        walls.tangential().for_each(|patch| self.subtract_wall_velocity(patch, &mut rhs));
        let square: f64 = self.equations.iter().zip(&rhs).map(|(equation, b)| equation.dot(b, b)).sum();
        let goal = self.settings.goal((square / self.equations.len() as f64).sqrt());

        let mut outcome = Outcome::default();
        for (index, (mut equation, rows)) in self.equations.iter().zip(rows).enumerate() {
            let (mut w, iterations) = gmres(&mut equation, &rhs[index], &goal)?;
            outcome.iterations = outcome.iterations.max(iterations);
            let streams = self.streams.iter().filter(|_| index == 0);
            let balance = |stream: &Stream| {
                let amplitude = (net_force[stream.axis] - self.net_force(&w, stream.axis)) / stream.drag;
                add_scaled(&mut w, amplitude, &stream.forces);
                (stream.axis, amplitude)
            };
            let amplitudes: Vec<(Axis, f64)> = streams.map(balance).collect();
            equation.block.finish(&w, rows);
            for (axis, amplitude) in amplitudes.into_iter().filter(|_| self.world.is_root()) {
                rows[0][axis as usize][0] = amplitude;
            }
        }
        if self.streams.is_empty() {
            outcome.unbalanced_force = net_force / self.grid.cell_count().sqrt();
        }
        Ok(outcome)
    }

    /// Takes `b u_wall` from each block's right-hand side. Putting it into `f` instead would be
    /// simpler, but would inflate the right-hand side that the tolerance is relative to.
    fn subtract_wall_velocity(&self, patch: &WallPatch, rhs: &mut [Vec<f64>]) {
        let key = (patch.face.axis, patch.component);
        let (_, transform) =
            self.face_transforms.iter().find(|(wall, _)| *wall == key).expect("patches lie on walls");
        let [p, q] = patch.face.axis.tangents();
        let rows = self.grid.cells(p);
        let mut face = vec![0.0; rows * self.grid.cells(q)];
        for (cell, value) in patch.beside(&self.grid, 0) {
            face[cell[p] as usize + rows * cell[q] as usize] = value;
        }
        self.world.sum(&mut face);
        transform.forward(&mut face);
        for (equation, rhs) in self.equations.iter().zip(rhs) {
            let sheet = equation.block.sheet(key.0, key.1).expect("all blocks have the same walls");
            let factor =
                self.settings.closure.weights()[0] * equation.block.wall(sheet).sides[patch.face.side];
            let numbers = &equation.numbers;
            let modes = numbers[q].iter().flat_map(|j| numbers[p].iter().map(move |i| i + rows * j));
            rhs[sheet.range()].iter_mut().zip(modes).for_each(|(b, mode)| *b -= factor * face[mode]);
        }
    }
}
