//! Stokes flow with sharp interfaces, in 2D and 3D, at second order, on one core or many ranks.
//!
//! Load a [`Case`], solve it in a [`World`], and read or write the [`Solution`]:
//!
//! ```
//! use sharpstokes::{Case, World};
//!
//! let drop = Case::parse(
//!     r#"
//!     domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
//!     output.probes = [[0, 0], [1.5, 0]]
//!
//!     [[interface]]
//!     shape = { kind = "circle", center = [0, 0], radius = 1 }
//!     surface_tension = 3
//!     "#,
//! )?;
//! let solution = drop.solve(&World::serial())?;
//! let probes = &solution.summary().probes;
//! assert!((probes[0].pressure - probes[1].pressure - 3.0).abs() < 1e-9);
//! # Ok::<(), sharpstokes::Error>(())
//! ```
//!
//! Under `mpirun`, use [`World::start`] instead. To take the steps of a timed case yourself, use a
//! [`Simulation`]. The case file, the results and the method are described in the `docs` folder.

mod admission;
mod case;
mod cli;
mod data;
mod equations;
mod error;
mod forms;
mod formula;
mod geometry;
mod grid;
mod input;
mod interface;
mod krylov;
mod measure;
mod motion;
mod output;
mod parallel;
mod physics;
mod problem;
mod readers;
mod shapes;
mod simd;
mod simulation;
mod solid;
mod stokes;
mod surface;
#[cfg(test)]
mod testing;
mod transform;

pub use case::Case;
#[doc(hidden)]
pub use cli::main;
pub use equations::Iterations;
pub use error::{Error, ErrorKind, Result};
pub use measure::{
    Axial, Cell, ContactSummary, Errors, FaceSummary, InterfaceSummary, Probe, SolidSummary, Summary,
};
pub use parallel::{Seconds, World};
pub use simulation::{Simulation, Solution};
