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

/// What a run has held and sent: in all, and the most on any one rank.
pub struct Usage {
    pub peak_bytes: u64,
    pub bytes: u64,
    pub most_bytes: u64,
    pub most_messages: u64,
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

    /// Collective.
    pub fn usage(&self) -> Usage {
        let (now, then) = (self.world.traffic().sent, self.traffic.sent);
        let [bytes, messages] =
            [now.bytes - then.bytes, now.messages - then.messages].map(|count| count as f64);
        let (mut sums, mut most) = ([resources::peak_bytes() as f64, bytes], [bytes, messages]);
        self.world.sum(&mut sums);
        self.world.max(&mut most);
        let [[peak_bytes, bytes], [most_bytes, most_messages]] =
            [sums, most].map(|pair| pair.map(|count| count as u64));
        Usage { peak_bytes, bytes, most_bytes, most_messages }
    }
}
