//! From the unknowns and the data to the right-hand side of a box solve.

use std::sync::Arc;

use super::equation::Equation;
use super::momentum::{conserve_momentum, empty_tallies};
use super::readers::Shares;
use super::sealing::{seal_cells, seal_layers};
use crate::data::{Data, Layer};
use crate::error::Result;
use crate::geometry::Scene;
use crate::interface::{BodyId, Expansions, Held};
use crate::surface::Series;

/// The jumps at a body's anchors.
pub fn expand(scene: Scene, layers: &Held<Layer>, data: Option<&Data>, id: BodyId) -> Arc<Expansions> {
    match scene.geometry.bodies[id].markers() {
        Some(markers) => Arc::new(layers[id].jumps(markers)),
        None => data.map_or_else(Arc::default, |data| data.loads[id].jumps.clone()),
    }
}

impl Equation<'_> {
    /// The jumps on all surfaces, as functions.
    pub fn layers(&self, unknowns: &[Series], data: Option<&Data>) -> Held<Layer> {
        let given = |id| data.map_or_else(Layer::default, |data| data.loads[id].layer.clone());
        let mut layers = self.scene.geometry.bodies.map(|id, _| given(id));
        self.blocks.iter().zip(unknowns).for_each(|(block, z)| block.add_jumps(z, &mut layers));
        if self.scene.model.is_sealed() {
            seal_layers(self.scene, &mut layers);
        }
        layers
    }

    /// Sets the right-hand side of the box solve, and returns the jumps. An iteration leaves out those that
    /// nothing will read again, so that the next body's take their place in the cache.
    pub fn assemble(
        &mut self,
        unknowns: &[Series],
        data: Option<&Data>,
        is_last: bool,
    ) -> Result<(Held<Arc<Expansions>>, Shares)> {
        let (scene, world) = (self.scene, &self.workspace.world);
        match data {
            Some(data) => world.agree(data.fill(scene, self.fields))?,
            None => self.fields.iter_mut().for_each(|field| field.clear_slab(scene.grid())),
        }
        let (layers, is_sealed) = (self.layers(unknowns, data), scene.model.is_sealed());
        let keeps_all = is_last || is_sealed || !self.conduit.gates.is_empty();
        let jumps = |id| {
            let jumps = expand(scene, &layers, data, id);
            let shares = if is_last { Vec::new() } else { self.readers.shares(id, &jumps) };
            let is_kept = keeps_all || self.readers.needs_jumps(id);
            let kept = is_kept.then(|| jumps.clone());
            (jumps, (kept, shares))
        };
        let mut tallies = empty_tallies(scene);
        let (jumps, shares) = self.corrections.add(self.fields, &mut tallies, jumps).unzip();
        let jumps = Held::from_iter(jumps.into_pairs().filter_map(|(id, jumps)| Some((id, jumps?))));
        if is_sealed {
            seal_cells(scene, world, &jumps, &mut self.fields.centers);
        }
        conserve_momentum(scene, world, &self.corrections, &layers, tallies, self.fields);
        Ok((jumps, shares))
    }
}
