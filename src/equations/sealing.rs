//! No body adds to the fluid, though the grid's sum of its corrections to the divergence is only near zero.
//!
//! In a closed box the solve drops that sum. With open faces or solids it would come out at an outlet, or have nowhere
//! to go, so there each body takes its own back.

use std::sync::Arc;

use crate::data::Layer;
use crate::geometry::Scene;
use crate::grid::{Field, Vector};
use crate::interface::{Expansions, Held, divergences};
use crate::parallel::World;

/// Takes the net flux out of the jumps of velocity, which the true ones do not have.
pub fn seal_layers(scene: Scene, layers: &mut Held<Layer>) {
    for (id, Layer { velocity, .. }) in layers.iter_mut().filter(|(_, it)| !it.velocity.terms.is_empty()) {
        let Some(surface) = scene.geometry.bodies[id].surface() else { continue };
        let normals: Vec<Vector> = surface.markers.iter().map(|marker| marker.at.normal).collect();
        let fluxes = surface.markers.iter().zip(surface.vectors(velocity));
        let flux: f64 = fluxes.map(|(marker, jump)| marker.weight * jump.dot(&marker.at.normal)).sum();
        velocity.add(-flux / surface.area(), &surface.fit_vectors(&normals));
    }
}

/// Takes each body's sum evenly from the cells that it cuts. Collective.
pub fn seal_cells(scene: Scene, world: &World, jumps: &Held<Arc<Expansions>>, divergence: &mut Field) {
    let (grid, bodies) = (scene.grid(), &scene.geometry.bodies);
    let terms = bodies.par_map(|id, body| Vec::from_iter(divergences(grid, &body.cut, &jumps[id])));
    let sums = terms.map(|_, terms| [terms.iter().map(|(_, term)| term).sum(), terms.len() as f64]);
    for (id, [sum, count]) in scene.geometry.roster.sum(world, sums).into_pairs() {
        terms[id].iter().for_each(|(center, _)| divergence[grid.cell_of(*center)] -= sum / count);
    }
}
