//! The interfaces as meshes for a viewer.

use crate::equations::Flow;
use crate::geometry::{Body, Form, Label};
use crate::grid::{Point, Vector};
use crate::interface::{BodyId, Held};
use crate::parallel::World;
use crate::physics::{TENSION, evaluate_at};
use crate::simd::add_scaled;
use crate::surface::{Facet, Surface};

/// One interface, moved by whole periods so that its centroid is in the box.
#[derive(Clone, Debug, Default)]
pub struct SurfaceMesh {
    pub points: Vec<Point>,
    /// Just inside.
    pub velocity: Vec<Point>,
    /// From the outer fluid.
    pub traction: Vec<Point>,
    pub facets: Vec<Facet>,
    /// Those that its interface shows, in their order.
    pub scalars: Vec<Vec<f64>>,
}

/// A sample on its way to the owner of its body, with its tension if the body has no markers.
type Record = (Label, [Point; 3], f64);

fn tensions(flow: &Flow, id: BodyId, body: &Body) -> Vec<f64> {
    let mut sums = vec![0.0; body.samples.len()];
    let Form::Formula(outline) = &body.form else { return sums };
    for (_, tension) in
        flow.model.interface(id).forces.iter().filter_map(|force| force.law.formula(&outline.level))
    {
        let (formula, places) =
            (std::slice::from_ref(&tension.value), body.samples.iter().map(|sample| &sample.at));
        add_scaled(
            &mut sums,
            1.0,
            &evaluate_at(flow.scene().moment(), formula, &tension.origin, places).unwrap_or_default(),
        );
    }
    sums
}

fn at_markers(flow: &Flow, id: BodyId, surface: &Surface, name: &str) -> Vec<f64> {
    let found = flow.tension(id).filter(|_| name == TENSION);
    let mut sums = found.map_or_else(|| vec![0.0; surface.markers.len()], |tension| surface.values(&tension));
    let forces = flow.model.interface(id).forces_on(surface, flow.scene().moment());
    for (force, state) in forces.filter(|(force, _)| force.shown().contains(&name)) {
        add_scaled(&mut sums, 1.0, &force.show(name, &state));
    }
    sums
}

/// The meshes of the bodies that this rank owns. Collective.
pub fn meshes(flow: &Flow, world: &World) -> Held<SurfaceMesh> {
    let (grid, bodies) = (&flow.model.grid, &flow.geometry.bodies);
    let records: Held<Vec<Record>> = bodies.par_map(|id, body| {
        let shift = Vector::from(grid.wrap(body.centroid.into())) - body.centroid;
        let samples = body.samples.iter().zip(flow.on_surface(id)).zip(tensions(flow, id, body));
        samples
            .map(|((sample, at), tension)| {
                (
                    body.label(sample),
                    [sample.at.point + shift, at.velocity, at.traction].map(Into::into),
                    tension,
                )
            })
            .collect()
    });
    let mut records = flow.geometry.roster.to_owners(world, records);
    records.values.iter_mut().for_each(|records| records.sort_unstable_by_key(|(label, ..)| *label));
    records.par_map(|id, records| {
        let [points, velocity, traction] =
            [0, 1, 2].map(|column| records.iter().map(|(_, row, _)| row[column]).collect());
        let scalar = |name| match bodies[id].surface() {
            Some(surface) => at_markers(flow, id, surface, name),
            None => records.iter().map(|record| record.2).collect(),
        };
        SurfaceMesh {
            scalars: flow.model.interface(id).shown().into_iter().map(scalar).collect(),
            points,
            velocity,
            traction,
            facets: bodies[id].facets(grid.dim(), records.iter().map(|(label, ..)| *label)),
        }
    })
}
