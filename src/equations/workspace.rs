//! What lasts from one solve to the next.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, ErrorKind, Result};
use crate::grid::Fields;
use crate::parallel::{Clock, Phase, World};
use crate::stokes::{BoxSolver, Outcome};

pub struct Workspace {
    pub world: World,
    pub clock: Clock,
    pub box_solver: BoxSolver,
    pub box_solves: usize,
    /// The most that a box solve has taken in this flow.
    pub box_iterations: usize,
    /// Once this is set on any rank, the next box solve fails as interrupted.
    pub stop: Option<Arc<AtomicBool>>,
}

impl Workspace {
    /// Collective.
    pub fn solve_box(
        &mut self,
        fields: &mut Fields,
        solve: impl FnOnce(&mut BoxSolver, &mut Fields) -> Result<Outcome>,
    ) -> Result<Outcome> {
        if self.stop.as_ref().is_some_and(|stop| self.world.max_of(stop.load(Ordering::Relaxed).into()) > 0.0)
        {
            return Err(Error::new(ErrorKind::Interrupted, "a signal stopped the run"));
        }
        self.clock.lap(Phase::Assemble);
        self.box_solves += 1;
        let outcome = solve(&mut self.box_solver, fields)?;
        self.box_iterations = self.box_iterations.max(outcome.iterations);
        self.clock.lap(Phase::Solve);
        Ok(outcome)
    }
}
