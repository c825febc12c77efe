//! Stokes flow with sharp interfaces, in 2D and 3D.

mod error;
mod formula;

pub use error::{Error, ErrorKind, Result};
