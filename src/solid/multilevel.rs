//! The part of the preconditioner for long waves along the walls.
//!
//! Forces that agree over a box of side `s` move the fluid about `s` times as much as those that do not. So each
//! component is split into its changes from one level of an octree to the next, and each of those is scaled.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::holds::{BLOCK, Holds};
use crate::grid::{Axis, Grid, Node, by_axis, nodes_of};
use crate::parallel::World;

/// What a unit force on one face does to that face, over the square of a cell's size, in 2D and 3D.
const DIAGONAL: [f64; 2] = [0.2, 0.15];

/// How much more the forces in a box do together, for each that it has over its side to the power `d - 2`.
const GROWTH: f64 = 0.05;

/// The boxes of a level that every rank may hold, if that is more than the cells in a plane.
const SHARED: f64 = 4096.0;

struct Level {
    /// The box of each item of the level below.
    parents: Vec<u32>,
    /// What each box adds to its forces for a unit of their weighted sum.
    factors: Vec<f64>,
}

pub struct Multilevel {
    /// The inverse of the operator's diagonal.
    pub weights: Vec<f64>,
    levels: Vec<Level>,
    /// The first level that all ranks have whole. Boxes below it are cut at the ends of slabs.
    shared: usize,
}

fn gathered(
    parents: &[u32],
    count: usize,
    values: impl Iterator<Item = f64>,
    add: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    parents
        .iter()
        .zip(values)
        .for_each(|(&parent, value)| sums[parent as usize] = add(sums[parent as usize], value));
    sums
}

impl Multilevel {
    /// Collective.
    pub fn new(grid: &Grid, world: &World, holds: &Holds) -> Self {
        let square = grid.dim() as f64 / grid.axes().map(|axis| grid.spacing[axis].powi(-2)).sum::<f64>();
        let weights = Vec::from_iter(
            holds.resistances.iter().map(|it| (it + DIAGONAL[grid.dim() - 2] * square).recip()),
        );
        let counts = |level: usize| by_axis(|axis| ((grid.slots(axis) as i32 - 1) >> (level + 1)) + 1);
        let boxes = |level: usize| counts(level).map(f64::from).iter().product::<f64>();
        let most = SHARED.max(grid.cell_count() / grid.cells(grid.slab_axis()) as f64) / grid.dim() as f64;
        let (shared, top) = (
            (0..).take_while(|&level| boxes(level) > most).count(),
            (0..).take_while(|&level| boxes(level) > 1.0).count(),
        );

        let mut keys: Vec<(Axis, Node)> = Vec::new();
        let mut built: Vec<(Vec<u32>, Vec<f64>, Vec<f64>)> = Vec::new();
        for level in 0..=top {
            let (mut numbers, below) = (FxHashMap::default(), std::mem::take(&mut keys));
            let mut number =
                |key| *numbers.entry(key).or_insert_with(|| (keys.len() as u32, keys.push(key)).0);
            for c in grid.axes().filter(|_| level == shared) {
                nodes_of(counts(level).map(|count| 0..count)).for_each(|node| _ = number((c, node)));
            }
            let items = below
                .into_iter()
                .chain(holds.iter().take_while(|_| level == 0).map(|(_, c, node)| (c, node)));
            let parents = Vec::from_iter(items.map(|(c, node)| number((c, node.map(|index| index >> 1)))));
            let (masses, stiffest) = built
                .last()
                .map_or((&weights[..], &[][..]), |(_, masses, stiffnesses)| (masses, stiffnesses));
            let mut masses = gathered(&parents, keys.len(), masses.iter().copied(), |a, b| a + b);
            let mut stiffnesses = gathered(&parents, keys.len(), stiffest.iter().copied(), f64::max);
            if level == shared {
                world.sum(&mut masses);
                world.max(&mut stiffnesses);
            }
            let growth = GROWTH * square / f64::from(2 << level).powi(grid.dim() as i32 - 2);
            stiffnesses
                .iter_mut()
                .zip(&masses)
                .for_each(|(stiffness, mass)| *stiffness = stiffness.max(1.0 + growth * mass));
            built.push((parents, masses, stiffnesses));
        }
        let factors = Vec::from_iter(built.iter().enumerate().map(|(level, (_, masses, own))| {
            let Some((parents, _, above)) = built.get(level + 1) else { return vec![0.0; masses.len()] };
            let change =
                |k: usize| above[parents[k] as usize].recip() - if level == 0 { 1.0 } else { own[k].recip() };
            (0..masses.len()).map(|k| if masses[k] > 0.0 { change(k) / masses[k] } else { 0.0 }).collect()
        }));
        let levels = built
            .into_iter()
            .zip(factors)
            .map(|((parents, ..), factors)| Level { parents, factors })
            .collect();
        Self { weights, levels, shared }
    }

    /// Collective.
    pub fn apply(&self, world: &World, residual: &[f64], forces: &mut [f64]) {
        let mut sums: Vec<Vec<f64>> = Vec::new();
        for (number, Level { parents, factors }) in self.levels.iter().enumerate() {
            let mut own = match sums.last() {
                Some(below) => gathered(parents, factors.len(), below.iter().copied(), |a, b| a + b),
                None => gathered(
                    parents,
                    factors.len(),
                    self.weights.iter().zip(residual).map(|(a, b)| a * b),
                    |a, b| a + b,
                ),
            };
            if number == self.shared {
                world.sum(&mut own);
            }
            sums.push(own);
        }
        let (mut above, mut parents) = (vec![0.0], &vec![0; sums[sums.len() - 1].len()][..]);
        for (level, mut own) in self.levels.iter().zip(sums).rev() {
            own.iter_mut()
                .zip(&level.factors)
                .zip(parents)
                .for_each(|((sum, factor), &parent)| *sum = *sum * factor + above[parent as usize]);
            (above, parents) = (own, &level.parents);
        }
        (forces, &self.weights, residual, parents)
            .into_par_iter()
            .with_min_len(BLOCK)
            .for_each(|(force, weight, own, &parent)| *force = weight * (own + above[parent as usize]));
    }
}
