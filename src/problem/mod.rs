//! What is to be solved: plain data, with nothing that changes in time.

mod bodies;
mod media;
mod model;
mod posed;

pub use bodies::{Exact, Force, Interface, Material, Rigid, Solid};
pub use media::{BodyForce, Medium};
pub use model::Model;
pub use posed::{Contact, Copies, Output, Places, Problem, Stepping, Time};
