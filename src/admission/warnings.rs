//! The warnings of a run.

use crate::parallel::World;

/// Each is logged as it comes, and kept for the summary.
pub struct Warnings<'a> {
    pub world: &'a World,
    pub list: Vec<String>,
}

impl Warnings<'_> {
    pub fn add(&mut self, warning: impl ToString) {
        self.world.warn(warning.to_string());
        self.list.push(warning.to_string());
    }
}
