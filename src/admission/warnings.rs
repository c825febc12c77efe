//! The warnings of a run.

use crate::error::Result;
use crate::interface::BodyId;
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

    /// Takes in the warnings and refusals that the owners have for their bodies. Collective.
    pub fn hear(&mut self, verdicts: impl Iterator<Item = (BodyId, Result<String>)>) -> Result<()> {
        self.world
            .gather_by_body(verdicts)
            .values
            .into_iter()
            .try_for_each(|verdict| verdict.map(|text| self.add(text)))
    }
}
