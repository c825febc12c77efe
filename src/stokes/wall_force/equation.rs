//! The equation `h² w + R U(E w, 0) = b` for the wall forces of one block.
//!
//! A rank holds the forces for its own modes of the split axis. The wall normal to that axis has
//! no such modes, so every rank holds all of it.

use std::ops::Range;

use super::block::{Block, Modes};
use super::corners::Corners;
use super::faces::FaceInverse;
use super::reduction::Reduction;
use crate::error::Result;
use crate::grid::{Axis, Grid, by_axis};
use crate::krylov::System;
use crate::parallel::World;
use crate::simd::{add_scaled, dot};
use crate::stokes::Closure;
use crate::transform::{local_modes, split_axis};

pub struct WallEquation {
    pub block: Block,
    /// Where along each axis this rank stores the block's modes.
    pub slots: [Range<usize>; 3],
    /// Which modes those are.
    pub numbers: [Vec<usize>; 3],
    world: World,
    split: Axis,
    faces: FaceInverse,
    corners: Corners,
}

/// The length of a reduced axis. The accuracy of a rational approximation depends on its degree
/// over the logarithm of the range. In 2D there is one small system, so it may as well be exact.
fn reduced_size(grid: &Grid, axis: Axis) -> usize {
    let octaves = grid.cells(axis).ilog2() as usize;
    if grid.dim() == 2 { 2 * octaves } else { octaves.saturating_sub(2).max(4) }
}

impl WallEquation {
    /// Collective.
    pub fn new(grid: &Grid, world: &World, closure: Closure, parities: [Option<usize>; 3]) -> Self {
        let belongs = |axis: Axis, k: usize| parities[axis].is_none_or(|parity| k % 2 == parity);
        let local = by_axis(|axis| local_modes(grid, axis));
        let numbers: [Vec<usize>; 3] =
            by_axis(|axis| local[axis].iter().copied().filter(|&k| belongs(axis, k)).collect());
        let slots = by_axis(|axis| {
            let start = local[axis].iter().position(|&k| belongs(axis, k)).unwrap_or(0);
            start..start + numbers[axis].len()
        });
        let modes = |axis: Axis, numbers: &[usize]| Modes::new(grid, closure, axis, parities[axis], numbers);
        let block = Block::new(grid.dim(), by_axis(|axis| modes(axis, &numbers[axis])));

        let reductions = by_axis(|axis| {
            let all: Vec<usize> = (0..grid.cells(axis)).filter(|&k| belongs(axis, k)).collect();
            let held: Vec<usize> =
                numbers[axis].iter().map(|k| all.partition_point(|other| other < k)).collect();
            Reduction::new(&modes(axis, &all), &held, reduced_size(grid, axis))
        });
        let split = split_axis(grid);
        let faces = FaceInverse::new(&block, |wall, sums| {
            if wall == split {
                world.sum(sums);
            }
        });
        let corners = Corners::new(&block, reductions);
        Self { block, slots, numbers, world: world.clone(), split, faces, corners }
    }

    /// Adds up the ranks' parts of the traces on the wall that they all hold. Collective.
    pub fn complete(&self, traces: &mut [f64]) {
        for sheet in self.block.sheets.iter().filter(|sheet| sheet.wall == self.split) {
            self.world.sum(&mut traces[sheet.range()]);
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

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let mut total = 0.0;
        for sheet in self.block.sheets.iter().filter(|sheet| sheet.wall != self.split || self.world.is_root())
        {
            total += dot(&a[sheet.range()], &b[sheet.range()]);
        }
        self.world.sum_of(total)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let mut w = self.faces.apply(&self.block, residual);
        self.corners.add(&self.block, &self.world, self.split, residual, &mut w);
        w
    }
}
