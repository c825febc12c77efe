//! A free body puts on the fluid just the force that acts on it, though the grid's sum of its corrections is only near that.
//!
//! The difference is O(h²), but large beside a narrow gap, and changes with every cell that the body crosses. A net force
//! reaches far: between walls it shakes the whole channel, which the steps would then have to follow. So each body takes
//! it back, evenly from the faces that it cuts.

use crate::data::Layer;
use crate::geometry::Scene;
use crate::grid::{Fields, Vector, vector};
use crate::interface::{Corrections, Held, Tally};
use crate::parallel::World;
use crate::surface::Screw;

/// One for each such body.
pub fn empty_tallies(Scene { model, geometry, .. }: Scene) -> Held<Tally> {
    geometry
        .bodies
        .keys()
        .filter(|&id| model.conserves_momentum(id))
        .map(|id| (id, Tally::default()))
        .collect()
}

/// From this rank's `tallies`. Collective among the holders of each body.
pub fn conserve_momentum(
    Scene { model, geometry, .. }: Scene,
    world: &World,
    corrections: &Corrections,
    layers: &Held<Layer>,
    tallies: Held<Tally>,
    fields: &mut Fields,
) {
    let shares = geometry.roster.sum(world, tallies).par_map(|id, Tally { force, nodes, crossings }| {
        let (Layer { traction, uniform_force, .. }, body) = (&layers[id], &geometry.bodies[id]);
        let surface = body.surface().expect("a body that moves has markers");
        let tractions = if traction.terms.is_empty() { Vec::new() } else { surface.vectors(traction) };
        let load = Screw::of_tractions(&surface.markers, tractions, Vector::zeros()).linear;
        // The nodes inside have the jump of the body force already.
        let exact = (load + uniform_force * body.volume) / model.grid.cell_volume();
        vector(|a| (exact[a] - uniform_force[a] * nodes[a] - force[a]) / crossings[a].max(1.0))
    });
    shares.iter().for_each(|(id, share)| corrections.spread(id, *share, fields));
}
