//! The interfaces on the grid: all that depends on where they are, built once for each position.

mod bins;
mod body;
mod clearance;
mod gaps;
mod markers;
mod neighbours;
mod placement;

pub use bins::Bins;
pub use body::{Body, Form, Label};
pub use clearance::{Bend, cells_for, wall_clearance};
pub use markers::Markers;
pub use neighbours::{Ball, Meeting, Tree};
pub use placement::{Geometry, Scene};
