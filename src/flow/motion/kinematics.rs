//! How the flow moves the markers.
//!
//! Those of a membrane or a rigid body are material. A drop's need only keep up with the normal
//! velocity, so along the surface they follow the centroid, and slide so as to damp the higher terms
//! of the series. That keeps them evenly spread while the fluid circulates past them.

use rayon::prelude::*;

use crate::flow::data::Scene;
use crate::flow::geometry::{Body, Markers};
use crate::flow::layers::Flow;
use crate::grid::Vector;
use crate::interface::spectral::{degree_of, resized};
use crate::parallel::World;

/// The rate of that damping, over the rate at which the drop deforms.
const RELAXATION: f64 = 8.0;

/// Replaces the tangential part of the velocity at a drop's samples.
fn slide(
    dim: usize,
    (body, markers): (&Body, &Markers),
    series: &[f64],
    drift: Vector,
    speed: f64,
    velocities: &mut [Vector],
) {
    let count = series.len() / dim;
    let damping =
        |(index, term): (usize, &f64)| -term * (1.0 - 1.0 / degree_of(dim, index % count).max(1) as f64);
    let damping: Vec<f64> = series.iter().enumerate().map(damping).collect();
    let damping = markers
        .surface
        .evaluate_vectors(&resized(dim, &damping, markers.surface.coefficients()), &markers.wanted);
    let rate = RELAXATION * speed / body.radius(dim);
    for ((velocity, sample), seat) in velocities.iter_mut().zip(&body.samples).zip(&body.seats) {
        let along = drift
            + Vector::from_fn(|c, _| {
                damping.get(c).map_or(0.0, |jets| rate * jets[seat.anchor as usize].value)
            });
        *velocity = along + sample.at.normal * (*velocity - along).dot(&sample.at.normal);
    }
}

/// The rate of change of each shape's series. Collective.
pub fn rates(scene: Scene, world: &World, flow: &Flow, series: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let (dim, bodies) = (scene.grid.dim(), &scene.geometry.bodies);
    let at_samples = |(index, body): (usize, &Body)| {
        let traces = flow.traces[index].iter().zip(&body.samples);
        traces.map(|(trace, sample)| flow.frames[index + 1].velocity(trace, sample.at.point)).collect()
    };
    let velocities: Vec<Vec<Vector>> = bodies.iter().enumerate().map(at_samples).collect();

    // The centroid's velocity, then the mean square of the normal velocity relative to it.
    let (mut drifts, mut squares) = (vec![[0.0; 3]; bodies.len()], vec![0.0; bodies.len()]);
    for ((drift, body), velocities) in drifts.iter_mut().zip(bodies).zip(&velocities) {
        let moments = body
            .samples
            .iter()
            .zip(velocities)
            .map(|(s, u)| (s.at.point - body.centroid) * (s.weight * u.dot(&s.at.normal)));
        *drift = (moments.sum::<Vector>() / body.volume).into();
    }
    world.sum(drifts.as_flattened_mut());
    for (index, body) in bodies.iter().enumerate() {
        let relative = body
            .samples
            .iter()
            .zip(&velocities[index])
            .map(|(s, u)| s.weight * (u - Vector::from(drifts[index])).dot(&s.at.normal).powi(2));
        squares[index] = relative.sum::<f64>() / body.area;
    }
    world.sum(&mut squares);

    let rate = |(index, mut velocities): (usize, Vec<Vector>)| {
        let (body, interface) = (&bodies[index], &scene.problem.interfaces[index]);
        let markers = body.markers.as_ref().expect("moving bodies have markers");
        if interface.rigid.is_none() && interface.membrane.is_none() {
            slide(
                dim,
                (body, markers),
                &series[index],
                drifts[index].into(),
                squares[index].sqrt(),
                &mut velocities,
            );
        }
        let fitted = markers.surface.fit_vectors(dim, &body.spread(markers, velocities.into_iter()));
        resized(dim, &fitted, series[index].len() / dim)
    };
    let mut all = velocities.into_par_iter().enumerate().map(rate).collect::<Vec<_>>().concat();
    world.sum(&mut all);
    let mut rest = &all[..];
    series.iter().map(|series| rest.split_off(..series.len()).unwrap_or_default().to_vec()).collect()
}
