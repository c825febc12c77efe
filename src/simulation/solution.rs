//! Solving a case in one call.

use std::path::Path;

use super::Simulation;
use crate::case::Case;
use crate::error::Result;
use crate::measure::{Cell, Summary};
use crate::parallel::World;

/// The flow of a solved case. Each rank holds its own slab of it.
pub struct Solution {
    pub(crate) simulation: Simulation,
    pub(crate) summary: Summary,
}

impl Case {
    /// Solves the case. One with `[time]` runs to its end, keeping no history, so its steps
    /// do not end on the times of `output.every`.
    ///
    /// Threads come from rayon's current pool, and warnings go to the `log` crate on rank 0.
    pub fn solve(&self, world: &World) -> Result<Solution> {
        let mut simulation = Simulation::start(self, world)?;
        while !simulation.is_finished() {
            simulation.step()?;
        }
        Ok(Solution { summary: simulation.summary()?, simulation })
    }
}

impl Solution {
    /// The figures of the solve, the same on every rank.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The cells of this rank's slab, x fastest.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.simulation.cells().into_iter().flatten()
    }

    /// Writes the final state's files, as the `run` command does. A folder that holds results is refused.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.simulation.results(self.summary.clone())?.write_new(folder.as_ref(), self.simulation.world())
    }
}
