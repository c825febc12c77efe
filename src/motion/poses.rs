//! How solids move.

use nalgebra::{Quaternion, UnitQuaternion};

use crate::forms::Pose;
use crate::grid::Vector;
use crate::surface::Screw;

/// The change of a pose, or its rate.
#[derive(Clone, Copy)]
pub struct Drift {
    center: Vector,
    turn: Quaternion<f64>,
}

impl Drift {
    pub fn rate(pose: &Pose, motion: &Screw) -> Self {
        Self {
            center: motion.linear,
            turn: Quaternion::from_imag(motion.angular / 2.0) * pose.turn.into_inner(),
        }
    }

    pub fn sum(terms: impl Iterator<Item = (f64, Self)>) -> Self {
        let zero = Self { center: Vector::zeros(), turn: Quaternion::from_real(0.0) };
        terms.fold(zero, |sum, (weight, it)| Self {
            center: sum.center + it.center * weight,
            turn: sum.turn + it.turn * weight,
        })
    }

    /// How far it takes the points of a solid of some radius.
    pub fn length(&self, radius: f64) -> f64 {
        self.center.norm() + 2.0 * radius * self.turn.norm()
    }

    pub fn applied(&self, pose: &Pose) -> Pose {
        let turn = if self.turn.norm() == 0.0 {
            pose.turn
        } else {
            UnitQuaternion::new_normalize(pose.turn.into_inner() + self.turn)
        };
        Pose { center: pose.center + self.center, turn, ..*pose }
    }
}
