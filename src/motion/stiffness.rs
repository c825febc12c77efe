//! Steps that the fastest waves do not set.
//!
//! A wave that decays within a step only follows the slower ones, so it need not be followed in time. Each degree's rate of
//! change is scaled down until its decay is one that the step can take. That moves no steady shape, needs no solve, and
//! leaves the slower degrees exact; what the faster ones lag behind is counted in the step's error. It is the simplest
//! of the operators of Bassenne, Fu and Mani (2021), which are diagonal here in the harmonics.

use crate::physics::Stiffness;
use crate::surface::{Series, Surface};

/// The step times a rate of decay up to which the stepper damps it. The limit is 2.51.
pub const STABLE: f64 = 2.0;

/// The margin on the stiffness of bending after a step. Near sharp bends even long waves are stiff, which shows as a wave
/// that rings from stage to stage. It is forgotten slowly: twice the margin needed costs a quarter more steps, but each time
/// that it falls short costs some ten.
pub fn next_margin(margin: f64, has_rung: bool) -> f64 {
    (margin * if has_rung { 1.25 } else { 0.998 }).clamp(1.0, 30.0)
}

/// About the rate at which each degree of a function on a surface decays, at most.
#[derive(Clone, Copy, Default)]
pub struct Decay {
    stiffness: Stiffness,
    /// The wavenumber for each degree, and the degrees to add: a coordinate times the normal has one more.
    scale: f64,
    offset: f64,
    /// The sum of those on the two sides.
    viscosity: f64,
    /// No degree is slowed below this rate.
    floor: f64,
}

impl Decay {
    pub fn new(surface: &Surface, stiffness: Stiffness, viscosity: f64) -> Self {
        let scale = surface.wavenumber() / surface.position.degree() as f64;
        Self { stiffness, scale, offset: surface.dim() as f64 / 2.0, viscosity, floor: 0.0 }
    }

    /// The same for a position, whose degrees up to some are never slowed.
    pub fn exact_to(self, degree: usize) -> Self {
        Self { floor: self.of(degree), ..self }
    }

    fn of(&self, degree: usize) -> f64 {
        self.stiffness.decay(self.scale * (degree as f64 + self.offset), self.viscosity)
    }

    /// The longest step that is stable for a degree as it is.
    pub fn stable_step(&self, degree: usize) -> f64 {
        STABLE / self.stiffness.decay(self.scale * degree as f64, self.viscosity)
    }

    fn factor(&self, step: f64, degree: usize) -> f64 {
        // Far beyond the limit the rate is halved again, which allows for an estimate that is too low.
        let part = (STABLE / step).max(self.floor) / self.of(degree);
        if part < 1.0 { part * (1.0 + part) / 2.0 } else { 1.0 }
    }

    /// What a step takes of a rate of change.
    pub fn slowed(&self, step: f64, rate: &Series) -> Series {
        rate.clone().filtered(|degree| self.factor(step, degree))
    }

    /// About how far a change that a step has made lags behind.
    pub fn lag(&self, step: f64, change: Series) -> f64 {
        change.filtered(|degree| 1.0 - self.factor(step, degree)).norm()
    }
}
