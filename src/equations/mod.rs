//! The flow for one position of the interfaces.
//!
//! With one viscosity all jumps are known, and the flow is one box solve. Viscosity contrast and
//! rigid bodies each add a block of unknown jumps, which solve an integral equation of the second
//! kind. Applying its operator is one box solve and a trace, so no Green's function appears: this is
//! the kernel-free boundary integral method of Ying and Henriquez (2007).

mod assembly;
mod block;
mod conduit;
mod contrast;
mod descent;
mod driven;
mod equation;
mod face_flow;
mod flow;
mod frame;
mod gate;
mod holding;
mod iterate;
mod iteration;
mod means;
mod momentum;
mod readers;
mod resultants;
mod sealing;
mod solid_flow;
mod solver;
mod stresslets;
mod tension;
#[cfg(test)]
mod tests;
mod workspace;

pub use block::{Kind, Unknowns};
pub use flow::{Flow, Iterations};
pub use solver::Solver;
