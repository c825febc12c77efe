//! A surface, and a function on it, at one point.

use crate::grid::{Matrix, Vector};

/// A point of a surface with the shape of the surface around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct SurfacePoint {
    pub point: Vector,
    pub normal: Vector,
    /// `∇ₛn`, whose trace is κ.
    pub curvature: Matrix,
}

impl SurfacePoint {
    /// The projection on the tangent plane, or the tangent line in 2D.
    #[inline(always)]
    pub fn tangential(&self, dim: usize) -> Matrix {
        let space = Matrix::from_diagonal(&Vector::new(1.0, 1.0, f64::from(dim == 3)));
        space - self.normal * self.normal.transpose()
    }

    /// The least distance from the surface around this point to that around another, if each is its
    /// paraboloid within `reach`. `offset` leads from the other point to this one.
    pub fn gap_to(&self, other: &Self, offset: Vector, reach: f64) -> f64 {
        let height = offset.dot(&(other.normal + other.curvature * offset / 2.0));
        let normal = (other.normal + other.curvature * offset) * height.signum();
        let slope = normal - self.normal * self.normal.dot(&normal);
        let parting = other.curvature * height.signum() - self.curvature * self.normal.dot(&normal);
        // Downhill along the slope, as far as the bottom of the parabola.
        let bottom = slope.norm_squared().powi(2) / (2.0 * slope.dot(&(parting * slope)).max(0.0));
        height.abs() - bottom.min(slope.norm() * reach)
    }

    /// The same to the plane at some height along a unit vector.
    pub fn gap_to_plane(&self, normal: Vector, height: f64, reach: f64) -> f64 {
        let offset = normal * (self.point.dot(&normal) - height);
        self.gap_to(&Self { normal, ..Self::default() }, offset, reach).max(0.01 * offset.norm())
    }

    /// The product of the principal curvatures, of which a curve has just one.
    pub fn gaussian_curvature(&self) -> f64 {
        (self.curvature.trace().powi(2) - self.curvature.norm_squared()) / 2.0
    }

    /// The larger principal curvature, without its sign.
    pub fn sharpest_curvature(&self) -> f64 {
        let sum = self.curvature.trace();
        (sum.abs() + (2.0 * self.curvature.norm_squared() - sum * sum).max(0.0).sqrt()) / 2.0
    }
}

/// One of the points at which a surface is sampled, with its share of the area.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marker {
    pub at: SurfacePoint,
    pub weight: f64,
}

/// The markers of a triangle, anticlockwise from outside. In 2D the first two are a segment with
/// the inside on its left, and the third repeats the second.
pub type Facet = [u32; 3];

/// The points of a surface that stand for one between them, with weights that sum to one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Anchors {
    pub indices: [u32; 3],
    pub weights: [f64; 3],
}

impl Anchors {
    pub fn single(index: usize) -> Self {
        Self { indices: [index as u32; 3], weights: [1.0, 0.0, 0.0] }
    }
}

/// A function on a surface at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jet {
    pub value: f64,
    /// The gradient along the surface.
    pub gradient: Vector,
    /// The second derivatives in the chart over the tangent plane.
    pub hessian: Matrix,
}

impl Jet {
    pub fn is_finite(&self) -> bool {
        (self.value + self.gradient.sum() + self.hessian.sum()).is_finite()
    }

    pub fn add(&mut self, other: &Self) {
        self.value += other.value;
        self.gradient += other.gradient;
        self.hessian += other.hessian;
    }
}
