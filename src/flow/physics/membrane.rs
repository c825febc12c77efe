//! Elastic membranes without bending stiffness: the force per area is `∇ₛ·T`.
//!
//! With `F` the gradient of position along the unstressed surface, `b = F Fᵀ` has the squared
//! principal stretches as its eigenvalues, and `J` is their product.

use crate::flow::problem::Membrane;
use crate::grid::{Matrix, Vector};
use crate::interface::Surface;

impl Membrane {
    /// The tension tensor. `length` is that of the reference curve in 2D.
    fn tension(self, b: Matrix, tangential: Matrix, length: f64) -> Matrix {
        let area_squared = (b.trace().powi(2) - b.norm_squared()) / 2.0;
        match self {
            Membrane::Hookean { modulus, rest_length } => {
                tangential
                    * modulus
                    * (b.trace().sqrt() * rest_length.map_or(1.0, |rest| length / rest) - 1.0)
            }
            Membrane::NeoHookean { shear_modulus } => {
                (b - tangential / area_squared) * shear_modulus / area_squared.sqrt()
            }
            Membrane::Skalak { shear_modulus, c } => {
                (b * b - b + tangential * c * area_squared * (area_squared - 1.0)) * shear_modulus
                    / area_squared.sqrt()
            }
        }
    }

    /// The tension that a unit of longitudinal strain brings about near rest, which sets the
    /// fastest relaxation. `length` is that of the present curve in 2D.
    pub fn stiffness(self, length: f64) -> f64 {
        match self {
            Membrane::Hookean { modulus, rest_length } => {
                modulus * rest_length.map_or(1.0, |rest| length / rest)
            }
            Membrane::NeoHookean { shear_modulus } => 4.0 * shear_modulus,
            Membrane::Skalak { shear_modulus, c } => 2.0 * (1.0 + c) * shear_modulus,
        }
    }

    /// The force at each marker. `reference` is the same markers' surface at the start.
    pub fn at_markers(self, dim: usize, surface: &dyn Surface, reference: &dyn Surface) -> Vec<Vector> {
        let (markers, all) = (surface.markers(), surface.all());
        let points: Vec<Vector> = markers.iter().map(|marker| marker.at.point).collect();
        let slopes = reference.evaluate_vectors(&reference.fit_vectors(dim, &points), &all);
        let length = reference.markers().iter().map(|marker| marker.weight).sum();
        let tension = |index: usize| {
            let deformation =
                Matrix::from_fn(|c, d| slopes.get(c).map_or(0.0, |jets| jets[index].gradient[d]));
            self.tension(deformation * deformation.transpose(), markers[index].at.tangential(dim), length)
        };
        let tensions: Vec<Matrix> = (0..markers.len()).map(tension).collect();

        let mut forces = vec![Vector::zeros(); markers.len()];
        for (c, d) in (0..dim).flat_map(|c| (c..dim).map(move |d| (c, d))) {
            let entry = surface.fit(&tensions.iter().map(|tension| tension[(c, d)]).collect::<Vec<_>>());
            for (force, jet) in forces.iter_mut().zip(surface.evaluate(&entry, &all)) {
                force[c] += jet.gradient[d];
                if c != d {
                    force[d] += jet.gradient[c];
                }
            }
        }
        forces
    }
}
