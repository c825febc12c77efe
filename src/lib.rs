//! Stokes flow with sharp interfaces, in 2D and 3D.

mod error;
mod formula;
mod flow;
mod grid;
mod krylov;
mod parallel;
mod transform;
mod simd;
mod stokes;
#[cfg(test)]
mod testing;

pub use error::{Error, ErrorKind, Result};
