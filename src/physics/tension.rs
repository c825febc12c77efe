//! Surface tension γ: the force per area is `∇ₛγ - γ κ n`.

use std::sync::Arc;

use super::{SurfaceForce, SurfaceState, Wave};
use crate::error::Result;
use crate::formula::{Expr, Var};
use crate::grid::{Vector, by_axis};
use crate::input::{Entry, Given, Reader, ScalarField, Uses, VectorField};
use crate::interface::LevelSet;

#[derive(Debug)]
struct Tension(ScalarField);

pub fn read(reader: &Reader, entry: &Entry) -> Result<Arc<dyn SurfaceForce>> {
    Ok(Arc::new(Tension(reader.scalar(entry, Uses::Surface)?)))
}

impl Tension {
    fn at_markers(&self, state: &SurfaceState) -> Result<Vec<f64>> {
        state.evaluate(std::slice::from_ref(&self.0.value), &self.0.origin)
    }
}

impl SurfaceForce for Tension {
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>> {
        let (surface, tension) = (state.surface, self.at_markers(state)?);
        let markers = surface.markers.iter().zip(&tension);
        let laplace =
            markers.map(|(marker, gamma)| marker.at.normal * (-gamma * marker.at.curvature.trace()));
        if self.0.value.as_constant().is_some() {
            return Ok(laplace.collect());
        }
        let marangoni = &surface.evaluate(&surface.fit(&tension))[0];
        Ok(laplace.zip(marangoni).map(|(force, jet)| force + jet.gradient).collect())
    }

    fn fastest_decay(&self, state: &SurfaceState, shortest: Wave) -> f64 {
        shortest.decay(self.at_markers(state).into_iter().flatten().fold(0.0, f64::max))
    }

    fn needs_smoothness(&self) -> bool {
        true
    }

    fn formula(&self, level: &LevelSet) -> Option<VectorField> {
        let (tension, normal) = (level.extend(&self.0.value), Var::NORMAL.map(Expr::var));
        let slope = Var::SPACE.map(|var| tension.derivative(var));
        let inward = (0..3).map(|a| &slope[a] * &normal[a]).sum::<Expr>() + tension * Expr::var(Var::Kappa);
        Some(Given { value: by_axis(|a| &slope[a] - &inward * &normal[a]), origin: self.0.origin.clone() })
    }
}
