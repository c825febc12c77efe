//! Stokes flow with sharp interfaces, in 2D and 3D.

mod case;
mod error;
mod flow;
mod formula;
mod grid;
mod interface;
mod krylov;
mod parallel;
mod simd;
mod stokes;
#[cfg(test)]
mod testing;
mod transform;

pub use case::Case;
pub use error::{Error, ErrorKind, Result};
