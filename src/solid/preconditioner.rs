//! An approximate inverse of `R + G` that needs no box solve: the sum of three, each for its own kind of force.

use super::solids::Solids;
use crate::parallel::World;

impl Solids {
    /// Collective.
    pub fn precondition(&self, world: &World, residual: &[f64], forces: &mut [f64]) {
        self.multilevel.apply(world, residual, forces);
        self.crevices.add(world, residual, forces);
        self.pores.add(world, residual, forces);
    }

    /// The same in a new vector.
    pub fn preconditioned(&self, world: &World, residual: &[f64]) -> Vec<f64> {
        let mut forces = vec![0.0; residual.len()];
        self.precondition(world, residual, &mut forces);
        forces
    }
}
