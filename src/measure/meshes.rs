//! The interfaces as meshes for a viewer.

use crate::equations::Flow;
use crate::geometry::Label;
use crate::grid::{Point, Vector};
use crate::interface::Held;
use crate::parallel::World;
use crate::surface::Facet;

/// One interface, moved by whole periods so that its centroid is in the box.
#[derive(Clone, Debug, Default)]
pub struct SurfaceMesh {
    pub points: Vec<Point>,
    /// Just inside.
    pub velocity: Vec<Point>,
    /// From the outer fluid.
    pub traction: Vec<Point>,
    pub facets: Vec<Facet>,
}

/// A sample on its way to the owner of its body.
type Record = (Label, [Point; 3]);

/// The meshes of the bodies that this rank owns. Collective.
pub fn meshes(flow: &Flow, world: &World) -> Held<SurfaceMesh> {
    let (grid, bodies) = (&flow.model.grid, &flow.geometry.bodies);
    let records: Held<Vec<Record>> = bodies.par_map(|id, body| {
        let shift = Vector::from(grid.wrap(body.centroid.into())) - body.centroid;
        let samples = body.samples.iter().zip(flow.on_surface(id));
        samples
            .map(|(sample, at)| {
                (body.label(sample), [sample.at.point + shift, at.velocity, at.traction].map(Into::into))
            })
            .collect()
    });
    let mut records = flow.geometry.roster.to_owners(world, records);
    records.values.iter_mut().for_each(|records| records.sort_unstable_by_key(|(label, _)| *label));
    records.par_map(|id, records| {
        let [points, velocity, traction] =
            [0, 1, 2].map(|column| records.iter().map(|(_, row)| row[column]).collect());
        SurfaceMesh {
            points,
            velocity,
            traction,
            facets: bodies[id].facets(grid.dim(), records.iter().map(|(label, _)| *label)),
        }
    })
}
