//! What is to be solved: plain data, with nothing that changes in time.

mod media;
mod model;
mod posed;

pub use media::{BodyForce, Medium};
pub use model::Model;
pub use posed::{Exact, Force, Interface, Material, Output, Problem, Rigid, Solid, Stepping, Time};
