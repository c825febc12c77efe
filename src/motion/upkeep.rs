//! What is done to a surface between steps: its resolution follows its shape, its markers are kept
//! spread, and a tip that nothing holds back is blunted.

use std::f64::consts::TAU;

use super::state::{BodyState, is_enough, needed_degree};
use crate::grid::Grid;
use crate::surface::{Resolution, Respacing, Series, Surface, WAVELENGTH};

/// The distortion above which markers are respaced: the logarithm of 1.5.
const DISTORTED: f64 = 0.4;

/// What keeps a surface smooth, and what a tip on it would do to the flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nature {
    Rigid,
    /// Its markers are points of a membrane.
    Material,
    /// Tension keeps its curvature finite.
    Taut,
    /// Bending does, and is far stiffer where markers crowd.
    Stiff,
    /// Nothing does, so it forms true tips, and the jumps across it need them resolved.
    Slack,
    /// Velocity and stress are continuous across it, so the flow hardly knows how thin it is.
    Passive,
}

impl Nature {
    /// The radius of curvature, in cells, below which a tip is blunted.
    pub fn bluntest_tip(self) -> Option<f64> {
        match self {
            Self::Slack => Some(0.6),
            Self::Passive => Some(0.05),
            _ => None,
        }
    }
}

impl BodyState {
    fn wanted_resolution(&self, grid: &Grid, surface: &Surface, nature: Nature) -> Resolution {
        // Markers all but stop at a tip, so their least speed says nothing of what the rest needs.
        if self.respaced.is_some() || nature.bluntest_tip().is_some() {
            surface.even_resolution(grid.coarsest_spacing())
        } else {
            Resolution::new(grid, surface.stretch)
        }
    }

    /// The body as it should be for the next step, if that is not as it is. `surface` is its own.
    pub fn maintained(&self, grid: &Grid, surface: &Surface, nature: Nature) -> Option<Self> {
        let spacing = grid.coarsest_spacing();
        let is_sharp = |it: &Surface| {
            nature
                .bluntest_tip()
                .is_some_and(|cells| it.sharpest().sharpest_curvature() * spacing * cells > 1.0)
        };
        let (is_needy, manner) = match nature {
            Nature::Rigid => return None,
            Nature::Material => (false, Respacing::Even),
            Nature::Taut => (surface.wavenumber() * spacing * (WAVELENGTH - 1.0) > TAU, Respacing::Even),
            Nature::Stiff => (true, Respacing::Smooth),
            Nature::Slack | Nature::Passive => {
                (!is_enough(grid, &self.position, self.resolution.degree), Respacing::Broad)
            }
        };
        let limit = self.respaced.map_or(DISTORTED, |left| DISTORTED.max(left + DISTORTED / 2.0));
        if is_sharp(surface) {
            let blunt = |surface: &Surface| surface.respaced(spacing, Respacing::Blunt);
            let passes = std::iter::successors(Some(blunt(surface)), |it| is_sharp(it).then(|| blunt(it)));
            passes.take(20).last().map(|surface| self.taking(grid, surface, manner))
        } else if is_needy && surface.distortion(manner) > limit {
            Some(self.taking(grid, surface.respaced(spacing, manner), manner))
        } else {
            let wanted = self.wanted_resolution(grid, surface, nature);
            // A surface that is drawn out and uses all its terms cannot wait for more.
            let lags = self.respaced.is_some()
                && self.resolution.lags(wanted)
                && !is_enough(grid, &self.position, self.resolution.degree);
            (lags || !self.resolution.serves(wanted)).then(|| self.at_resolution(wanted))
        }
    }

    /// The body with a respaced surface.
    fn taking(&self, grid: &Grid, surface: Surface, manner: Respacing) -> Self {
        let (resolution, respaced) = (surface.resolution(), Some(surface.distortion(manner)));
        let position = surface.position.with_degree(needed_degree(grid, &surface));
        let mut body = Self { resolution, position, fields: surface.fields, respaced, ..self.clone() };
        body.conserve();
        body
    }

    fn at_resolution(&self, resolution: Resolution) -> Self {
        let mut body = Self { resolution, position: self.position.within(resolution), ..self.clone() };
        body.conserve();
        body
    }

    /// The body with a higher degree, if its own was too low for `next`, the position after a step.
    pub fn with_room_for(&self, grid: &Grid, next: &Series) -> Option<Self> {
        let (degree, most) = (next.degree(), self.resolution.degree);
        (degree < most && !is_enough(grid, next, degree)).then(|| Self {
            position: self.position.with_degree((degree + degree / 2).min(most)),
            ..self.clone()
        })
    }

    /// The body of a run on another grid, as this grid holds it.
    pub fn regridded(&self, grid: &Grid) -> Self {
        let resolution = self.wanted_resolution(grid, &self.surface(), Nature::Taut);
        Self { start: self.start.within(resolution), leak: 0.0, ..self.at_resolution(resolution) }
    }
}
