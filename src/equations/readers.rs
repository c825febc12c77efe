//! What reads the flow just inside the samples of each body, in batches that threads share.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::geometry::Scene;
use crate::grid::{Layout, Vector};
use crate::interface::{BodyId, Expansions, Held, Moments, Sample, Stencil, Trace, Tracer, VelocityStencil};
use crate::simd::fill_in_batches;

const BATCH: usize = 512;

/// What the interface equation reads of a body in each iteration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Nothing,
    Velocity,
    Stress,
}

struct Batch<'a> {
    samples: &'a [Sample],
    stencils: Vec<Stencil>,
    /// Whether its gradients are third order.
    is_cubic: bool,
    /// The other bodies whose jumps its iterations read.
    neighbours: BTreeSet<BodyId>,
    /// These two are empty unless iterations read the velocity alone.
    quick: Vec<VelocityStencil>,
    moments: Moments,
}

pub struct Readers<'a> {
    bodies: Held<(Reading, Vec<Batch<'a>>)>,
    /// Whether an iteration's traces need more of a body's jumps than their shares.
    needs_jumps: Held<bool>,
}

/// What each body's own jumps add to the velocity at its samples, if iterations read that alone.
pub type Shares = Held<Vec<Vector>>;

fn sample_count(batches: &[Batch]) -> usize {
    batches.iter().map(|batch| batch.samples.len()).sum()
}

impl<'a> Readers<'a> {
    pub fn new(scene: Scene<'a>, readings: &Held<Reading>) -> Self {
        let (surroundings, layout) = (scene.surroundings(), Layout::new(scene.grid()));
        let batch = |id: BodyId, samples: &'a [Sample]| {
            let stencils =
                surroundings.stencils(samples.iter().map(|it| (it.at.point, it.cell)), id.inside(), Some(id));
            let iterated = if readings[id] == Reading::Nothing { &[] } else { &stencils[..] };
            let repeated = if readings[id] == Reading::Velocity { &stencils[..] } else { &[] };
            let (anchors, has_cubics) =
                (samples.iter().map(|it| it.anchor), scene.geometry.bodies[id].has_cubics());
            let is_even = !scene.model.media[id.inside()].force.is_uneven;
            Batch {
                samples,
                is_cubic: has_cubics && is_even && readings[id] == Reading::Stress,
                neighbours: iterated.iter().flat_map(Stencil::neighbours).collect(),
                quick: repeated.iter().map(|it| VelocityStencil::new(&layout, it)).collect(),
                moments: Moments::new(scene.grid(), repeated, anchors, has_cubics),
                stencils,
            }
        };
        let bodies: Held<(Reading, Vec<Batch>)> = scene.geometry.bodies.par_map(|id, body| {
            (readings[id], body.samples.par_chunks(BATCH).map(|samples| batch(id, samples)).collect())
        });
        let mut needs_jumps = readings.map(|_, reading| *reading == Reading::Stress);
        let batches = bodies.values.iter().flat_map(|(_, batches)| batches);
        batches.flat_map(|it| &it.neighbours).for_each(|&id| needs_jumps[id] = true);
        Self { bodies, needs_jumps }
    }

    pub fn needs_jumps(&self, id: BodyId) -> bool {
        self.needs_jumps[id]
    }

    /// Frees what only iterations need, to make room for the jumps that the last flow keeps.
    pub fn end_iterations(&mut self) {
        for batch in self.bodies.values.iter_mut().flat_map(|(_, batches)| batches) {
            (batch.quick, batch.moments) = Default::default();
        }
    }

    /// One body's part of the [`Shares`].
    pub fn shares(&self, id: BodyId, own: &Expansions) -> Vec<Vector> {
        let (Reading::Velocity, batches) = &self.bodies[id] else { return Vec::new() };
        fill_in_batches(sample_count(batches), BATCH, |places, shares| {
            batches[places.start / BATCH].moments.shares(own, |share| shares.push(share))
        })
    }

    /// The whole traces on all bodies.
    pub fn traces(&self, tracer: Tracer) -> Held<Vec<Trace>> {
        self.bodies.par_map(|id, _| self.read(tracer, id, None))
    }

    /// Those on one body. Given the `shares`, they have just what an iteration reads.
    pub fn read(&self, tracer: Tracer, id: BodyId, shares: Option<&Shares>) -> Vec<Trace> {
        let (reading, batches) = &self.bodies[id];
        fill_in_batches(sample_count(batches), BATCH, |places, traces| {
            let Batch { samples, stencils, is_cubic, quick, .. } = &batches[places.start / BATCH];
            let take = |trace| traces.push(trace);
            match shares.filter(|_| *reading == Reading::Velocity) {
                Some(shares) => tracer.velocities(quick, stencils, &shares[id][places], take),
                None => tracer.trace_all(stencils, &tracer.jumps[id], |k| samples[k].anchor, *is_cubic, take),
            }
        })
    }
}
