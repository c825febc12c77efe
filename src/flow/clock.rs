//! Where the time goes.

use std::time::Instant;

use super::summary::{Seconds, Summary};
use crate::parallel::{Traffic, World, resources};

#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Setup,
    Assemble,
    Solve,
    Measure,
    Output,
}

/// A stopwatch with a total for each phase.
#[derive(Clone, Debug)]
pub struct Clock {
    start: Instant,
    lap: Instant,
    phases: [f64; 5],
    traffic: Traffic,
}

impl Clock {
    pub fn start(world: &World) -> Self {
        let start = Instant::now();
        Self { start, lap: start, phases: [0.0; 5], traffic: world.traffic() }
    }

    /// Books the time since the last lap.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.phases[phase as usize] += (now - std::mem::replace(&mut self.lap, now)).as_secs_f64();
    }

    /// Puts the costs so far into a summary. Collective.
    pub fn report(&self, world: &World, summary: &mut Summary) {
        let ([a, b, c, d, e], traffic) = (self.phases, world.traffic());
        let mut slowest =
            [a, b, c, d, e, self.start.elapsed().as_secs_f64(), traffic.seconds - self.traffic.seconds];
        let mut bytes = [resources::peak_bytes() as f64, (traffic.bytes - self.traffic.bytes) as f64];
        world.max(&mut slowest);
        world.sum(&mut bytes);
        let [setup, assemble, solve, measure, output, total, communication] = slowest;
        summary.seconds = Seconds { setup, assemble, solve, measure, output, total, communication };
        [summary.peak_bytes, summary.communicated_bytes] = bytes.map(|bytes| bytes as u64);
    }
}
