//! From what the grid holds in a region to the flow there.

use crate::grid::{Site, Vector};
use crate::interface::{RegionId, Trace};
use crate::problem::Model;
use crate::surface::Screw;

/// In a region, `u = v/α + motion` and `p = P/β + level + slope·x` for the grid's `v` and `P`, with
/// `x` measured from `center`. The parts off the grid are Stokes flows by themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    /// `1/α` and `1/β`; zero in a rigid body.
    pub velocity_factor: f64,
    pub pressure_factor: f64,
    pub center: Vector,
    pub motion: Screw,
    pub level: f64,
    pub slope: Vector,
}

impl Frame {
    /// This frame's parts off the grid, for a region whose `center` is `shift` short of the same point
    /// in this one's coordinates.
    pub fn within(&self, model: &Model, region: RegionId, center: Vector, shift: Vector) -> Self {
        let (medium, offset) = (&model.media[region], center + shift - self.center);
        let factor = |scale: f64| if model.problem.is_rigid(region) { 0.0 } else { scale.recip() };
        Self {
            velocity_factor: factor(medium.velocity_scale),
            pressure_factor: factor(medium.pressure_scale),
            center,
            motion: Screw { linear: self.motion.at(offset), angular: self.motion.angular },
            level: self.level + self.slope.dot(&offset),
            slope: self.slope,
        }
    }

    pub fn velocity(&self, trace: &Trace, point: Vector) -> Vector {
        trace.velocity * self.velocity_factor + self.motion.at(point - self.center)
    }

    pub fn pressure(&self, trace: &Trace, point: Vector) -> f64 {
        trace.pressure * self.pressure_factor + self.level + self.slope.dot(&(point - self.center))
    }

    pub fn traction(&self, trace: &Trace, point: Vector, normal: Vector) -> Vector {
        trace.traction(normal) * self.pressure_factor - normal * self.pressure(&Trace::default(), point)
    }

    /// For a field along a row from `point`: the factor on the grid's value, what is added at the
    /// point, and the slope of that along x.
    pub fn along_row(&self, site: Site, point: Vector) -> [f64; 3] {
        let (zero, shear) = (Trace::default(), self.motion.angular.cross(&Vector::x()));
        match site {
            Site::Face(c) => [self.velocity_factor, self.velocity(&zero, point)[c], shear[c]],
            Site::Center => [self.pressure_factor, self.pressure(&zero, point), self.slope.x],
        }
    }
}
