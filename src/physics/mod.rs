//! What a surface itself does to the fluid, one effect to a file.

mod bending;
mod force;
mod inextensible;
mod membrane;
mod squirmer;
mod surfactant;
mod tension;
#[cfg(test)]
mod tests;

pub use force::{Figures, Read, Stiffness, SurfaceForce, SurfaceState, TENSION, Transport, evaluate_at};
pub use tension::pull;

/// The key of each force in an `[[interface]]` that can deform, and how to read its value.
pub const FORCES: &[(&str, Read)] = &[
    ("surface_tension", tension::read),
    ("membrane", membrane::read),
    ("bending", bending::read),
    ("surfactant", surfactant::read),
];

/// The same for a rigid one.
pub const DRIVES: &[(&str, Read)] = &[("squirmer", squirmer::read)];
