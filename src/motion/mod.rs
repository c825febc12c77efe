//! Interfaces carried by the flow.
//!
//! Stokes flow has no memory, so the state is the surfaces alone, with the fields that their forces
//! carry. These obey an ordinary differential equation whose right-hand side is one flow solve.

mod approach;
mod conservation;
mod control;
mod forcing;
mod kinematics;
mod limits;
mod poses;
mod stage;
mod state;
mod stepper;
mod stiffness;
#[cfg(test)]
mod tests;
mod upkeep;
mod wrinkles;

pub use control::{Motion, next_multiple};
pub use state::{BodyState, State};
