//! The interfaces as meshes for a viewer.

use crate::equations::Flow;
use crate::geometry::Label;
use crate::grid::{Point, Vector};
use crate::interface::BodyId;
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

/// A sample on its way to rank 0.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
struct Record {
    body: u32,
    label: Label,
    point: Point,
    velocity: Point,
    traction: Point,
}

/// The meshes on rank 0, and none on the others. Collective.
pub fn meshes(flow: &Flow, world: &World) -> Vec<SurfaceMesh> {
    let (grid, bodies, mut records) = (&flow.model.grid, &flow.geometry.bodies, Vec::new());
    for (id, body) in bodies.iter_enumerated() {
        let shift = Vector::from(grid.wrap(body.centroid.into())) - body.centroid;
        for (sample, at) in body.samples.iter().zip(flow.on_surface(id)) {
            let [point, velocity, traction] =
                [sample.at.point + shift, at.velocity, at.traction].map(Into::into);
            let (body, label) = (usize::from(id) as u32, body.label(sample));
            records.push(Record { body, label, point, velocity, traction });
        }
    }
    let mut records = world.gather(records);
    records.sort_unstable_by_key(|record| (record.body, record.label));

    let mut meshes = vec![SurfaceMesh::default(); if world.is_root() { bodies.len() } else { 0 }];
    for records in records.chunk_by(|a, b| a.body == b.body) {
        let (number, column) =
            (records[0].body as usize, |part: fn(&Record) -> Point| records.iter().map(part).collect());
        meshes[number] = SurfaceMesh {
            points: column(|record| record.point),
            velocity: column(|record| record.velocity),
            traction: column(|record| record.traction),
            facets: bodies[BodyId::from(number)]
                .facets(grid.dim(), records.iter().map(|record| record.label)),
        };
    }
    meshes
}
