//! Rigid motions.

use std::iter::zip;

use nalgebra::{DMatrix, DVector};

use super::Marker;
use crate::grid::{Axis, Vector};

/// A translation and a rotation about some centre; or, dually, a force and a torque.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Screw {
    pub linear: Vector,
    pub angular: Vector,
}

impl Screw {
    /// The unit translations, then the unit rotations.
    pub fn basis(dim: usize) -> Vec<Self> {
        let translations = Axis::first(dim).map(|axis| Self { linear: axis.unit(), ..Self::default() });
        let rotations = Axis::turning(dim).map(|axis| Self { angular: axis.unit(), ..Self::default() });
        translations.chain(rotations).collect()
    }

    pub fn from_amplitudes(dim: usize, amplitudes: &[f64]) -> Self {
        zip(Self::basis(dim), amplitudes).fold(Self::default(), |sum, (unit, &size)| sum.plus(size, &unit))
    }

    pub fn plus(self, factor: f64, other: &Self) -> Self {
        Self { linear: self.linear + other.linear * factor, angular: self.angular + other.angular * factor }
    }

    pub fn dot(&self, other: &Self) -> f64 {
        self.linear.dot(&other.linear) + self.angular.dot(&other.angular)
    }

    /// The velocity at `arm` from the centre.
    #[inline]
    pub fn at(&self, arm: Vector) -> Vector {
        self.linear + self.angular.cross(&arm)
    }

    /// The force and torque of a force that acts at `arm`.
    pub fn of_force(force: Vector, arm: Vector) -> Self {
        Self { linear: force, angular: arm.cross(&force) }
    }

    /// The same about `center`, for a traction at each marker.
    pub fn of_tractions(
        markers: &[Marker],
        tractions: impl IntoIterator<Item = Vector>,
        center: Vector,
    ) -> Self {
        zip(markers, tractions).fold(Self::default(), |sum, (Marker { at, weight }, traction)| {
            sum.plus(*weight, &Self::of_force(traction, at.point - center))
        })
    }

    /// The traction of the form of a rigid motion that has this force and torque about `center`.
    pub fn as_traction(&self, dim: usize, markers: &[Marker], center: Vector) -> Self {
        let basis = Self::basis(dim);
        let load_of = |unit: &Self| {
            Self::of_tractions(markers, markers.iter().map(|it| unit.at(it.at.point - center)), center)
        };
        let loads: Vec<Self> = basis.iter().map(load_of).collect();
        let gram = DMatrix::from_fn(basis.len(), basis.len(), |i, j| loads[j].dot(&basis[i]));
        let amplitudes = solve_gram(gram, DVector::from_fn(basis.len(), |i, _| self.dot(&basis[i])));
        Self::from_amplitudes(dim, amplitudes.as_slice())
    }
}

/// Solves with a Gram matrix. If that has overflowed the answer is not finite, and the solve that
/// uses it reports so.
pub fn solve_gram(gram: DMatrix<f64>, rhs: DVector<f64>) -> DVector<f64> {
    gram.cholesky().map_or(&rhs * f64::NAN, |factor| factor.solve(&rhs))
}
