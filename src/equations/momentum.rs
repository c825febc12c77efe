//! A free body puts on the fluid just the force that acts on it, though the grid's sum of its corrections is only near that.
//!
//! The difference is O(h²), but large beside a narrow gap, and changes with every cell that the body crosses. A net force
//! reaches far: between walls it shakes the whole channel, which the steps would then have to follow. So each body takes
//! it back, evenly from the faces that it cuts.

use std::sync::Arc;

use crate::data::Layer;
use crate::geometry::Scene;
use crate::grid::{Fields, Vector, vector};
use crate::interface::{Corrections, Expansions, Held, Tally};
use crate::parallel::World;
use crate::surface::Screw;

/// Collective among the holders of each body.
pub fn conserve_momentum(
    Scene { model, geometry, .. }: Scene,
    world: &World,
    corrections: &Corrections,
    layers: &Held<Layer>,
    jumps: &Held<Arc<Expansions>>,
    fields: &mut Fields,
) {
    let bodies = geometry.bodies.iter().filter(|(id, _)| model.conserves_momentum(*id));
    let surfaces = Held::from_iter(bodies.filter_map(|(id, body)| Some((id, body.surface()?))));
    let tallies =
        geometry.roster.sum(world, surfaces.par_map(|id, _| corrections.tally(id, jumps[id].clone())));
    let shares = tallies.par_map(|id, Tally { force, nodes, crossings }| {
        let (Layer { traction, uniform_force, .. }, surface) = (&layers[id], surfaces[id]);
        let tractions = if traction.terms.is_empty() { Vec::new() } else { surface.vectors(traction) };
        let load = Screw::of_tractions(&surface.markers, tractions, Vector::zeros()).linear;
        // The nodes inside have the jump of the body force already.
        let exact = (load + uniform_force * geometry.bodies[id].volume) / model.grid.cell_volume();
        vector(|a| (exact[a] - uniform_force[a] * nodes[a] - force[a]) / crossings[a].max(1.0))
    });
    shares.iter().for_each(|(id, share)| corrections.spread(id, *share, fields));
}
