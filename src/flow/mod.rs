//! The problem and its solution.
//!
//! `geometry` places the interfaces on the grid, and `data` turns the case's formulas into forces,
//! wall velocities and jumps, with `physics` for the forces of the interfaces themselves. `layers`
//! solves for the flow, `measure` reads the answers from it, and `motion` carries it through time.

mod checks;
mod clock;
mod data;
mod geometry;
mod layers;
mod measure;
mod media;
pub mod motion;
mod physics;
pub mod problem;
mod rigid;
mod solution;
mod solver;
pub mod summary;

pub use checks::{Plan, check, memory};
pub use clock::{Clock, Phase};
pub use measure::SurfaceMesh;
pub use solution::{Cell, View};
pub use solver::{Steady, solve};
