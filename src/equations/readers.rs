//! What reads the flow just inside the samples of each body, in batches that threads share.

use rayon::prelude::*;

use crate::geometry::Scene;
use crate::interface::{BodyId, Held, Sample, Stencil, Trace, Tracer, VelocityStencils};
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
    /// If iterations read the velocity alone.
    quick: VelocityStencils,
}

pub struct Readers<'a>(Held<(Reading, Vec<Batch<'a>>)>);

impl<'a> Readers<'a> {
    pub fn new(scene: Scene<'a>, readings: &Held<Reading>) -> Self {
        let surroundings = scene.surroundings();
        let batch = |id: BodyId, samples: &'a [Sample]| {
            let stencils =
                surroundings.stencils(samples.iter().map(|it| (it.at.point, it.cell)), id.inside(), Some(id));
            let repeated = if readings[id] == Reading::Velocity { &stencils[..] } else { &[] };
            Batch {
                samples,
                quick: VelocityStencils::new(
                    scene.grid(),
                    repeated,
                    samples.iter().map(|it| it.anchor),
                    scene.geometry.bodies[id].has_cubics(),
                ),
                stencils,
            }
        };
        let bodies = &scene.geometry.bodies;
        Self(bodies.par_map(|id, body| {
            (readings[id], body.samples.par_chunks(BATCH).map(|samples| batch(id, samples)).collect())
        }))
    }

    /// The whole traces on all bodies, or just what an iteration reads.
    pub fn traces(&self, tracer: Tracer, is_whole: bool) -> Held<Vec<Trace>> {
        self.0.par_map(|id, (reading, batches)| {
            let (reading, own) = (if is_whole { Reading::Stress } else { *reading }, &tracer.jumps[id]);
            let count =
                batches.iter().filter(|_| reading != Reading::Nothing).map(|batch| batch.samples.len()).sum();
            fill_in_batches(count, BATCH, |places, traces| {
                let Batch { samples, stencils, quick } = &batches[places.start / BATCH];
                match reading {
                    Reading::Velocity => tracer.velocities(quick, stencils, own, |trace| traces.push(trace)),
                    _ => tracer.trace_all(stencils, own, |k| samples[k].anchor, |trace| traces.push(trace)),
                }
            })
        })
    }
}
