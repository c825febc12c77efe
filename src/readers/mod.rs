//! The files that give solids their shapes, as programs write them.

mod array;
mod picture;
mod spheres;
mod stack;
mod triangles;
mod voxels;

pub use array::{Array, NUMBER_TYPES, NumberType};
pub use picture::Picture;
pub use spheres::{List, points, spheres};
pub use stack::Stack;
pub use triangles::triangles;
pub use voxels::Voxels;
