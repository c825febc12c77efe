//! What the grid sees of solids, and the forces that hold the fluid to them.
//!
//! A face's unknown is the mean velocity over it, so the plain divergence is exact. With `wet` and `dry` the means of
//! the positive and the negative part of the distance from the wall, simple shear along any plane wall is proportional
//! to `wet`. The plain Laplacian misses that by `Δdry`, so an open face gets the drag `D = Δdry / wet`, and a closed
//! one is held at rest. Both are forces `w` on the faces near the wall. With `G` the box solve and `R = 1/D` or zero,
//!
//! ```text
//! (R + G) w = the solid's velocity - the flow without the solid
//! ```
//!
//! which is symmetric and positive semidefinite for any shape.

mod balance;
mod census;
mod clipping;
mod crevices;
mod fit;
mod holds;
mod lattice;
mod levels;
mod loads;
mod multilevel;
mod network;
mod pores;
mod preconditioner;
mod reading;
mod restraint;
mod sharpness;
mod solids;
mod surface;
mod wetting;

pub use balance::Sources;
pub use holds::BLOCK;
pub use levels::Patch;
pub use loads::Stresses;
pub use pores::Chamber;
pub use restraint::Restraint;
pub use solids::{Placement, Solids};
pub use surface::Skin;
