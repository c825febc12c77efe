//! The answers that are read from a flow.

mod bodies;
mod errors;
mod fields;
mod meshes;
mod section;

pub use bodies::{SurfaceFlow, summaries, surface_flows};
pub use errors::errors;
pub use fields::{probes, realize};
pub use meshes::{SurfaceMesh, meshes};
