//! Elastic membranes: the force per area is `∇ₛ·T`.
//!
//! With `F` the gradient of position along the unstressed surface, `b = F Fᵀ` has the squared
//! principal stretches as its eigenvalues, and `J` is their product.

use std::f64::consts::PI;
use std::sync::Arc;

use super::inextensible::Inextensible;
use super::{Stiffness, SurfaceForce, SurfaceState, TENSION};
use crate::error::Result;
use crate::grid::{Matrix, Vector};
use crate::input::{Entry, Given, Reader, Table};
use crate::shapes::{self, Shape};
use crate::surface::{Series, Surface};

/// The factor between the radii of equal volume of a body and its rest shape, from which it gets a warning. It is less than
/// that between a diameter and a radius.
const MISFIT: f64 = 1.6;

#[derive(Clone, Copy, Debug)]
enum Law {
    Hookean { modulus: f64, rest_length: Option<f64> },
    NeoHookean { shear_modulus: f64 },
    Skalak { shear_modulus: f64, c: f64 },
}

#[derive(Debug)]
struct Membrane {
    law: Law,
    /// If it is not the shape at the start.
    rest: Option<Given<Arc<dyn Shape>>>,
}

pub fn read(reader: &Reader, entry: &Entry, interface: &Table) -> Result<Arc<dyn SurfaceForce>> {
    entry.require_table("a table such as { law = \"inextensible\" }")?;
    let table = entry.table(&["law", "modulus", "rest_length", "shear_modulus", "c", "rest_shape"])?;
    let (law, positive) = (table.need("law")?, |key| reader.positive(table.need(key)?));
    let laws = ["hookean", "neo_hookean", "skalak", "inextensible"].map(|name| (name, name));
    let law = match (reader.choice(law, &laws)?, reader.dim) {
        ("inextensible", _) => return entry.table(&["law"]).map(|_| Arc::new(Inextensible) as _),
        ("hookean", 2) => {
            entry.table(&["law", "modulus", "rest_length", "rest_shape"])?;
            let modulus = positive("modulus")?;
            Law::Hookean { modulus, rest_length: table.read("rest_length", |e| reader.positive(e))? }
        }
        ("hookean", _) => return Err(law.error("is a 2D law; in 3D use \"neo_hookean\" or \"skalak\"")),
        (_, 2) => return Err(law.error("is a 3D law; in 2D use \"hookean\"")),
        ("neo_hookean", _) => {
            entry.table(&["law", "shear_modulus", "rest_shape"])?;
            Law::NeoHookean { shear_modulus: positive("shear_modulus")? }
        }
        _ => {
            entry.table(&["law", "shear_modulus", "c", "rest_shape"])?;
            // The area modulus is 1 + 2c times the shear modulus.
            let c = table.read("c", |e| reader.number_that(e, "above -0.5", |c| c > -0.5))?;
            Law::Skalak { shear_modulus: positive("shear_modulus")?, c: c.unwrap_or(1.0) }
        }
    };
    let with_angles = |entry: &Entry| {
        let shape = shapes::read(reader, entry, false)?;
        let refusal = "with a rest_shape, points of equal theta and phi correspond, and a level set has none; use \
                       another kind of shape";
        shape.sketch(reader.dim).map(|_| entry.given(shape)).ok_or_else(|| entry.error(refusal))
    };
    let rest =
        table.read("rest_shape", |e| with_angles(interface.need("shape")?).and_then(|_| with_angles(e)))?;
    Ok(Arc::new(Membrane { law, rest }))
}

impl Law {
    /// `T`. In 2D, `length` is that of the rest shape.
    fn stress(self, b: Matrix, tangential: Matrix, length: f64) -> Matrix {
        let area_squared = (b.trace().powi(2) - b.norm_squared()) / 2.0;
        match self {
            Law::Hookean { modulus, rest_length } => {
                let stretch = b.trace().sqrt() * rest_length.map_or(1.0, |rest| length / rest);
                tangential * modulus * (stretch - 1.0)
            }
            Law::NeoHookean { shear_modulus } => {
                (b - tangential / area_squared) * shear_modulus / area_squared.sqrt()
            }
            Law::Skalak { shear_modulus, c } => {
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

/// The lesser principal value of a stress along a surface.
fn least(dim: usize, stress: &Matrix) -> f64 {
    let spread = (2.0 * stress.norm_squared() - stress.trace().powi(2)).max(0.0).sqrt();
    if dim == 2 { stress.trace() } else { (stress.trace() - spread) / 2.0 }
}

impl SurfaceForce for Membrane {
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(state.surface.divergence(state.surface.harmonics.enriched(), &self.law.stresses(state)))
    }

    /// That of a wave of compression near rest.
    fn stiffness(&self, state: &SurfaceState) -> Stiffness {
        Stiffness::of_tension(match self.law {
            Law::Hookean { modulus, rest_length } => {
                modulus * rest_length.map_or(1.0, |rest| state.surface.area() / rest)
            }
            Law::NeoHookean { shear_modulus } => 4.0 * shear_modulus,
            Law::Skalak { shear_modulus, c } => 2.0 * (1.0 + c) * shear_modulus,
        })
    }

    /// Where each point is when unstressed.
    fn field(&self, SurfaceState { surface, .. }: &SurfaceState, shape: &dyn Shape) -> Result<Series> {
        let Some(Given { value: rest, origin }) = &self.rest else { return Ok(surface.position.clone()) };
        let directions = surface.harmonics.directions().into_iter().map(|it| rest.written(shape.written(it)));
        let points = rest.points(surface.dim(), &Vec::from_iter(directions)).unwrap_or_default();
        let rest = Surface::new(surface.resolution(), surface.fit_vectors(&points));
        let ratio = (surface.area() / rest.area()).powf(1.0 / (surface.dim() - 1) as f64);
        match rest.stretch[0] > 1e-3 * rest.stretch[1] && (0.01..100.0).contains(&ratio) {
            true => Ok(rest.position),
            false => {
                Err(origin.error("must be a smooth surface, of about the size of `shape`; check its units"))
            }
        }
    }

    fn shown(&self) -> &'static [&'static str] {
        &[TENSION]
    }

    /// The flow cannot relax a strain at the surface's shortest waves, and a stiff law would show that as bands. So the
    /// upper half of the degrees fades out.
    fn show(&self, _: &str, state @ SurfaceState { surface, .. }: &SurfaceState) -> Vec<f64> {
        let mean = |stress: &Matrix| stress.trace() / (surface.dim() - 1) as f64;
        let tension = surface.fit(&Vec::from_iter(self.law.stresses(state).iter().map(mean)));
        let top = surface.resolution().degree as f64;
        surface.values(&tension.filtered(|degree| (PI * (degree as f64 / top).max(0.5)).sin().powi(2)))
    }

    fn least_tension(&self, state: &SurfaceState) -> Vec<f64> {
        self.law.stresses(state).iter().map(|stress| least(state.surface.dim(), stress)).collect()
    }

    fn wrinkling(&self, state: &SurfaceState) -> Option<&'static str> {
        // A pull along one line alone is no compression, whatever its rounding.
        let is_compressed = |stress: &Matrix| least(state.surface.dim(), stress) < -5e-4 * stress.norm();
        self.law.stresses(state).iter().any(is_compressed).then_some("its membrane is compressed")
    }

    /// Volumes are compared, since the body keeps its own however it is stretched.
    fn concerns(
        &self,
        &SurfaceState { surface, field, .. }: &SurfaceState,
    ) -> Vec<(&'static str, &'static str)> {
        if self.rest.is_none() || matches!(self.law, Law::Hookean { rest_length: Some(_), .. }) {
            return Vec::new();
        }
        let rest = Surface::new(surface.resolution(), field.clone());
        let text = match (surface.volume() / rest.volume()).abs().powf(1.0 / surface.dim() as f64) {
            ratio if ratio > MISFIT => {
                "is far larger than its rest_shape, so it is taut and its steps may be short; check both sizes"
            }
            ratio if ratio < 1.0 / MISFIT => {
                "is far smaller than its rest_shape, so it will crumple; check both sizes"
            }
            _ => return Vec::new(),
        };
        vec![("size", text)]
    }

    fn is_enriched(&self) -> bool {
        true
    }

    fn is_material(&self) -> bool {
        true
    }
}
