//! The unknown `z` on one interface, and its equation `z = m`, where `m` is read from the flow.
//!
//! With λ the viscosity ratio, R the body's radius, and `v` and `t` the grid's velocity and
//! traction just inside:
//!
//! | inside | grid scales | `z` adds to | `m` |
//! |---|---|---|---|
//! | stiff, λ > 1, or a free body | τ passes unchanged | φ (a double layer) | `(1 - 1/λ) v` |
//! | soft, λ < 1 | κ passes unchanged | R ψ (a single layer) | `(1 - λ) R t` |
//! | a driven body | both do | φ, and `-2z/R` to ψ | `v` less the body's velocity |
//!
//! Each form divides by the larger viscosity only, so it is accurate at its own end of the range.
//! As λ leaves 1 each also nears a null space: the rigid motions of a stiff body and the uniform
//! pressure in a soft one. These are flows known in closed form, so they are projected out of `m`
//! and go into the region's frame instead, and the rest is well conditioned for every λ.

use nalgebra::{DMatrix, DVector};

use super::Frame;
use crate::flow::data::{Layer, Scene};
use crate::flow::geometry::{Body, Markers};
use crate::flow::media::Law;
use crate::flow::rigid::{Screw, solve_gram};
use crate::grid::Vector;
use crate::interface::Trace;
use crate::simd::add_scaled;

pub struct Density<'a> {
    pub interface: usize,
    law: Law,
    dim: usize,
    body: &'a Body,
    markers: &'a Markers,
    radius: f64,
    /// `κ` and `τ` outside.
    scales: [f64; 2],
    /// As columns: the normal for a soft body, else the rigid motions.
    modes: DMatrix<f64>,
}

impl<'a> Density<'a> {
    /// `None` for an interface whose jumps are all known.
    pub fn new(scene: Scene<'a>, interface: usize) -> Option<Self> {
        let (law, body, dim) =
            (scene.media.laws[interface], &scene.geometry.bodies[interface], scene.grid.dim());
        let markers = body.markers.as_ref().filter(|_| law != Law::Plain)?;
        let fit = |value: &dyn Fn(Vector, Vector) -> Vector| {
            let values = markers
                .surface
                .markers()
                .iter()
                .map(|marker| value(marker.at.point - body.centroid, marker.at.normal));
            DVector::from(markers.surface.fit_vectors(dim, &values.collect::<Vec<_>>()))
        };
        let columns = match law {
            Law::Soft(_) => vec![fit(&|_, normal| normal)],
            _ => Screw::basis(dim).iter().map(|unit| fit(&|arm, _| unit.at(arm))).collect(),
        };
        let outer = &scene.media.regions[scene.geometry.nesting.around[interface]];
        let scales = [outer.velocity_scale, outer.pressure_scale];
        Some(Self {
            interface,
            law,
            dim,
            body,
            markers,
            radius: body.radius(dim),
            scales,
            modes: DMatrix::from_columns(&columns),
        })
    }

    pub fn len(&self) -> usize {
        self.modes.nrows()
    }

    /// The force on the grid from a unit `z` on a driven body, against it.
    pub fn grip(&self) -> f64 {
        if self.law == Law::Driven { 2.0 * self.body.area / self.radius } else { 0.0 }
    }

    /// Takes the modes out of a function, and returns their amplitudes.
    fn deflate(&self, function: &mut [f64]) -> DVector<f64> {
        let amplitudes = solve_gram(
            self.modes.tr_mul(&self.modes),
            self.modes.tr_mul(&DVector::from_column_slice(function)),
        );
        add_scaled(function, -1.0, (&self.modes * &amplitudes).as_slice());
        amplitudes
    }

    /// Adds the jumps of `z` to a layer.
    pub fn add_to(&self, layer: &mut Layer, z: &[f64]) {
        let mut z = z.to_vec();
        if self.law != Law::Driven {
            self.deflate(&mut z);
        }
        let add = |function: &mut Vec<f64>, factor: f64| {
            function.resize(z.len(), 0.0);
            add_scaled(function, factor, &z);
        };
        match self.law {
            Law::Soft(_) => add(&mut layer.traction, self.radius.recip()),
            Law::Driven => {
                add(&mut layer.velocity, 1.0);
                add(&mut layer.traction, -2.0 / self.radius);
            }
            _ => add(&mut layer.velocity, 1.0),
        }
    }

    /// This rank's part of `m`, from the traces at its samples. A force that the box solve left
    /// `unbalanced` stands for a gradient of the grid's pressure.
    pub fn read(&self, traces: &[Trace], unbalanced: Vector) -> Vec<f64> {
        let values = traces.iter().zip(&self.body.samples).map(|(trace, sample)| match self.law {
            Law::Soft(ratio) => {
                let (normal, arm) = (sample.at.normal, sample.at.point - self.body.centroid);
                (trace.traction(normal) - normal * unbalanced.dot(&arm)) * ((1.0 - ratio) * self.radius)
            }
            Law::Stiff(ratio) => trace.velocity * (1.0 - ratio.recip()),
            _ => trace.velocity,
        });
        self.markers.surface.fit_vectors(self.dim, &self.body.spread(self.markers, values))
    }

    /// Finishes `m`, and with it the frame inside, which comes with the outer one's parts off the
    /// grid. `driven` is a driven body's motion.
    pub fn settle(&self, m: &mut [f64], frame: &mut Frame, driven: Screw, unbalanced: Vector) {
        let [velocity_scale, pressure_scale] = self.scales;
        match self.law {
            Law::Soft(_) => {
                frame.level -= self.deflate(m)[0] / (self.radius * pressure_scale);
                frame.slope += unbalanced * (frame.pressure_factor - pressure_scale.recip());
            }
            Law::Driven => {
                let relative = driven.plus(-1.0, &frame.motion);
                for (unit, mode) in Screw::basis(self.dim).iter().zip(self.modes.column_iter()) {
                    let amplitude = unit.linear.dot(&relative.linear) + unit.angular.dot(&relative.angular);
                    add_scaled(m, -velocity_scale * amplitude, mode.as_slice());
                }
                frame.motion = driven;
            }
            _ => {
                frame.motion = frame.motion.plus(
                    velocity_scale.recip(),
                    &Screw::from_amplitudes(self.dim, self.deflate(m).as_slice()),
                )
            }
        }
    }
}
