//! The interfaces as meshes for a viewer.

use super::SurfaceFlow;
use crate::flow::data::Scene;
use crate::grid::{Point, Vector};
use crate::interface::{Facet, contour};
use crate::parallel::World;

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

/// A sample on its way to rank 0: its interface; its marker, or its crossing's `below`, `axis` and
/// `leaves`; then its point, velocity and traction.
type Record = [[f64; 3]; 5];

/// The meshes on rank 0, and none on the others. Collective.
pub fn meshes(scene: Scene, world: &World, surfaces: &[Vec<SurfaceFlow>]) -> Vec<SurfaceMesh> {
    let (grid, bodies) = (scene.grid, &scene.geometry.bodies);
    let mut records: Vec<Record> = Vec::new();
    for (index, body) in bodies.iter().enumerate() {
        let shift = Vector::from(grid.wrap(body.centroid.into())) - body.centroid;
        for ((sample, seat), at) in body.samples.iter().zip(&body.seats).zip(&surfaces[index]) {
            let (place, axis, leaves) = match &body.markers {
                Some(markers) => ([markers.wanted[seat.anchor as usize] as i32, 0, 0], 0, false),
                None => {
                    let crossing = &body.cut.crossings[seat.anchor as usize];
                    (crossing.below, crossing.axis, crossing.leaves)
                }
            };
            let [point, velocity, traction] =
                [sample.at.point + shift, at.velocity, at.traction].map(Into::into);
            records.push([
                [index as f64, axis.into(), leaves.into()],
                place.map(f64::from),
                point,
                velocity,
                traction,
            ]);
        }
    }
    let gathered = world.gather(records.as_flattened().as_flattened());
    let mut records: Vec<&Record> = gathered.as_chunks::<3>().0.as_chunks::<5>().0.iter().collect();
    records.sort_unstable_by_key(|record| [record[0], record[1]].map(|part| part.map(|value| value as i32)));

    let mut meshes = vec![SurfaceMesh::default(); if world.is_root() { bodies.len() } else { 0 }];
    for records in records.chunk_by(|a, b| a[0][0] == b[0][0]) {
        let (index, column) =
            (records[0][0][0] as usize, |k: usize| records.iter().map(|record| record[k]).collect());
        let crossing = |record: &&Record| {
            (record[1].map(|half| half as i32), record[0][1] as usize, record[0][2] != 0.0)
        };
        let facets = match &bodies[index].markers {
            Some(markers) => markers.surface.facets().to_vec(),
            None => contour(grid.dim(), &records.iter().map(crossing).collect::<Vec<_>>()),
        };
        meshes[index] = SurfaceMesh { points: column(2), velocity: column(3), traction: column(4), facets };
    }
    meshes
}
