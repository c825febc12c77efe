//! Solving a case from Rust.

use std::path::Path;

use crate::case::Case;
use crate::error::Result;
use crate::flow::motion::Motion;
use crate::flow::summary::Summary;
use crate::flow::{self, Cell, Clock, Steady, View};
use crate::output::{self, Folder, names};
use crate::parallel::World;

enum Flow {
    Steady(Box<Steady>),
    Timed(Box<Motion>),
}

/// The flow of a solved case. Each rank holds its own slab of it.
pub struct Solution {
    case: Case,
    world: World,
    clock: Clock,
    flow: Flow,
}

impl Case {
    /// Solves the case. One with `[time]` runs to its end, keeping no history.
    ///
    /// Threads come from rayon's current pool, and warnings go to the `log` crate on rank 0.
    pub fn solve(&self, world: &World) -> Result<Solution> {
        let (clock, flow) = match &self.problem().time {
            None => {
                let steady = flow::solve(self.problem(), world)?;
                (steady.workspace.clock.clone(), Flow::Steady(Box::new(steady)))
            }
            Some(time) => {
                let mut motion = Motion::new(self.problem(), world, None)?;
                while motion.state().time < time.end.value {
                    motion.advance(time.stepping, time.end.value)?;
                }
                motion.read()?;
                (motion.workspace.clock.clone(), Flow::Timed(Box::new(motion)))
            }
        };
        Ok(Solution { case: self.clone(), world: world.clone(), clock, flow })
    }
}

impl Solution {
    pub(crate) fn view(&self) -> View<'_> {
        match &self.flow {
            Flow::Steady(steady) => steady.view(),
            Flow::Timed(motion) => motion.view(),
        }
    }

    /// The figures of the solve, the same on every rank.
    pub fn summary(&self) -> &Summary {
        &self.view().readings.summary
    }

    /// The cells of this rank's slab, x fastest.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let view = self.view();
        view.grid.rows().flat_map(move |start| view.cells(start))
    }

    /// Writes a result folder as the `run` command does. One that holds results is refused.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let mut folder = Folder::open(folder.as_ref(), &self.world)?;
        folder.require_absent(&names::RESULTS, "remove them or choose another folder")?;
        self.write_to(&mut folder).map(drop)
    }

    /// Replaces any results in the folder, and returns the summary as written.
    pub(crate) fn write_to(&self, folder: &mut Folder) -> Result<Summary> {
        output::write_results(folder, &self.case, &self.view(), &mut self.clock.clone())
    }
}
