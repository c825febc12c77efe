//! Where the time goes.

use std::cell::Cell;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::{Traffic, World, resources};

/// Wall-clock seconds on the slowest rank.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Geometry, checks, plans and buffers.
    pub setup: f64,
    /// Forces, wall data and jump corrections.
    pub assemble: f64,
    /// Box solves and interface iterations.
    pub solve: f64,
    /// Probes, interface figures and errors.
    pub measure: f64,
    /// Writing results.
    pub output: f64,
    /// The whole run.
    pub total: f64,
    /// The part of all the above spent in MPI calls, waiting included.
    pub communication: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Setup,
    Assemble,
    Solve,
    Measure,
    Output,
}

/// A stopwatch with a total for each phase.
#[derive(Clone)]
pub struct Clock {
    world: World,
    start: Instant,
    lap: Cell<Instant>,
    phases: [Cell<f64>; 5],
    /// At the start.
    traffic: Traffic,
}

impl Clock {
    pub fn start(world: &World) -> Self {
        let (start, traffic) = (Instant::now(), world.traffic());
        Self { world: world.clone(), start, lap: start.into(), phases: Default::default(), traffic }
    }

    /// Books the time since the last lap.
    pub fn lap(&self, phase: Phase) {
        let now = Instant::now();
        self.phases[phase as usize].update(|total| total + (now - self.lap.replace(now)).as_secs_f64());
    }

    /// Collective.
    pub fn seconds(&self) -> Seconds {
        let slowest = |seconds: f64| self.world.max_of(seconds);
        let communication = slowest(self.world.traffic().seconds - self.traffic.seconds);
        let [setup, assemble, solve, measure, output] = self.phases.clone().map(|total| slowest(total.get()));
        let total = slowest(self.start.elapsed().as_secs_f64());
        Seconds { setup, assemble, solve, measure, output, total, communication }
    }

    /// The peak of resident memory and the bytes sent, each summed over ranks. Collective.
    pub fn bytes(&self) -> [u64; 2] {
        let sent = self.world.traffic().bytes - self.traffic.bytes;
        [resources::peak_bytes(), sent].map(|bytes| self.world.sum_of(bytes as f64) as u64)
    }
}
