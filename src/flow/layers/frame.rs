//! From what the grid holds in a region to the flow there.

use crate::flow::media::Medium;
use crate::flow::rigid::Screw;
use crate::grid::{Site, Vector};
use crate::interface::Trace;

/// In a region, `u = v/κ + motion` and `p = P/τ + level + slope·x` for the grid's `v` and `P`, with
/// `x` measured from `center`. The parts off the grid are Stokes flows by themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    /// `1/κ` and `1/τ`; zero in a rigid body.
    pub velocity_factor: f64,
    pub pressure_factor: f64,
    pub center: Vector,
    pub motion: Screw,
    pub level: f64,
    pub slope: Vector,
}

impl Frame {
    /// This frame's parts off the grid, for a medium whose centre lies `offset` from this one's
    /// and has the coordinates `center`.
    pub fn within(&self, medium: &Medium, center: Vector, offset: Vector) -> Self {
        let factor = |scale: f64| if medium.is_rigid { 0.0 } else { scale.recip() };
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
        let zero = Trace::default();
        match site {
            Site::Face(c) => [
                self.velocity_factor,
                self.velocity(&zero, point)[c],
                self.motion.angular.cross(&Vector::x())[c],
            ],
            Site::Center => [self.pressure_factor, self.pressure(&zero, point), self.slope.x],
        }
    }
}
