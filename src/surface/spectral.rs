//! A surface whose coordinates are series of harmonics, so that its curvature and the derivatives
//! of functions on it are spectrally accurate.

use std::sync::Arc;

use rayon::prelude::*;

use super::harmonics::Derivatives;
use super::{Harmonics, Jet, Marker, Resolution, Series, SurfacePoint};
use crate::grid::{Matrix, Vector};

/// The parametrisation at a marker.
#[derive(Clone, Copy)]
struct Chart {
    /// The gradients of θ and φ along the surface.
    duals: [Vector; 2],
    /// The position's derivatives by θθ, θφ and φφ.
    seconds: [Vector; 3],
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
        let hessian = self.tensor([0, 1, 2].map(|k| f[3 + k] - self.seconds[k].dot(&gradient)));
        Jet { value: f[0], gradient, hessian }
    }
}

pub struct Surface {
    pub harmonics: Arc<Harmonics>,
    pub position: Series,
    /// The functions that it carries, one for each of its forces.
    pub fields: Vec<Series>,
    /// Points about a cell apart.
    pub markers: Vec<Marker>,
    charts: Vec<Chart>,
    /// The least and the most that the surface moves for a radian on the unit sphere.
    pub stretch: [f64; 2],
}

impl Surface {
    /// The position may have any degree. Terms above that of the resolution are not seen.
    pub fn new(resolution: Resolution, position: Series) -> Self {
        let dim = position.components().len();
        let harmonics = Harmonics::shared(dim, resolution);
        let all: Vec<u32> = (0..harmonics.points() as u32).collect();
        let coordinates: Vec<_> =
            position.components().map(|terms| harmonics.synthesize(terms, &all)).collect();
        let marker = |index: usize| {
            let part =
                |d: usize| Vector::from_fn(|c, _| coordinates.get(c).map_or(0.0, |values| values[index][d]));
            // A curve is treated as a cylinder along z.
            let (down, east) = (if dim == 2 { -Vector::z() } else { part(1) }, part(2));
            let (area, normal) = (down.cross(&east).norm(), down.cross(&east).normalize());
            let southward = if dim == 2 { Vector::zeros() } else { east.cross(&normal) / area };
            let duals = [southward, normal.cross(&down) / area];
            let chart = Chart { duals, seconds: [part(3), part(4), part(5)] };
            let curvature = chart.tensor(chart.seconds.map(|second| -second.dot(&normal)));
            let at = SurfacePoint { point: part(0), normal, curvature };
            let (sine, measure) = harmonics.measure(index);
            let (east, down) = (east.norm() / sine, if dim == 2 { east.norm() } else { down.norm() });
            ((Marker { at, weight: measure * area / sine }, chart), [east.min(down), east.max(down)])
        };
        let ((markers, charts), stretches): (_, Vec<[f64; 2]>) =
            (0..all.len()).into_par_iter().with_min_len(1024).map(marker).unzip();
        let stretch = crate::simd::range(stretches.as_flattened());
        Self { harmonics, position, fields: Vec::new(), markers, charts, stretch }
    }

    pub fn dim(&self) -> usize {
        self.harmonics.dim
    }

    pub fn resolution(&self) -> Resolution {
        self.harmonics.resolution()
    }

    pub fn area(&self) -> f64 {
        self.markers.iter().map(|marker| marker.weight).sum()
    }

    pub fn volume(&self) -> f64 {
        let origin = self.position.term(0);
        let cones =
            self.markers.iter().map(|Marker { at, weight }| weight * (at.point - origin).dot(&at.normal));
        cones.sum::<f64>() / self.dim() as f64
    }

    /// The function nearest to these values at the markers.
    pub fn fit(&self, values: &[f64]) -> Series {
        Series::new(self.dim(), 1, self.harmonics.analyze(values))
    }

    pub fn fit_vectors(&self, values: &[Vector]) -> Series {
        Series::fit(&self.harmonics, values)
    }

    /// One rank's part of a fit, from its own markers' numbers and values. A fit is linear, so the
    /// ranks' parts add up to the whole.
    pub fn fit_part(&self, values: impl Iterator<Item = (u32, Vector)>) -> Series {
        let mut all = vec![Vector::zeros(); self.markers.len()];
        values.for_each(|(marker, value)| all[marker as usize] = value);
        self.fit_vectors(&all)
    }

    /// Each component of a function, with its derivatives, at the `wanted` markers, listed in order.
    pub fn evaluate_at(&self, function: &Series, wanted: &[u32]) -> Vec<Vec<Jet>> {
        let jets = |terms: &[f64]| {
            let values = self.harmonics.synthesize(terms, wanted);
            wanted.iter().zip(&values).map(|(&index, f)| self.charts[index as usize].jet(f)).collect()
        };
        function.components().map(jets).collect()
    }

    /// The same at all markers.
    pub fn evaluate(&self, function: &Series) -> Vec<Vec<Jet>> {
        self.evaluate_at(function, &(0..self.markers.len() as u32).collect::<Vec<_>>())
    }

    /// Whether a point is inside, by the paraboloid at the nearest marker.
    pub fn encloses(&self, point: Vector) -> bool {
        let distance = |marker: &&Marker| (point - marker.at.point).norm_squared();
        let nearest = self.markers.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.is_some_and(|Marker { at, .. }| {
            let offset = point - at.point;
            let height = at.normal.dot(&offset);
            // Far from the surface the offset is along the normal, and the paraboloid means nothing.
            let is_near = height.abs() < 0.5 * offset.norm();
            height + if is_near { 0.5 * offset.dot(&(at.curvature * offset)) } else { 0.0 } < 0.0
        })
    }
}
