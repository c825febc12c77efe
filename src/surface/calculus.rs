//! Integrals and derivatives along a surface, from values at its markers.

use std::f64::consts::TAU;
use std::iter::zip;

use super::{Harmonics, Jet, Marker, Series, Surface};
use crate::grid::{Matrix, Vector};

impl Surface {
    pub fn integral(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        zip(&self.markers, values).map(|(marker, value)| marker.weight * value).sum()
    }

    /// A scalar function with its derivatives.
    pub fn jets(&self, function: &Series) -> Vec<Jet> {
        self.evaluate(function).swap_remove(0)
    }

    pub fn values(&self, function: &Series) -> Vec<f64> {
        self.vectors(function).iter().map(|value| value.x).collect()
    }

    /// κ.
    pub fn curvatures(&self) -> Vec<f64> {
        self.markers.iter().map(|marker| marker.at.curvature.trace()).collect()
    }

    /// The area at a marker for each of the unit sphere's, times the whole of that.
    pub fn density(&self, index: usize) -> f64 {
        (self.dim() - 1) as f64 * TAU * self.markers[index].weight / self.harmonics.measure(index).1
    }

    /// A vector function, and its divergence along the surface.
    pub fn dilation(&self, function: &Series) -> Vec<(Vector, f64)> {
        let mut all = vec![(Vector::zeros(), 0.0); self.markers.len()];
        for (c, jets) in self.evaluate(function).into_iter().enumerate() {
            for ((value, divergence), jet) in zip(&mut all, jets) {
                (value[c], *divergence) = (jet.value, *divergence + jet.gradient[c]);
            }
        }
        all
    }

    /// `∇ₛ·T`, for a symmetric tensor, which is fitted by some harmonics.
    pub fn divergence(&self, harmonics: &Harmonics, tensors: &[Matrix]) -> Vec<Vector> {
        let mut sums = vec![Vector::zeros(); tensors.len()];
        for (c, d) in (0..self.dim()).flat_map(|c| (c..self.dim()).map(move |d| (c, d))) {
            let entry = Vec::from_iter(tensors.iter().map(|tensor| tensor[(c, d)]));
            for (sum, jet) in sums.iter_mut().zip(self.fitted_jets(harmonics, &entry)) {
                sum[c] += jet.gradient[d];
                if c != d {
                    sum[d] += jet.gradient[c];
                }
            }
        }
        sums
    }

    /// The same for an isotropic one: `∇ₛσ - σ κ n`.
    pub fn pull(&self, tension: &[Jet]) -> Vec<Vector> {
        let pull = |(marker, jet): (&Marker, &Jet)| {
            jet.gradient - marker.at.normal * (jet.value * marker.at.curvature.trace())
        };
        zip(&self.markers, tension).map(pull).collect()
    }

    /// The derivative by each term of the position of what grows by some `rates` for each volume that is swept.
    fn gradient(&self, rates: impl Iterator<Item = f64>) -> Series {
        let value =
            |(index, rate): (usize, f64)| self.markers[index].at.normal * (rate * self.density(index));
        self.fit_vectors(&Vec::from_iter(rates.enumerate().map(value))).with_degree(self.position.degree())
    }

    pub fn volume_gradient(&self) -> Series {
        self.gradient(self.markers.iter().map(|_| 1.0))
    }

    pub fn area_gradient(&self) -> Series {
        self.gradient(self.curvatures().into_iter())
    }

    /// The part by which its area exceeds that of the ball with its volume.
    pub fn excess_area(&self) -> f64 {
        self.area() * self.radius() / (self.dim() as f64 * self.volume()) - 1.0
    }

    /// That of its volume.
    pub fn centroid(&self) -> Vector {
        let origin = self.position.term(0);
        let cone =
            |it: &Marker| (it.at.point - origin) * (it.weight * (it.at.point - origin).dot(&it.at.normal));
        origin + self.markers.iter().map(cone).sum::<Vector>() / ((self.dim() + 1) as f64 * self.volume())
    }

    /// That of the ball with its volume.
    pub fn radius(&self) -> f64 {
        ball_radius(self.dim(), self.volume())
    }
}

pub fn ball_radius(dim: usize, volume: f64) -> f64 {
    if dim == 2 { (2.0 * volume / TAU).sqrt() } else { (1.5 * volume / TAU).cbrt() }
}
