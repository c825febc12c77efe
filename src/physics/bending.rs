//! Bending, with the energy `(k/2) ∫ (κ - c₀)² dS` of Helfrich (1973). With K the Gaussian curvature, the force per area is
//!
//! `k [Δₛκ + ½ (κ - c₀)(κ² + c₀κ - 4K)] n`.

use std::sync::Arc;

use super::{Figures, Stiffness, SurfaceForce, SurfaceState};
use crate::error::Result;
use crate::grid::Vector;
use crate::input::{Entry, Reader, Table};
use crate::surface::{Jet, Marker};

#[derive(Debug)]
struct Bending {
    modulus: f64,
    spontaneous: f64,
}

pub fn read(reader: &Reader, entry: &Entry, _: &Table) -> Result<Arc<dyn SurfaceForce>> {
    entry.require_table("a table such as { modulus = 1 }")?;
    let table = entry.table(&["modulus", "spontaneous_curvature"])?;
    Ok(Arc::new(Bending {
        modulus: reader.positive(table.need("modulus")?)?,
        spontaneous: table.read("spontaneous_curvature", |e| reader.number(e))?.unwrap_or(0.0),
    }))
}

impl SurfaceForce for Bending {
    fn traction(&self, &SurfaceState { surface, .. }: &SurfaceState) -> Result<Vec<Vector>> {
        let traction = |(Marker { at, .. }, fitted): (&Marker, Jet)| {
            let (kappa, c0) = (at.curvature.trace(), self.spontaneous);
            let cubic = (kappa - c0) * (kappa * (kappa + c0) - 4.0 * at.gaussian_curvature());
            at.normal * (self.modulus * (fitted.hessian.trace() + cubic / 2.0))
        };
        let fitted = surface.fitted_jets(surface.harmonics.enriched(), &surface.curvatures());
        Ok(surface.markers.iter().zip(fitted).map(traction).collect())
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness {
            bending: self.modulus,
            ..Stiffness::of_tension(self.modulus * self.spontaneous.powi(2) / 2.0)
        }
    }

    fn needs_smoothness(&self) -> bool {
        true
    }

    fn is_enriched(&self) -> bool {
        true
    }

    fn report(&self, SurfaceState { surface, .. }: &SurfaceState, figures: &mut Figures) {
        let squares = surface.curvatures().into_iter().map(|kappa| (kappa - self.spontaneous).powi(2));
        figures.bending_energy = Some(self.modulus / 2.0 * surface.integral(squares));
    }
}
