//! An approximate inverse of `R + G` that needs no box solve: the sum of three, each for its own kind of force.

use super::solids::Solids;
use crate::parallel::World;

impl Solids {
    /// Collective.
    pub fn precondition(&self, world: &World, residual: &[f64]) -> Vec<f64> {
        let mut forces = self.multilevel.apply(world, residual);
        self.crevices.add(world, residual, &mut forces);
        self.pores.add(world, residual, &mut forces);
        forces
    }
}
