//! What the rest of the code needs to know of a surface.

use super::Jet;
use crate::grid::{Matrix, Vector};

/// A point of a surface with the shape of the surface around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct SurfacePoint {
    pub point: Vector,
    pub normal: Vector,
    /// `∇ₛn`, whose trace is the curvature κ.
    pub bending: Matrix,
}

impl SurfacePoint {
    /// The projection on the tangent plane, or the tangent line in 2D.
    #[inline]
    pub fn tangential(&self, dim: usize) -> Matrix {
        let space = Matrix::from_diagonal(&Vector::new(1.0, 1.0, f64::from(dim == 3)));
        space - self.normal * self.normal.transpose()
    }

    /// The larger principal curvature, without its sign.
    pub fn sharpest_curvature(&self) -> f64 {
        let sum = self.bending.trace();
        (sum.abs() + (2.0 * self.bending.norm_squared() - sum * sum).max(0.0).sqrt()) / 2.0
    }
}

/// A point of a quadrature rule over a surface.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub at: SurfacePoint,
    pub weight: f64,
}

/// The markers of a triangle, anticlockwise from outside. In 2D the first two are a segment with
/// the inside on its left, and the third repeats the second.
pub type Facet = [u32; 3];

/// A closed surface that can carry unknown functions, each as a vector of coefficients whose
/// Euclidean norm is about the function's root mean square.
pub trait Surface: Send + Sync {
    /// Points about a cell apart.
    fn markers(&self) -> &[Sample];

    fn facets(&self) -> &[Facet];

    /// The coefficients in one function.
    fn coefficients(&self) -> usize;

    /// The function nearest to these values at the markers. It is linear in them, so ranks can
    /// each pass their own values with zeros for the rest, and add up the results.
    fn fit(&self, values: &[f64]) -> Vec<f64>;

    /// A function and its derivatives along the surface at the `wanted` markers, listed in order.
    fn evaluate(&self, coefficients: &[f64], wanted: &[u32]) -> Vec<Jet>;

    /// The coefficients of each of `dim` components, one after the other.
    fn fit_vectors(&self, dim: usize, values: &[Vector]) -> Vec<f64> {
        let component = |c: usize| self.fit(&values.iter().map(|v| v[c]).collect::<Vec<_>>());
        (0..dim).flat_map(component).collect()
    }

    /// Like [`Surface::evaluate`], for each component of a vector function.
    fn evaluate_vectors(&self, coefficients: &[f64], wanted: &[u32]) -> Vec<Vec<Jet>> {
        coefficients.chunks(self.coefficients()).map(|component| self.evaluate(component, wanted)).collect()
    }

    /// The indices of all markers.
    fn all(&self) -> Vec<u32> {
        (0..self.markers().len() as u32).collect()
    }
}
