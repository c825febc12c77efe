//! The equation `h² w + R U(E w, 0) = b` for the wall forces of one block, of which a rank holds those at
//! its seat.

use std::rc::Rc;

use super::block::Block;
use super::corners::Corners;
use super::faces::FaceInverse;
use super::partition::{Partition, Seat};
use super::reduction::Reduction;
use crate::error::Result;
use crate::grid::{Axis, Grid, by_axis};
use crate::krylov::System;
use crate::parallel::{Team, World};
use crate::simd::{add_scaled, dot};
use crate::stokes::Closure;
use crate::stokes::modes::Modes;

/// The ranks that solve a block together, and those of them in this rank's line along each axis.
pub struct Teams {
    pub group: Team,
    lines: [Team; 3],
}

impl Teams {
    /// Collective.
    pub fn new(world: &World, partition: &Partition) -> Self {
        let group = Team::new(world, |rank| partition.group(rank));
        Self { group, lines: by_axis(|axis| Team::new(world, |rank| partition.line(rank, axis))) }
    }
}

/// Its methods must be called by its whole group.
pub struct WallEquation {
    pub block: Block,
    teams: Rc<Teams>,
    faces: FaceInverse,
    corners: Corners,
}

/// The length of a reduced axis. The accuracy of a rational approximation depends on its degree
/// over the logarithm of the range. In 2D there is one small system, so it may as well be exact.
pub fn reduced_size(grid: &Grid, axis: Axis) -> usize {
    let octaves = grid.cells(axis).ilog2() as usize;
    if grid.dim() == 2 { 2 * octaves } else { octaves.saturating_sub(2).max(4) }
}

impl WallEquation {
    pub fn new(grid: &Grid, teams: &Rc<Teams>, closure: Closure, seat: &Seat) -> Self {
        let modes =
            |axis: Axis, held| Modes::new(grid, closure, axis, seat.classes[axis], seat.numbers(axis, held));
        let block = Block::new(grid.dim(), by_axis(|axis| modes(axis, seat.held[axis].clone())));
        let reductions = by_axis(|axis| {
            Reduction::new(&modes(axis, 0..seat.class_lens[axis]), &seat.held[axis], reduced_size(grid, axis))
        });
        let faces = FaceInverse::new(&block, |wall, sums| teams.lines[wall].sum(sums));
        let corners = Corners::new(&block, reductions);
        Self { block, teams: teams.clone(), faces, corners }
    }

    /// Adds up each line's parts of some traces.
    pub fn complete(&self, traces: &mut [f64]) {
        for sheets in self.block.walls() {
            let range = sheets[0].start..sheets[sheets.len() - 1].range().end;
            self.teams.lines[sheets[0].wall].sum(&mut traces[range]);
        }
    }
}

impl System for &WallEquation {
    fn apply(&mut self, w: &[f64]) -> Result<Vec<f64>> {
        let mut product = self.block.response(w);
        self.complete(&mut product);
        for sheet in &self.block.sheets {
            let square = self.block.wall(sheet).spacing.powi(2);
            add_scaled(&mut product[sheet.range()], square, &w[sheet.range()]);
        }
        Ok(product)
    }

    fn own_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let led = self.block.sheets.iter().filter(|sheet| self.teams.lines[sheet.wall].leads());
        led.map(|sheet| dot(&a[sheet.range()], &b[sheet.range()])).sum()
    }

    fn add_up(&self, parts: &mut [f64]) {
        self.teams.group.sum(parts);
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let mut w = self.faces.apply(&self.block, residual);
        self.corners.add(&self.block, &self.teams.lines, residual, &mut w);
        w
    }
}
