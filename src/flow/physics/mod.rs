//! The forces that an interface itself puts on the fluid, one effect to a module.

pub mod membrane;
pub mod tension;
