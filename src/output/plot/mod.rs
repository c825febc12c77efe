//! Pictures. They need no fonts or libraries from the system.

mod canvas;
mod charts;
mod layer;
mod preview;
mod section;
mod streamlines;

pub use charts::{Curve, convergence, history};
pub use preview::{geometry, preview};
pub use section::Section;
