//! A surface whose coordinates are series of harmonics, so that its curvature and the derivatives
//! of functions on it are spectrally accurate.

mod harmonics;
mod resolution;

use std::sync::Arc;

use rayon::prelude::*;

use harmonics::Derivatives;
pub use harmonics::{Harmonics, coefficients, degree_of, gauss_legendre};
pub use resolution::{Library, Resolution};

use super::{Facet, Jet, Sample, Surface, SurfacePoint};
use crate::grid::{Matrix, Vector};

/// The parametrisation at a marker.
#[derive(Clone, Copy)]
struct Chart {
    /// The gradients of θ and φ along the surface.
    duals: [Vector; 2],
    /// The position's derivatives by θθ, θφ and φφ.
    bends: [Vector; 3],
}

impl Chart {
    /// The tensor whose components in the parameters are those by θθ, θφ and φφ.
    #[inline]
    fn tensor(&self, [uu, uv, vv]: [f64; 3]) -> Matrix {
        let [u, v] = self.duals;
        (u * uu + v * uv) * u.transpose() + (u * uv + v * vv) * v.transpose()
    }

    #[inline]
    fn jet(&self, f: &Derivatives) -> Jet {
        let gradient = self.duals[0] * f[1] + self.duals[1] * f[2];
        Jet {
            value: f[0],
            gradient,
            hessian: self.tensor([0, 1, 2].map(|k| f[3 + k] - self.bends[k].dot(&gradient))),
        }
    }
}

pub struct SpectralSurface {
    pub harmonics: Arc<Harmonics>,
    markers: Vec<Sample>,
    charts: Vec<Chart>,
    /// The least and the most that the surface moves for a radian on the unit sphere.
    pub stretch: [f64; 2],
}

impl SpectralSurface {
    /// `shape` holds the coefficients of each coordinate in turn, to any degree up to that of
    /// the harmonics.
    pub fn new(harmonics: Arc<Harmonics>, shape: &[f64]) -> Self {
        let (dim, all) = (harmonics.dim, (0..harmonics.points() as u32).collect::<Vec<_>>());
        let coordinates: Vec<_> =
            shape.chunks(shape.len() / dim).map(|series| harmonics.synthesize(series, &all)).collect();
        let marker = |index: usize| {
            let part =
                |d: usize| Vector::from_fn(|c, _| coordinates.get(c).map_or(0.0, |values| values[index][d]));
            // A curve is treated as a cylinder along z.
            let (down, east) = (if dim == 2 { -Vector::z() } else { part(1) }, part(2));
            let (area, normal) = (down.cross(&east).norm(), down.cross(&east).normalize());
            let duals = [
                if dim == 2 { Vector::zeros() } else { east.cross(&normal) / area },
                normal.cross(&down) / area,
            ];
            let chart = Chart { duals, bends: [part(3), part(4), part(5)] };
            let at = SurfacePoint {
                point: part(0),
                normal,
                bending: chart.tensor(chart.bends.map(|bend| -bend.dot(&normal))),
            };
            let (sine, measure) = harmonics.measure(index);
            let (east, down) = (east.norm() / sine, if dim == 2 { east.norm() } else { down.norm() });
            ((Sample { at, weight: measure * area / sine }, chart), [east.min(down), east.max(down)])
        };
        let ((markers, charts), stretches): (_, Vec<[f64; 2]>) =
            (0..all.len()).into_par_iter().with_min_len(1024).map(marker).unzip();
        let stretch = stretches
            .into_iter()
            .fold([f64::INFINITY, 0.0], |a: [f64; 2], b| [a[0].min(b[0]), a[1].max(b[1])]);
        Self { harmonics, markers, charts, stretch }
    }
}

impl Surface for SpectralSurface {
    fn markers(&self) -> &[Sample] {
        &self.markers
    }

    fn facets(&self) -> &[Facet] {
        &self.harmonics.facets
    }

    fn coefficients(&self) -> usize {
        coefficients(self.harmonics.dim, self.harmonics.degree)
    }

    fn fit(&self, values: &[f64]) -> Vec<f64> {
        self.harmonics.analyze(values)
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[u32]) -> Vec<Jet> {
        let values = self.harmonics.synthesize(coefficients, wanted);
        wanted.iter().zip(&values).map(|(&index, f)| self.charts[index as usize].jet(f)).collect()
    }
}

/// The same vector function with `count` coefficients in each of its `dim` components.
pub fn resized(dim: usize, function: &[f64], count: usize) -> Vec<f64> {
    let resize = |component: &[f64]| {
        component.iter().copied().chain(std::iter::repeat(0.0)).take(count).collect::<Vec<_>>()
    };
    function.chunks(function.len() / dim).flat_map(resize).collect()
}
