//! Surface tension γ: the force per area is `∇ₛγ - γ κ n`.

use std::sync::Arc;

use super::{Stiffness, SurfaceForce, SurfaceState, TENSION};
use crate::error::Result;
use crate::formula::{Expr, Var};
use crate::grid::{Vector, by_axis};
use crate::input::{Entry, Given, Reader, ScalarField, Table, Uses, VectorField};
use crate::interface::LevelSet;
use crate::surface::{Jet, Surface};

#[derive(Debug)]
struct Tension(ScalarField);

pub fn read(reader: &Reader, entry: &Entry, _: &Table) -> Result<Arc<dyn SurfaceForce>> {
    Ok(Arc::new(Tension(reader.scalar(entry, Uses::Surface)?)))
}

pub fn at_markers(field: &ScalarField, state: &SurfaceState) -> Result<Vec<f64>> {
    state.evaluate(std::slice::from_ref(&field.value), &field.origin)
}

/// The force per area of a tension at the markers.
pub fn pull(surface: &Surface, tension: &[f64]) -> Vec<Vector> {
    let mut jets = match tension.iter().all(|&value| value == tension[0]) {
        true => vec![Jet::default(); tension.len()],
        false => surface.jets(&surface.fit(tension)),
    };
    jets.iter_mut().zip(tension).for_each(|(jet, &value)| jet.value = value);
    surface.pull(&jets)
}

impl SurfaceForce for Tension {
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(pull(state.surface, &at_markers(&self.0, state)?))
    }

    fn stiffness(&self, state: &SurfaceState) -> Stiffness {
        let largest = || self.show(TENSION, state).into_iter().fold(0.0, f64::max);
        Stiffness::of_tension(self.0.value.as_constant().unwrap_or_else(largest).max(0.0))
    }

    fn concerns(&self, state: &SurfaceState) -> Vec<(&'static str, &'static str)> {
        let is_negative = match self.0.value.as_constant() {
            Some(tension) => tension < 0.0,
            None => self.show(TENSION, state).iter().any(|&tension| tension < 0.0),
        };
        let text =
            "has a negative surface_tension, in places at least, which makes ripples grow; check its sign";
        Vec::from_iter(is_negative.then_some(("sign", text)))
    }

    fn shown(&self) -> &'static [&'static str] {
        &[TENSION]
    }

    fn show(&self, _: &str, state: &SurfaceState) -> Vec<f64> {
        at_markers(&self.0, state).unwrap_or_default()
    }

    fn needs_smoothness(&self) -> bool {
        true
    }

    fn formula(&self, level: &LevelSet) -> Option<(VectorField, &ScalarField)> {
        let (tension, normal) = (level.extend(&self.0.value), Var::NORMAL.map(Expr::var));
        let slope = Var::SPACE.map(|var| tension.derivative(var));
        let inward = (0..3).map(|a| &slope[a] * &normal[a]).sum::<Expr>() + tension * Expr::var(Var::Kappa);
        let value = by_axis(|a| &slope[a] - &inward * &normal[a]);
        Some((Given { value, origin: self.0.origin.clone() }, &self.0))
    }
}
