//! Putting back what a step or a change of markers has lost: volume, a vesicle's area, and surfactant.

use super::state::BodyState;
use crate::simd::dot;
use crate::surface::Surface;

/// The relative loss after whose correction Newton's method leaves round-off.
const SLIGHT: f64 = 3e-8;

impl BodyState {
    fn bare(&self) -> Surface {
        Surface::new(self.resolution, self.position.clone())
    }

    /// After a step. A change of scale leaves the shape as the step has made it.
    pub fn conserve_after_step(&mut self) {
        if self.is_inextensible {
            return self.conserve();
        }
        let surface = self.bare();
        let enclosed = surface.volume();
        let factor = (self.volume / enclosed).powf((surface.dim() as f64).recip());
        self.leak += self.volume - enclosed;
        self.position = surface.position.filtered(|degree| if degree == 0 { 1.0 } else { factor });
        self.conserve_fields();
    }

    /// Moves the surface along its normal by the least that will do, by Newton's method.
    pub fn conserve(&mut self) {
        self.leak += self.volume - self.bare().volume();
        for _ in 0..8 {
            let surface = self.bare();
            let (lost, swelling) = (self.volume - surface.volume(), surface.volume_gradient());
            let (rise, mut is_done) = (lost / swelling.norm().powi(2), lost.abs() < SLIGHT * self.volume);
            self.position.add(rise, &swelling);
            if self.is_inextensible {
                let mut folding = surface.area_gradient();
                let (overlap, whole) = (dot(&folding.terms, &swelling.terms), folding.norm());
                let lacking = self.start_area - surface.area() - rise * overlap;
                folding.add(-overlap / swelling.norm().powi(2), &swelling);
                // A sphere has no way to change its area alone, and one that is nearly so must not leap.
                let most = 0.1 * surface.radius() * folding.norm() / whole;
                if folding.norm() > 1e-7 * whole {
                    self.position.add(
                        (lacking / folding.norm()).clamp(-most.abs(), most.abs()) / folding.norm(),
                        &folding,
                    );
                }
                is_done &= lacking.abs() < SLIGHT * self.start_area;
            }
            if is_done {
                break;
            }
        }
        self.conserve_fields();
    }

    /// It also gives them the degree of the resolution.
    fn conserve_fields(&mut self) {
        let Some(surface) = self.amounts.iter().any(Option::is_some).then(|| self.bare()) else { return };
        for (field, amount) in
            self.fields.iter_mut().zip(&self.amounts).filter_map(|(it, amount)| Some((it, (*amount)?)))
        {
            let held = field.within(self.resolution).with_degree(self.resolution.degree);
            let found = surface.integral(surface.values(&held));
            *field = held.filtered(|_| if found > 0.0 { amount / found } else { 1.0 });
        }
    }
}
