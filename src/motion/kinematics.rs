//! How the flow moves the markers.
//!
//! Those of a membrane or a rigid body are material. A drop's need only keep up with the normal
//! velocity, and neither extreme will do along the surface. Material markers crowd at the tips of a
//! stretching drop, just where they are needed, but they also pile up at the rear of one that rises
//! with a steady shape. So a drop's markers follow the linear flow that best explains its normal
//! velocity, which keeps an ellipsoid exact, and they follow the rest of the flow only while that
//! deforms the drop. Otherwise they slide so as to damp the higher terms of the series. A long surface with
//! no tension has no steady shape, and sliding round its tips would only spoil them.

use std::iter::zip;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::equations::Flow;
use crate::geometry::Body;
use crate::grid::{Matrix, Vector};
use crate::interface::{BodyId, Held, Roster, Sample};
use crate::parallel::World;
use crate::surface::{Series, Surface, solve_gram};

/// The ratio of normal to tangential speed, beyond the linear flow, at which markers are half material.
const DEFORMING: f64 = 0.125;

/// The rate of the damping, over the rate at which the drop deforms.
const RELAXATION: f64 = 8.0;

/// The area beyond a ball's, as a part of that, between which a surface with no tension stops sliding.
const LONG: [f64; 2] = [0.1, 0.2];

/// Translations and pure strains, as a velocity and its gradient.
fn linear_flows(dim: usize, radius: f64) -> Vec<(Vector, Matrix)> {
    let unit = |c: usize| Vector::ith(c, 1.0);
    let strain =
        |c: usize, d: usize| (unit(c) * unit(d).transpose() + unit(d) * unit(c).transpose()) / radius;
    let strains = (0..dim).flat_map(|c| (c..dim).map(move |d| (Vector::zeros(), strain(c, d))));
    (0..dim).map(|axis| (unit(axis), Matrix::zeros())).chain(strains).collect()
}

/// A drop, with the velocity at this rank's samples.
struct Droplet<'a> {
    body: &'a Body,
    surface: &'a Surface,
    velocities: &'a mut [Vector],
    /// From 0, if its markers must be material, to 1.
    freedom: f64,
}

impl Droplet<'_> {
    /// This rank's part of the normal equations for the linear flow, the right-hand side last.
    fn normal_equations(&self) -> DMatrix<f64> {
        let (flows, samples) = (linear_flows(self.surface.dim(), self.body.radius), &self.body.samples);
        let mut columns = Vec::with_capacity((flows.len() + 1) * samples.len());
        for (Sample { at, weight, .. }, velocity) in zip(samples, &*self.velocities) {
            let (normal, arm) = (at.normal * weight.sqrt(), at.point - self.body.centroid);
            columns.extend(flows.iter().map(|(velocity, gradient)| (velocity + gradient * arm).dot(&normal)));
            columns.push(velocity.dot(&normal));
        }
        let columns = DMatrix::from_vec(flows.len() + 1, samples.len(), columns);
        columns.rows(0, flows.len()) * columns.transpose()
    }

    /// The velocity at each sample, less the linear flow that solves the equations.
    fn remainders(&self, equations: &[f64]) -> Vec<Vector> {
        let flows = linear_flows(self.surface.dim(), self.body.radius);
        let (gram, rhs) = equations.split_at(flows.len() * flows.len());
        let gram = DMatrix::from_column_slice(flows.len(), flows.len(), gram);
        let amplitudes = solve_gram(gram, DVector::from_column_slice(rhs));
        let velocity: Vector = zip(&flows, &amplitudes).map(|(flow, amplitude)| flow.0 * *amplitude).sum();
        let gradient: Matrix = zip(&flows, &amplitudes).map(|(flow, amplitude)| flow.1 * *amplitude).sum();
        let samples = self.body.samples.iter().zip(&*self.velocities);
        samples.map(|(sample, u)| u - velocity - gradient * (sample.at.point - self.body.centroid)).collect()
    }

    /// This rank's part of the mean squares of the remainders' normal and tangential parts.
    fn mean_squares(&self, remainders: &[Vector]) -> [f64; 2] {
        self.body.samples.iter().zip(remainders).fold([0.0; 2], |[normal, tangential], (sample, rest)| {
            let (share, across) = (sample.weight / self.body.area, rest.dot(&sample.at.normal).powi(2));
            [normal + share * across, tangential + share * (rest.norm_squared() - across)]
        })
    }

    /// Replaces the tangential part of the velocity.
    fn slide(&mut self, remainders: &[Vector], [normal, tangential]: [f64; 2]) {
        let Self { body, surface, .. } = *self;
        let deforming = normal / (DEFORMING.powi(2) * tangential);
        let slip = if tangential > 0.0 { self.freedom / (1.0 + deforming.powi(2)) } else { 0.0 };
        let rate = RELAXATION * normal.sqrt() / body.radius;
        let damping = surface.position.clone().filtered(|degree| -rate * (1.0 - 1.0 / degree.max(1) as f64));
        let damping = surface
            .vectors_at(&damping, &body.samples.iter().map(|sample| sample.number).collect::<Vec<_>>());
        for (k, sample) in body.samples.iter().enumerate() {
            self.velocities[k] += sample.at.tangential(surface.dim()) * (damping[k] - remainders[k]) * slip;
        }
    }
}

/// Collective.
fn slide_drops(world: &World, roster: &Roster, mut drops: Held<Droplet>) {
    let mut equations = drops.par_map(|_, drop| drop.normal_equations());
    roster.add_up(world, equations.iter_mut().map(|(id, matrix)| (id, matrix.as_mut_slice())));
    let remainders = drops.par_map(|id, drop| drop.remainders(equations[id].as_slice()));
    let squares = roster.sum(world, drops.par_map(|id, drop| drop.mean_squares(&remainders[id])));
    drops
        .values
        .par_iter_mut()
        .enumerate()
        .for_each(|(k, drop)| drop.slide(&remainders.values[k], squares.values[k]));
}

/// The rate of change of each surface's position, and the fluid's velocity if it carries something there. `is_loose`
/// tells those with no tension. Collective.
pub fn marker_velocities(
    flow: &Flow,
    world: &World,
    surfaces: &Held<Arc<Surface>>,
    is_loose: &dyn Fn(BodyId) -> bool,
) -> Held<[Series; 2]> {
    let (roster, bodies) = (&flow.geometry.roster, &flow.geometry.bodies);
    let mut velocities = bodies.par_map(|id, _| flow.velocities(id).collect::<Vec<_>>());
    let fit = |id: BodyId, values: &[Vector]| {
        surfaces[id]
            .fit_part(bodies[id].samples.iter().map(|sample| sample.number).zip(values.iter().copied()))
    };
    let fluid = velocities.par_map(|id, own| {
        if flow.model.interface(id).has_transport() { fit(id, own) } else { Series::default() }
    });
    let drops = velocities.iter_mut().filter(|(id, _)| !flow.model.interface(*id).is_material());
    let drops = drops.map(|(id, velocities)| {
        let (body, surface) = (&bodies[id], &*surfaces[id]);
        let length = ((surface.excess_area() - LONG[0]) / (LONG[1] - LONG[0])).min(1.0);
        let freedom =
            if length > 0.0 && is_loose(id) { 1.0 - length * length * (3.0 - 2.0 * length) } else { 1.0 };
        (id, Droplet { body, surface, velocities, freedom })
    });
    slide_drops(world, roster, drops.collect());
    let mut parts = surfaces.par_map(|id, surface| {
        [fit(id, &velocities[id]).with_degree(surface.position.degree()), fluid[id].clone()]
    });
    roster.add_up(
        world,
        parts.iter_mut().flat_map(|(id, parts)| parts.iter_mut().map(move |it| (id, &mut it.terms[..]))),
    );
    parts
}
