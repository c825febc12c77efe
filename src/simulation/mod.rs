//! The only driver: it starts or resumes a case, steps it, and hands its flow to readers and writers.

mod driver;
mod plan;
mod recording;
mod solution;

pub use driver::Simulation;
pub use plan::{Plan, plan};
pub use recording::Recording;
pub use solution::Solution;
