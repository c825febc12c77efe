//! One box solve for some unknowns, and what is read from its flow.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::assembly::expand;
use super::block::{Block, Response, Support, Unknowns};
use super::conduit::{Contents, Passage};
use super::equation::Equation;
use super::frame::Frame;
use crate::data::Data;
use crate::error::Result;
use crate::geometry::Scene;
use crate::grid::Vector;
use crate::interface::{BodyId, Expansions, FLUID, Held, HeldRegions, Trace, Tracer};
use crate::parallel::Phase;
use crate::surface::Series;

/// The grid's answer to some unknowns, all but its fields.
pub struct Iterate {
    pub unknowns: Unknowns,
    /// At each body's anchors. An iteration has only those that it reads.
    pub jumps: Held<Arc<Expansions>>,
    /// Just inside each body's samples, if this is the last.
    pub traces: Held<Vec<Trace>>,
    pub frames: HeldRegions<Frame>,
    pub passage: Passage,
    pub residual: Vec<f64>,
    /// This rank's part of the square of `m`, before the modes were taken out.
    pub gross: f64,
}

/// This rank's part of `m`. The `traces` on a body are asked for once, just before its blocks read them.
fn read_blocks<'t>(
    blocks: &[Box<dyn Block + '_>],
    supports: &[Support],
    response: &Response,
    traces: impl Fn(BodyId) -> Cow<'t, [Trace]> + Sync,
) -> Vec<Series> {
    let blocks = Vec::from_iter(supports.iter().map(|it| it.region).zip(blocks));
    let of_regions = blocks.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(|blocks| {
        let traces = blocks[0].0.body().map(&traces).unwrap_or_default();
        blocks.iter().map(move |(_, block)| block.read(&traces, response))
    });
    of_regions.collect()
}

impl Equation<'_> {
    /// Lets `read` trace the flow, of which the pressure counts if the traces `are_whole`, or for a single layer. Collective.
    fn tracing<T>(
        &mut self,
        jumps: &Held<Arc<Expansions>>,
        are_whole: bool,
        read: impl FnOnce(&Self, Tracer) -> T,
    ) -> T {
        let (grid, model) = (self.scene.grid(), self.scene.model);
        let reads_pressure = |id| are_whole || model.viscosity_ratio(id) < 1.0;
        let solids = self.scene.solids().filter(|_| model.problem.interfaces.keys().any(reads_pressure));
        let sunk =
            solids.map(|solids| solids.placement.extend_pressure(&self.shallows, &mut self.fields.centers));
        sunk.iter().for_each(|_| self.fields.centers.fill_halo(grid, &self.workspace.world));
        let found = read(self, Tracer { grid, fields: self.fields, jumps });
        if let Some(sunk) = sunk {
            sunk.into_iter().for_each(|(cell, value)| self.fields.centers[cell] = value);
            self.fields.centers.fill_halo(grid, &self.workspace.world);
        }
        found
    }

    /// The whole traces on all bodies. Collective.
    fn traces(&mut self, jumps: &Held<Arc<Expansions>>) -> Held<Vec<Trace>> {
        self.tracing(jumps, true, |equation, tracer| equation.readers.traces(tracer))
    }

    /// Makes the latest iterate, which was that of `x` with the data, the last one. Collective.
    pub fn settle(&mut self, x: &[f64], iterate: &mut Iterate) {
        self.readers.end_iterations();
        let layers = self.layers(&self.unknowns(x), Some(self.data));
        let jumps = |id| {
            iterate.jumps.get(id).cloned().unwrap_or_else(|| expand(self.scene, &layers, Some(self.data), id))
        };
        iterate.jumps = layers.par_map(|id, _| jumps(id));
        iterate.traces = self.traces(&iterate.jumps);
    }

    /// Those of each block.
    fn unknowns(&self, x: &[f64]) -> Vec<Series> {
        Series::split(self.supports.iter().map(|it| &it.zero), &x[..self.speeds().start])
    }

    /// Without data, the residual is the operator applied to `z`. Only the last keeps its traces.
    pub fn evaluate(&mut self, x: &[f64], data: Option<&Data>, is_last: bool) -> Result<Iterate> {
        let (z, mut forces) = (&x[..self.speeds().start], x[self.speeds().end..].to_vec());
        let (unknowns, pressures) = (self.unknowns(x), self.memory.pressures(&x[self.speeds()], &mut forces));
        if is_last {
            self.readers.end_iterations();
        }
        let (jumps, shares) = self.assemble(&unknowns, data, is_last)?;
        let contents = Contents::Assembled { jumps: &jumps, data, is_last };
        let mut passage =
            self.conduit.solve(self.workspace, self.fields, contents, &pressures, Passage::with(forces))?;
        if let Some(solids) = self.scene.solids().filter(|_| is_last) {
            solids.level_pressure(&self.workspace.world, &mut self.fields.centers);
        }
        let response = Response { unbalanced: passage.unbalanced, stream: passage.stream, data };
        let (traces, mut m) = match is_last {
            true => {
                let traces = self.traces(&jumps);
                let m = read_blocks(&self.blocks, &self.supports, &response, |id| Cow::from(&traces[id]));
                (traces, m)
            }
            false => self.tracing(&jumps, false, |Self { blocks, supports, readers, .. }, tracer| {
                let traces = |id| Cow::from(readers.read(tracer, id, Some(&shares)));
                (Held::default(), read_blocks(blocks, supports, &response, traces))
            }),
        };
        let parts = self
            .supports
            .iter()
            .zip(&mut m)
            .filter_map(|(it, m)| Some((it.region.body()?, &mut m.terms[..])));
        self.scene.geometry.roster.add_up(&self.workspace.world, parts);
        let gross = data.map(|_| Series::join(&m)).map_or(0.0, |m| self.own_surface_dot(&m, &m));
        let frames = self.finish(&unknowns, &mut m, &response);
        let excesses =
            self.conduit.driving.iter().map(|&k| passage.excesses[k] / self.conduit.gates[k].area(true));
        let residual = z
            .iter()
            .zip(Series::join(&m))
            .map(|(z, m)| z - m)
            .chain(excesses)
            .chain(std::mem::take(&mut passage.slips))
            .collect();
        self.workspace.clock.lap(Phase::Measure);
        Ok(Iterate {
            unknowns: self.supports.iter().map(|it| (it.region, it.kind)).zip(unknowns).collect(),
            jumps,
            traces,
            frames,
            passage,
            residual,
            gross,
        })
    }

    /// Finishes `m` and finds the frames, from the outside in.
    fn finish(&self, z: &[Series], m: &mut [Series], response: &Response) -> HeldRegions<Frame> {
        let (Scene { model, geometry, .. }, mut blocks) =
            (self.scene, self.blocks.iter().zip(z).zip(m.iter_mut().zip(&self.supports)).peekable());
        let mut finished = |region, mut frame| {
            while let Some(((block, z), (m, _))) =
                blocks.next_if(|(_, (_, support))| support.region == region)
            {
                block.finish(z, m, &mut frame, response);
            }
            frame
        };
        let mut fluid = Frame::default().within(model, FLUID, Vector::zeros(), Vector::zeros());
        fluid.motion.linear = response.stream;
        fluid.level = response.data.map_or(0.0, |data| data.reference_pressure);
        let fluid = finished(FLUID, fluid);
        let mut frames = HeldRegions::filled(&geometry.bodies, fluid);
        for &id in &geometry.roster.outermost_first {
            let outer = &frames[model.nesting.around[id]];
            let mut frame =
                outer.within(model, id.inside(), geometry.bodies[id].centroid, model.nesting.shift[id]);
            frame.slope += response.data.map_or(Vector::zeros(), |data| data.forces.slope_jump(model, id));
            frames.inside[id] = finished(id.inside(), frame);
        }
        frames
    }
}
