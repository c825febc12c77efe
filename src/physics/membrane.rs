//! Elastic membranes without bending stiffness: the force per area is `∇ₛ·T`.
//!
//! With `F` the gradient of position along the unstressed surface, `b = F Fᵀ` has the squared
//! principal stretches as its eigenvalues, and `J` is their product.

use std::sync::Arc;

use super::{SurfaceForce, SurfaceState, Wave};
use crate::error::Result;
use crate::grid::{Matrix, Vector};
use crate::input::{Entry, Reader};
use crate::surface::{Series, Surface};

#[derive(Clone, Copy, Debug)]
enum Membrane {
    Hookean { modulus: f64, rest_length: Option<f64> },
    NeoHookean { shear_modulus: f64 },
    Skalak { shear_modulus: f64, c: f64 },
}

pub fn read(reader: &Reader, entry: &Entry) -> Result<Arc<dyn SurfaceForce>> {
    let table = entry.table(&["law", "modulus", "rest_length", "shear_modulus", "c"])?;
    let (law, positive) = (table.need("law")?, |key| reader.positive(table.need(key)?));
    let laws = ["hookean", "neo_hookean", "skalak"].map(|name| (name, name));
    Ok(Arc::new(match (reader.choice(law, &laws)?, reader.dim) {
        ("hookean", 2) => {
            entry.table(&["law", "modulus", "rest_length"])?;
            let modulus = positive("modulus")?;
            Membrane::Hookean { modulus, rest_length: table.read("rest_length", |e| reader.positive(e))? }
        }
        ("hookean", _) => return Err(law.error("is a 2D law; in 3D use \"neo_hookean\" or \"skalak\"")),
        (_, 2) => return Err(law.error("is a 3D law; in 2D use \"hookean\"")),
        ("neo_hookean", _) => {
            entry.table(&["law", "shear_modulus"])?;
            Membrane::NeoHookean { shear_modulus: positive("shear_modulus")? }
        }
        _ => {
            entry.table(&["law", "shear_modulus", "c"])?;
            // The area modulus is 1 + 2c times the shear modulus.
            let c = table.read("c", |e| reader.number_that(e, "above -0.5", |c| c > -0.5))?;
            Membrane::Skalak { shear_modulus: positive("shear_modulus")?, c: c.unwrap_or(1.0) }
        }
    }))
}

impl Membrane {
    /// `T`. In 2D, `length` is that of the curve at the start.
    fn stress(self, b: Matrix, tangential: Matrix, length: f64) -> Matrix {
        let area_squared = (b.trace().powi(2) - b.norm_squared()) / 2.0;
        match self {
            Membrane::Hookean { modulus, rest_length } => {
                let stretch = b.trace().sqrt() * rest_length.map_or(1.0, |rest| length / rest);
                tangential * modulus * (stretch - 1.0)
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

    /// `T` at each marker.
    fn stresses(self, &SurfaceState { surface, field, .. }: &SurfaceState) -> Vec<Matrix> {
        let (dim, rest) = (surface.dim(), Surface::new(surface.resolution(), field.clone()));
        let (slopes, length) = (rest.evaluate(&surface.position), rest.area());
        let stress = |k: usize| {
            let deformation = Matrix::from_fn(|c, d| slopes.get(c).map_or(0.0, |jets| jets[k].gradient[d]));
            self.stress(deformation * deformation.transpose(), surface.markers[k].at.tangential(dim), length)
        };
        (0..surface.markers.len()).map(stress).collect()
    }
}

impl SurfaceForce for Membrane {
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(state.surface.divergence(&self.stresses(state)))
    }

    /// That of a wave of compression near rest.
    fn fastest_decay(&self, state: &SurfaceState, shortest: Wave) -> f64 {
        shortest.decay(match *self {
            Membrane::Hookean { modulus, rest_length } => {
                modulus * rest_length.map_or(1.0, |rest| state.surface.area() / rest)
            }
            Membrane::NeoHookean { shear_modulus } => 4.0 * shear_modulus,
            Membrane::Skalak { shear_modulus, c } => 2.0 * (1.0 + c) * shear_modulus,
        })
    }

    /// Where each point is when unstressed.
    fn field(&self, start: &Surface) -> Series {
        start.position.clone()
    }

    fn wrinkling(&self, state: &SurfaceState) -> Option<&'static str> {
        let is_compressed =
            |stress: &Matrix| stress.trace() < 0.0 || stress.trace().powi(2) < 0.999 * stress.norm_squared();
        self.stresses(state).iter().any(is_compressed).then_some(
            "its membrane is compressed, and has no bending stiffness to set the width of a wrinkle. No grid helps, \
             but a surface_tension greater than the compression does",
        )
    }

    fn is_material(&self) -> bool {
        true
    }
}
