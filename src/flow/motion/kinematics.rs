//! How the flow moves the markers.
//!
//! Those of a membrane or a rigid body are material. A drop's need only keep up with the normal
//! velocity, and neither extreme will do along the surface. Material markers crowd at the tips of a
//! stretching drop, just where they are needed, but they also pile up at the rear of one that rises
//! with a steady shape. So a drop's markers follow the linear flow that best explains its normal
//! velocity, which keeps an ellipsoid exact, and they follow the rest of the flow only while that
//! deforms the drop. Otherwise they slide so as to damp the higher terms of the series.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::flow::data::Scene;
use crate::flow::geometry::{Body, Markers};
use crate::flow::layers::Flow;
use crate::flow::rigid::solve_gram;
use crate::grid::{Matrix, Vector};
use crate::interface::spectral::{degree_of, resized};
use crate::parallel::World;

/// The ratio of normal to tangential speed, beyond the linear flow, at which markers are half material.
const DEFORMING: f64 = 0.125;

/// The rate of the damping, over the rate at which the drop deforms.
const RELAXATION: f64 = 8.0;

/// Translations and pure strains, as a velocity and its gradient.
fn linear_flows(dim: usize, radius: f64) -> Vec<(Vector, Matrix)> {
    let unit = |axis: usize| Vector::ith(axis, 1.0);
    let strain =
        |c: usize, d: usize| (unit(c) * unit(d).transpose() + unit(d) * unit(c).transpose()) / radius;
    let strains = (0..dim).flat_map(|c| (c..dim).map(move |d| (Vector::zeros(), strain(c, d))));
    (0..dim).map(|axis| (unit(axis), Matrix::zeros())).chain(strains).collect()
}

/// A drop, with the velocity at this rank's samples.
struct Droplet<'a> {
    dim: usize,
    body: &'a Body,
    series: &'a [f64],
    velocities: &'a mut [Vector],
}

impl Droplet<'_> {
    /// This rank's part of the normal equations for the linear flow, the right-hand side last.
    fn normal_equations(&self) -> DMatrix<f64> {
        let (flows, samples) = (linear_flows(self.dim, self.body.radius(self.dim)), &self.body.samples);
        let rows = DMatrix::from_fn(samples.len(), flows.len() + 1, |k, column| {
            let at = &samples[k].at;
            let linear = flows
                .get(column)
                .map(|(velocity, gradient)| velocity + gradient * (at.point - self.body.centroid));
            samples[k].weight.sqrt() * linear.unwrap_or(self.velocities[k]).dot(&at.normal)
        });
        rows.columns(0, flows.len()).tr_mul(&rows)
    }

    /// The velocity at each sample, less the linear flow that solves the equations.
    fn remainders(&self, equations: &[f64]) -> Vec<Vector> {
        let flows = linear_flows(self.dim, self.body.radius(self.dim));
        let (gram, rhs) = equations.split_at(flows.len() * flows.len());
        let amplitudes = solve_gram(
            DMatrix::from_column_slice(flows.len(), flows.len(), gram),
            DVector::from_column_slice(rhs),
        );
        let velocity: Vector =
            flows.iter().zip(&amplitudes).map(|(flow, amplitude)| flow.0 * *amplitude).sum();
        let gradient: Matrix =
            flows.iter().zip(&amplitudes).map(|(flow, amplitude)| flow.1 * *amplitude).sum();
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
    fn slide(
        &mut self,
        Markers { surface, wanted }: &Markers,
        remainders: &[Vector],
        [normal, tangential]: [f64; 2],
    ) {
        let (dim, count) = (self.dim, self.series.len() / self.dim);
        let slip = if tangential > 0.0 {
            1.0 / (1.0 + (normal / (DEFORMING.powi(2) * tangential)).powi(2))
        } else {
            0.0
        };
        let rate = RELAXATION * normal.sqrt() / self.body.radius(dim);
        let damping = |(index, term): (usize, &f64)| {
            -rate * term * (1.0 - 1.0 / degree_of(dim, index % count).max(1) as f64)
        };
        let damping: Vec<f64> = self.series.iter().enumerate().map(damping).collect();
        let damping = surface.evaluate_vectors(&resized(dim, &damping, surface.coefficients()), wanted);
        for (k, (sample, seat)) in self.body.samples.iter().zip(&self.body.seats).enumerate() {
            let damping =
                Vector::from_fn(|c, _| damping.get(c).map_or(0.0, |jets| jets[seat.anchor as usize].value));
            self.velocities[k] += sample.at.tangential(dim) * (damping - remainders[k]) * slip;
        }
    }
}

fn markers(body: &Body) -> &Markers {
    body.markers.as_ref().expect("moving bodies have markers")
}

/// Collective.
fn slide_drops(world: &World, mut drops: Vec<Droplet>) {
    let parts: Vec<DMatrix<f64>> = drops.par_iter().map(Droplet::normal_equations).collect();
    let mut equations: Vec<f64> = parts.iter().flatten().copied().collect();
    world.sum(&mut equations);
    let each = parts.first().map_or(1, DMatrix::len);
    let remainders: Vec<Vec<Vector>> =
        drops.par_iter().zip(equations.par_chunks(each)).map(|(drop, own)| drop.remainders(own)).collect();
    let mut squares: Vec<[f64; 2]> =
        drops.iter().zip(&remainders).map(|(drop, rest)| drop.mean_squares(rest)).collect();
    world.sum(squares.as_flattened_mut());
    drops
        .par_iter_mut()
        .enumerate()
        .for_each(|(k, drop)| drop.slide(markers(drop.body), &remainders[k], squares[k]));
}

/// The rate of change of each shape's series. Collective.
pub fn rates(scene: Scene, world: &World, flow: &Flow, series: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let (dim, bodies) = (scene.grid.dim(), &scene.geometry.bodies);
    let at_samples = |(index, body): (usize, &Body)| {
        let traces = flow.traces[index].iter().zip(&body.samples);
        traces.map(|(trace, sample)| flow.frames[index + 1].velocity(trace, sample.at.point)).collect()
    };
    let mut velocities: Vec<Vec<Vector>> = bodies.iter().enumerate().map(at_samples).collect();
    let drops = velocities.iter_mut().enumerate().filter_map(|(index, velocities)| {
        let interface = &scene.problem.interfaces[index];
        let is_drop = interface.rigid.is_none() && interface.membrane.is_none();
        is_drop.then(|| Droplet { dim, body: &bodies[index], series: &series[index], velocities })
    });
    slide_drops(world, drops.collect());

    let rate = |(index, velocities): (usize, Vec<Vector>)| {
        let (body, markers) = (&bodies[index], markers(&bodies[index]));
        let fitted = markers.surface.fit_vectors(dim, &body.spread(markers, velocities.into_iter()));
        resized(dim, &fitted, series[index].len() / dim)
    };
    let mut all = velocities.into_par_iter().enumerate().map(rate).collect::<Vec<_>>().concat();
    world.sum(&mut all);
    let mut rest = &all[..];
    series.iter().map(|series| rest.split_off(..series.len()).unwrap_or_default().to_vec()).collect()
}
