//! The interfaces on the grid: all that depends on where they are, built once for each position.

mod body;
mod clearance;
mod neighbours;
mod placement;

pub use body::{Body, Form, Label, Markers};
pub use clearance::{Bend, cells_for, wall_clearance};
pub use neighbours::{Ball, Tree};
pub use placement::{Geometry, Scene};
