//! A viscosity ratio λ across an interface, with `v` and `t` the grid's velocity and traction just inside.
//!
//! Each form divides by the larger viscosity only, so it is accurate at its own end of the range.
//! As λ leaves 1 each also nears a null space: the rigid motions of a viscous body and the uniform
//! pressure in a bubble. These are flows known in closed form, so they are projected out of `m`
//! and go into the region's frame instead, and the rest is well conditioned for every λ.

use super::block::{Block, Density, Response, Support};
use super::frame::Frame;
use super::readers::Reading;
use crate::data::Layer;
use crate::interface::{Held, Trace};
use crate::surface::{Screw, Series};

/// For λ > 1: `z` is a jump of velocity, and `m = (1 - 1/λ) v`. A free rigid body has an infinite λ.
pub struct DoubleLayer<'a> {
    /// With the rigid motions as its modes.
    pub density: Density<'a>,
    pub ratio: f64,
}

impl Block for DoubleLayer<'_> {
    fn support(&self) -> Support {
        self.density.support()
    }

    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>) {
        layers[self.density.id].velocity.add(1.0, &self.density.deflated(z));
    }

    fn read(&self, traces: &[Trace], _: &Response) -> Series {
        self.density.read(traces, |trace, _| trace.velocity * (1.0 - self.ratio.recip()))
    }

    fn finish(&self, _: &Series, m: &mut Series, frame: &mut Frame, _: &Response) {
        let motion = Screw::from_amplitudes(self.density.surface.dim(), self.density.deflate(m).as_slice());
        frame.motion = frame.motion.plus(self.density.outside.velocity_scale.recip(), &motion);
    }
}

/// For λ < 1: `z/R` is a jump of traction on a body of radius R, and `m = (1 - λ) R t`.
pub struct SingleLayer<'a> {
    /// With the normal as its mode.
    pub density: Density<'a>,
    pub ratio: f64,
}

impl Block for SingleLayer<'_> {
    fn support(&self) -> Support {
        self.density.support()
    }

    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>) {
        layers[self.density.id].traction.add(self.density.body.radius.recip(), &self.density.deflated(z));
    }

    fn read(&self, traces: &[Trace], response: &Response) -> Series {
        let body = self.density.body;
        self.density.read(traces, |trace, sample| {
            let (normal, arm) = (sample.at.normal, sample.at.point - body.centroid);
            (trace.traction(normal) - normal * response.unbalanced.dot(&arm))
                * ((1.0 - self.ratio) * body.radius)
        })
    }

    fn reading(&self) -> Reading {
        Reading::Stress
    }

    fn finish(&self, _: &Series, m: &mut Series, frame: &mut Frame, response: &Response) {
        let scale = self.density.outside.pressure_scale;
        frame.level -= self.density.deflate(m)[0] / (self.density.body.radius * scale);
        frame.slope += response.unbalanced * (frame.pressure_factor - scale.recip());
    }
}
