//! Insoluble surfactant. Its concentration Γ, in units of saturation, lowers the clean surface's tension γ₀ to
//! `γ₀ (1 - βΓ)` or `γ₀ (1 + β ln(1 - Γ))`. At markers that move at `w`, past which the fluid slips at `s`,
//!
//! `dΓ/dt = Dₛ ΔₛΓ - s·∇ₛΓ - Γ ∇ₛ·(w + s)`.

use std::iter::zip;
use std::sync::Arc;

use super::tension::{at_markers, pull};
use super::{Figures, Stiffness, SurfaceForce, SurfaceState, TENSION, Transport};
use crate::error::Result;
use crate::formula::figure;
use crate::grid::Vector;
use crate::input::{Entry, Reader, ScalarField, Table, Uses};
use crate::shapes::Shape;
use crate::surface::Series;

/// The least part of the clean tension.
const FLOOR: f64 = 0.05;
/// The concentration above which the user hears that it is near saturation.
const SATURATED: f64 = 0.99;
/// The part of the concentration in its shortest waves above which a front is too sharp.
const FRONT: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Law {
    Linear,
    Langmuir,
}

#[derive(Debug)]
struct Surfactant {
    clean: ScalarField,
    initial: ScalarField,
    diffusivity: f64,
    elasticity: f64,
    law: Law,
}

pub fn read(reader: &Reader, entry: &Entry, interface: &Table) -> Result<Arc<dyn SurfaceForce>> {
    let table = entry.table(&["initial", "diffusivity", "elasticity", "law"])?;
    let unsigned = |entry: &Entry| reader.number_that(entry, "zero or more", |value| value >= 0.0);
    let laws = [("linear", Law::Linear), ("langmuir", Law::Langmuir)];
    let clean = interface.get("surface_tension").ok_or_else(|| {
        entry.error("surfactant lowers the tension of the clean surface; give that as `surface_tension`")
    })?;
    Ok(Arc::new(Surfactant {
        clean: reader.scalar(clean, Uses::Surface)?,
        initial: reader.scalar(table.need("initial")?, Uses::Surface)?,
        diffusivity: table.read("diffusivity", unsigned)?.unwrap_or(0.0),
        elasticity: unsigned(table.need("elasticity")?)?,
        law: table.read("law", |e| reader.choice(e, &laws))?.unwrap_or(Law::Linear),
    }))
}

impl Surfactant {
    /// The change of tension, and `-Γ dγ/dΓ`, each over the clean tension.
    fn effect(&self, concentration: f64) -> [f64; 2] {
        let room = (1.0 - concentration).max(f64::MIN_POSITIVE);
        let [change, slope] = match self.law {
            Law::Linear => [-concentration, 1.0],
            Law::Langmuir => [room.ln(), room.recip()],
        };
        match self.elasticity * change {
            change if change > FLOOR - 1.0 => [change, self.elasticity * slope * concentration],
            _ => [FLOOR - 1.0, 0.0],
        }
    }

    /// One of those at each marker, times the clean tension.
    fn effects(&self, state: &SurfaceState, which: usize) -> Result<Vec<f64>> {
        let pairs = zip(at_markers(&self.clean, state)?, state.surface.values(state.field));
        Ok(pairs.map(|(clean, concentration)| clean * self.effect(concentration)[which]).collect())
    }
}

impl SurfaceForce for Surfactant {
    /// What it adds to that of the clean tension.
    fn traction(&self, state: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(pull(state.surface, &self.effects(state, 0)?))
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness::default()
    }

    fn field(&self, start: &SurfaceState, _: &dyn Shape) -> Result<Series> {
        let values = at_markers(&self.initial, start)?;
        let (most, demand) = match self.law {
            Law::Linear => (f64::INFINITY, "zero or more"),
            Law::Langmuir => (1.0, "zero or more, and below saturation, which is 1"),
        };
        match values.iter().position(|value| !(0.0..most).contains(value)) {
            None => Ok(start.surface.fit(&values)),
            Some(k) => Err(self.initial.origin.error(format!(
                "must be {demand}, but is {} at {}",
                figure(values[k]),
                start.moment.grid.describe(start.surface.markers[k].at.point)
            ))),
        }
    }

    fn transport(&self) -> Option<&dyn Transport> {
        Some(self)
    }

    fn concerns(
        &self,
        &SurfaceState { surface, field, .. }: &SurfaceState,
    ) -> Vec<(&'static str, &'static str)> {
        let most = surface.values(field).into_iter().fold(0.0, f64::max);
        let is_spent = |concentration: f64| self.effect(concentration)[0] == FLOOR - 1.0;
        let is_steep = self.law == Law::Langmuir && self.elasticity > 0.0 && !is_spent(SATURATED);
        let saturated = (is_steep && most > SATURATED).then_some((
            "state",
            "is all but saturated with surfactant in places, where Langmuir's tension is so steep that time steps \
             shrink and the figures are doubtful. Use less surfactant, a greater elasticity, or the linear law",
        ));
        let spent = is_spent(most).then_some((
            "floor",
            "has so much surfactant in places that its tension is held at a twentieth of the clean one, with no \
             Marangoni force there",
        ));
        let sharp = (field.tail(surface.resolution().degree) > FRONT * field.norm()).then_some((
            "front",
            "has a front of surfactant that is too sharp for the grid; check its figures on a finer grid, or give it \
             more diffusivity or a smoother start",
        ));
        [saturated, spent, sharp].into_iter().flatten().collect()
    }

    fn shown(&self) -> &'static [&'static str] {
        &[TENSION, "surfactant"]
    }

    fn show(&self, name: &str, state: &SurfaceState) -> Vec<f64> {
        if name == TENSION {
            self.effects(state, 0).unwrap_or_default()
        } else {
            state.surface.values(state.field)
        }
    }

    fn report(&self, SurfaceState { surface, field, .. }: &SurfaceState, figures: &mut Figures) {
        figures.surfactant_mass = Some(surface.integral(surface.values(field)));
    }
}

impl Transport for Surfactant {
    fn rate(
        &self,
        &SurfaceState { surface, field, .. }: &SurfaceState,
        fluid: &Series,
        markers: &Series,
    ) -> Series {
        let (mut rates, mut fastest) = (Vec::with_capacity(surface.markers.len()), 0.0f64);
        let velocities = zip(surface.dilation(fluid), surface.vectors(markers));
        for ((marker, jet), ((velocity, dilation), own)) in
            zip(zip(&surface.markers, surface.jets(field)), velocities)
        {
            let (slip, at) = (velocity - own, &marker.at);
            let dilation = dilation - at.curvature.trace() * slip.dot(&at.normal);
            rates.push(
                self.diffusivity * jet.hessian.trace() - slip.dot(&jet.gradient) - jet.value * dilation,
            );
            fastest = fastest.max(slip.norm());
        }
        // A front that diffusion does not widen would fill the series with ripples, so the shortest are damped.
        let degree = field.degree() as f64;
        let damping = |l: usize| fastest * degree / surface.stretch[1] * (l as f64 / degree).powi(8);
        let mut rate = surface.fit(&rates);
        rate.add(-1.0, &field.clone().filtered(damping));
        rate
    }

    fn stiffness(&self, state: &SurfaceState) -> Stiffness {
        let modulus = self.effects(state, 1).into_iter().flatten().fold(0.0, f64::max);
        Stiffness { diffusivity: self.diffusivity, ..Stiffness::of_tension(modulus) }
    }
}
