//! The problem and its solution.

pub mod problem;
pub mod summary;
