//! The forces that a surface itself puts on the fluid, one to a file.

mod force;
mod membrane;
mod tension;
#[cfg(test)]
mod tests;

pub use force::{Read, SurfaceForce, SurfaceState, Wave};

/// The key of each force in an `[[interface]]`, and how to read its value.
pub const FORCES: &[(&str, Read)] = &[("surface_tension", tension::read), ("membrane", membrane::read)];
