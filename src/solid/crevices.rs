//! The part of the preconditioner for cells whose faces all carry a force.
//!
//! The forces of a pressure in such a cell move nothing, so only the small `R` of its cut faces answers them.

use rustc_hash::FxHashMap;

use super::holds::Holds;
use super::lattice::{pass, pass_list};
use super::wetting::{Wetting, is_unknown};
use crate::grid::{Axis, Grid, Node, Side, nodes_of, shifted};
use crate::parallel::World;

/// Stands for a face that is not solved for.
const NONE: u32 = u32::MAX;

struct Crevice {
    /// The lower and the upper hold along each axis. Those of the next rank's first plane come after this rank's.
    holds: [[u32; 2]; 3],
    /// The inverse of the operator for a unit of its pressure.
    weight: f64,
}

pub struct Crevices {
    grid: Grid,
    cells: Vec<Crevice>,
    /// The holds on the slab's lowest faces, and how many there are on those above it.
    lowest: std::ops::Range<usize>,
    above: usize,
}

impl Crevices {
    /// Collective.
    pub fn new(wetting: &Wetting, world: &World, holds: &Holds) -> Self {
        let (grid, slab) = (wetting.grid(), wetting.grid().slab_axis());
        let (first, layout) = (shifted([0; 3], slab, grid.slab().start as i32), &holds.layout);
        let lowest = holds.first_from(slab, first)..holds.first_from(slab, shifted(first, slab, 1));
        let record =
            |k: usize| [(holds.places[k] as usize - layout.offset(first)) as f64, holds.resistances[k]];
        let received = pass_list(grid, world, Side::Lower, &Vec::from_iter(lowest.clone().flat_map(record)));
        let above: FxHashMap<usize, (usize, f64)> = received
            .chunks(2)
            .enumerate()
            .map(|(k, record)| (record[0] as usize, (holds.len() + k, record[1])))
            .collect();
        let hold = |axis: Axis, node: Node| match grid.wrap_in_plane(node) {
            _ if !is_unknown(grid, axis, node) => Some((NONE as usize, 0.0)),
            node if grid.owned_slots(crate::grid::Site::Face(axis))[slab].contains(&node[slab]) => {
                holds.find(axis, node).map(|k| (k, holds.resistances[k]))
            }
            node => above.get(&(layout.offset(node) % layout.plane)).copied(),
        };
        let crevice = |cell: Node| {
            let (mut holds, mut energy) = ([[NONE; 2]; 3], 0.0);
            for (axis, side) in grid.axes().flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let (number, resistance) = hold(axis, shifted(cell, axis, side as i32))?;
                (holds[axis][side], energy) =
                    (number as u32, energy + resistance / grid.spacing[axis].powi(2));
            }
            (energy > 0.0).then(|| Crevice { holds, weight: energy.recip() })
        };
        let near =
            nodes_of(grid.owned()).filter(|&cell| !wetting.levels.is_remote(cell) && wetting.is_fluid(cell));
        Self { grid: grid.clone(), cells: near.filter_map(crevice).collect(), lowest, above: above.len() }
    }

    /// Adds its part to `forces`. Collective.
    pub fn add(&self, world: &World, residual: &[f64], forces: &mut [f64]) {
        let (grid, slopes) =
            (&self.grid, self.grid.spacing.map(|spacing| [spacing.recip(), -spacing.recip()]));
        let [mut residuals_above, mut forces_above] = [(); 2].map(|()| vec![0.0; self.above]);
        let faces = 2 * grid.dim();
        pass(grid, world, Side::Lower, &residual[self.lowest.clone()], &mut residuals_above);
        for Crevice { holds, weight } in &self.cells {
            let (holds, slopes) = (&holds.as_flattened()[..faces], slopes.as_flattened());
            let read = |k: usize| match residual.get(k) {
                Some(own) => *own,
                None => residuals_above.get(k - residual.len()).copied().unwrap_or(0.0),
            };
            let pressure =
                weight * holds.iter().zip(slopes).map(|(&k, slope)| slope * read(k as usize)).sum::<f64>();
            for (&k, slope) in holds.iter().zip(slopes) {
                let k = k as usize;
                if let Some(force) = forces.get_mut(k).or_else(|| forces_above.get_mut(k - residual.len())) {
                    *force += slope * pressure;
                }
            }
        }
        let mut from_below = vec![0.0; self.lowest.len()];
        pass(grid, world, Side::Upper, &forces_above, &mut from_below);
        crate::simd::add_scaled(&mut forces[self.lowest.clone()], 1.0, &from_below);
    }
}
