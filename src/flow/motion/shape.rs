//! The state of one moving surface, and how its resolution follows it.

use serde::{Deserialize, Serialize};

use crate::grid::{Grid, Matrix, Vector};
use crate::interface::spectral::{Resolution, SpectralSurface, coefficients, degree_of, resized};

/// The least degree of a shape that can deform.
const LEAST_DEGREE: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub resolution: Resolution,
    /// The series of each coordinate in turn. Its degree is no higher than the shape needs, since
    /// the shortest wave limits the time step.
    pub series: Vec<f64>,
    /// The same at the start: a rigid body's form, or a membrane's unstressed state.
    pub start: Vec<f64>,
    pub start_volume: f64,
}

pub fn degree(dim: usize, series: &[f64]) -> usize {
    degree_of(dim, series.len() / dim - 1)
}

/// The root mean square of the terms of a series above a degree.
pub fn norm_above(dim: usize, series: &[f64], degree: usize) -> f64 {
    let tails = series
        .chunks(series.len() / dim)
        .flat_map(|component| component.iter().skip(coefficients(dim, degree)));
    tails.map(|term| term * term).sum::<f64>().sqrt()
}

/// The size of the top quarter of a series cut off at `degree`, and of all beyond.
fn tail(dim: usize, series: &[f64], degree: usize) -> f64 {
    norm_above(dim, series, degree - (degree / 4).max(2))
}

/// The tail below which a shape's degree is high enough: well under the scheme's own O(h²) error.
fn allowed_tail(grid: &Grid, series: &[f64]) -> f64 {
    2e-3 * grid.coarsest_spacing().powi(2) / norm_above(grid.dim(), series, 0)
}

impl Shape {
    pub fn new(grid: &Grid, resolution: Resolution, series: &[f64], volume: f64) -> Self {
        let is_enough = |&degree: &usize| tail(grid.dim(), series, degree) <= allowed_tail(grid, series);
        let degree = (LEAST_DEGREE..resolution.degree).find(is_enough).unwrap_or(resolution.degree);
        let series = resized(grid.dim(), series, coefficients(grid.dim(), degree));
        Self { resolution, start: series.clone(), series, start_volume: volume }
    }

    /// The size in cells of the shortest waves that the grid allows, if the shape has come to need them.
    pub fn roughness(&self, grid: &Grid) -> f64 {
        tail(grid.dim(), &self.series, self.resolution.degree) / grid.coarsest_spacing()
    }

    /// Refits the resolution to the surface as it now is, and says whether it changed.
    pub fn follow(&mut self, grid: &Grid, surface: &SpectralSurface) -> bool {
        let wanted = Resolution::new(grid, surface.stretch);
        let must_change = !self.resolution.serves(wanted);
        if must_change {
            self.resolution = wanted;
            self.set_degree(grid.dim(), degree(grid.dim(), &self.series));
        }
        must_change
    }

    /// Raises the degree if that was too low for `next`, the series after a step, and says so.
    pub fn make_room(&mut self, grid: &Grid, next: &[f64]) -> bool {
        let (dim, degree) = (grid.dim(), degree(grid.dim(), next));
        let is_cramped =
            degree < self.resolution.degree && tail(dim, next, degree) > allowed_tail(grid, next);
        if is_cramped {
            self.set_degree(dim, degree + degree / 2);
        }
        is_cramped
    }

    fn set_degree(&mut self, dim: usize, degree: usize) {
        self.series = resized(dim, &self.series, coefficients(dim, degree.min(self.resolution.degree)));
    }

    /// The rigid image of the starting form that is nearest to a series, which a time step bends a
    /// little. This is the orthogonal Procrustes problem; the constant term is the translation.
    pub fn made_rigid(&self, dim: usize, series: &[f64]) -> Vec<f64> {
        let count = series.len() / dim;
        let term = |series: &[f64], k: usize| {
            Vector::from_fn(|c, _| if c < dim { series[c * count + k] } else { 0.0 })
        };
        let mut overlap: Matrix =
            (1..count).map(|k| term(series, k) * term(&self.start, k).transpose()).sum();
        if dim == 2 {
            overlap[(2, 2)] = overlap.norm();
        }
        let factors = overlap.try_svd(true, true, f64::EPSILON, 100).and_then(|svd| svd.u.zip(svd.v_t));
        let Some((u, v_t)) = factors else { return series.to_vec() };
        let turned = |index: usize| match index % count {
            0 => series[index],
            k => (u * (v_t * term(&self.start, k)))[index / count],
        };
        (0..series.len()).map(turned).collect()
    }
}
