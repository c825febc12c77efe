//! The tension σ that keeps a membrane from stretching: `z` is σ in the grid's units, and its equation is `∇ₛ·u = 0`.
//!
//! On a sphere each harmonic of σ gives the same one of `∇ₛ·u`, so dividing by those factors leaves nearly the identity.

use super::block::{Block, Kind, Response, Support};
use super::frame::Frame;
use crate::data::Layer;
use crate::geometry::Body;
use crate::interface::{BodyId, Held, Trace};
use crate::surface::{Series, Surface};

/// What a uniform tension does on a sphere is nothing, so it is taken to do this little.
const YIELD: f64 = 1e-9;

pub struct Tension<'a> {
    id: BodyId,
    body: &'a Body,
    surface: &'a Surface,
    /// The factor for a uniform tension, which grows with the variance of the curvature.
    uniform: f64,
}

impl<'a> Tension<'a> {
    pub fn new(id: BodyId, body: &'a Body, surface: &'a Surface) -> Self {
        let curvatures = surface.curvatures();
        let mean = surface.integral(curvatures.iter().copied()) / body.area;
        let variance = surface.integral(curvatures.iter().map(|kappa| (kappa - mean).powi(2))) / body.area;
        Self { id, body, surface, uniform: YIELD + variance * body.radius.powi(2) / 8.0 }
    }

    /// The rate of compression for a unit of tension of some degree, times the radius.
    fn factor(&self, degree: usize) -> f64 {
        let l = degree as f64;
        match (degree, self.surface.dim()) {
            (0, _) => self.uniform,
            (_, 2) => l / 4.0,
            _ => {
                l * (l + 1.0) * (2.0 * l * (l + 1.0) - 1.0)
                    / ((2.0 * l - 1.0) * (2.0 * l + 1.0) * (2.0 * l + 3.0))
            }
        }
    }

    /// The part of a function whose traction the surface can hold.
    fn held(&self, function: &Series) -> Series {
        let mut resolution = self.surface.resolution();
        (resolution.degree, resolution.order) = (resolution.degree - 1, resolution.order - 1);
        function.within(resolution)
    }
}

impl Block for Tension<'_> {
    fn support(&self) -> Support {
        let zero = Series::scalar(self.surface.dim(), self.surface.resolution().degree - 1);
        Support { region: self.id.inside(), kind: Kind::Tension, zero }
    }

    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>) {
        let traction = self.surface.pull(&self.surface.jets(&self.held(z)));
        layers[self.id].traction.add(1.0, &self.surface.fit_vectors(&traction));
    }

    fn read(&self, traces: &[Trace], _: &Response) -> Series {
        let Self { surface, body, .. } = *self;
        let traces = body.samples.iter().zip(traces);
        let flow = surface
            .dilation(&surface.fit_part(traces.map(|(sample, trace)| (sample.number, trace.velocity))));
        // The grid's error lets a little fluid through the surface, which does not move that.
        let leak = surface
            .integral(surface.markers.iter().zip(&flow).map(|(it, (u, _))| u.dot(&it.at.normal)))
            / body.area;
        let weighted = |(k, kappa): (usize, f64)| (flow[k].1 - leak * kappa) * surface.density(k) / body.area;
        let stretching =
            surface.fit(&Vec::from_iter(surface.curvatures().into_iter().enumerate().map(weighted)));
        self.held(&stretching).filtered(|degree| body.radius / self.factor(degree))
    }

    fn finish(&self, z: &Series, m: &mut Series, _: &mut Frame, _: &Response) {
        m.add(
            1.0,
            &self.held(z).filtered(|degree| if degree == 0 { 1.0 - YIELD / self.uniform } else { 1.0 }),
        );
    }
}
