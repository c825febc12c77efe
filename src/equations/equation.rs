//! The interface equation `z - m = 0` of all blocks together. A rank has the blocks of the bodies that it
//! holds, and inner products count those that it owns. After `z` come the unknowns of the gates and of the solids.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::block::{Block, Density, Response, Support, Unknowns};
use super::conduit::{Conduit, Contents, Passage};
use super::contrast::{DoubleLayer, SingleLayer};
use super::driven::{Driven, Stream};
use super::frame::Frame;
use super::holding::{Holding, Memory};
use super::momentum::conserve_momentum;
use super::readers::{Readers, Reading, Shares};
use super::sealing::{seal_cells, seal_layers};
use super::tension::Tension;
use super::workspace::Workspace;
use crate::data::{Data, Layer, Load};
use crate::error::Result;
use crate::geometry::Scene;
use crate::grid::{Fields, Node, Vector};
use crate::interface::{BodyId, Corrections, Expansions, FLUID, Held, HeldRegions, Trace, Tracer};
use crate::parallel::{Phase, World};
use crate::problem::Rigid;
use crate::simd::dot;
use crate::surface::Series;

/// The blocks of a scene, from the outside in. Collective.
fn blocks<'a>(scene: Scene<'a>, world: &World) -> Vec<Box<dyn Block + 'a>> {
    let of_body = |&id: &BodyId| -> Option<Box<dyn Block + 'a>> {
        let (surface, ratio) = (scene.geometry.bodies[id].surface()?, scene.model.viscosity_ratio(id));
        let rigid = || Density::with_rigid_motions(scene, id, surface);
        let inflated = || Density::with_normal(scene, id, surface);
        Some(match scene.model.interface(id).rigid {
            Some(Rigid::Driven { .. }) => Box::new(Driven(rigid())),
            Some(Rigid::Free { .. }) => Box::new(DoubleLayer { density: rigid(), ratio: f64::INFINITY }),
            None if ratio > 1.0 => Box::new(DoubleLayer { density: rigid(), ratio }),
            None if ratio < 1.0 => Box::new(SingleLayer { density: inflated(), ratio }),
            None => return None,
        })
    };
    let tension = |&id: &BodyId| -> Option<Box<dyn Block + 'a>> {
        let body = &scene.geometry.bodies[id];
        Some(Box::new(Tension::new(
            id,
            body,
            body.surface().filter(|_| scene.model.interface(id).is_inextensible())?,
        )))
    };
    let mut blocks =
        Vec::from_iter(Stream::new(scene, world).map(|stream| Box::new(stream) as Box<dyn Block>));
    blocks.par_extend(
        scene
            .geometry
            .roster
            .outermost_first
            .par_iter()
            .flat_map_iter(|id| of_body(id).into_iter().chain(tension(id))),
    );
    blocks
}

/// About the force that gives a body of the interfaces' mean radius a unit speed. Collective.
fn drag(Scene { model, geometry, .. }: Scene, world: &World) -> f64 {
    let radii = world.sum_of(geometry.roster.owned(&geometry.bodies).map(|(_, body)| body.radius).sum());
    4.0 * std::f64::consts::PI
        * if model.grid.dim() == 2 { 1.0 } else { radii / model.problem.interfaces.len().max(1) as f64 }
}

/// The grid's answer to some unknowns, all but its fields.
pub struct Iterate {
    pub unknowns: Unknowns,
    /// At each body's anchors.
    pub jumps: Held<Arc<Expansions>>,
    /// Just inside each body's samples.
    pub traces: Held<Vec<Trace>>,
    pub frames: HeldRegions<Frame>,
    pub passage: Passage,
    pub residual: Vec<f64>,
    /// This rank's part of the square of `m`, before the modes were taken out.
    pub gross: f64,
}

pub struct Equation<'a> {
    pub scene: Scene<'a>,
    pub data: &'a Data,
    pub workspace: &'a mut Workspace,
    pub memory: &'a mut Memory,
    pub conduit: Conduit<'a>,
    fields: &'a mut Fields,
    corrections: Corrections<'a>,
    readers: Readers<'a>,
    /// The cells in solids whose pressure the traces may read.
    shallows: Vec<Node>,
    blocks: Vec<Box<dyn Block + 'a>>,
    supports: Vec<Support>,
    /// Where in `z` the blocks lie for which this rank speaks.
    owned: Vec<Range<usize>>,
    /// Where in the unknowns those of the gates lie.
    speeds: Range<usize>,
    /// That of a squared velocity on a surface, beside the squared slip of the solids.
    pub weight: f64,
}

impl<'a> Equation<'a> {
    /// Collective.
    pub fn new(
        scene: Scene<'a>,
        data: &'a Data,
        workspace: &'a mut Workspace,
        memory: &'a mut Memory,
        fields: &'a mut Fields,
    ) -> Self {
        let (blocks, mut readings) =
            (blocks(scene, &workspace.world), scene.geometry.bodies.map(|_, _| Reading::Nothing));
        let supports = Vec::from_iter(blocks.iter().map(|block| block.support()));
        for (block, id) in
            blocks.iter().zip(&supports).filter_map(|(block, it)| Some((block, it.region.body()?)))
        {
            readings[id] = readings[id].max(block.reading());
        }
        let (readers, closure) =
            (Readers::new(scene, &readings), scene.model.problem.solver.closure.weights());
        let corrections =
            Corrections::new(scene.grid(), closure, &scene.geometry.cuts(), scene.model.has_equation());
        let (mut owned, mut end) = (Vec::new(), 0);
        for Support { region, zero, .. } in &supports {
            let is_owned =
                region.body().map_or(workspace.world.is_root(), |id| scene.geometry.roster.owns(id));
            owned.extend(is_owned.then_some(end..end + zero.terms.len()));
            end += zero.terms.len();
        }
        let conduit = Conduit::new(scene, &workspace.world, data);
        let speeds = end..end + conduit.driving.len();
        owned.extend(workspace.world.is_root().then(|| speeds.clone()));
        let weight =
            scene.solids().map_or(1.0, |_| drag(scene, &workspace.world) / scene.grid().cell_volume());
        let bounds =
            scene.geometry.bodies.keys().map(|id| scene.geometry.roster.bounds[id].map(Vector::from));
        let shallows = scene.solids().map(|it| it.placement.shallows(bounds)).unwrap_or_default();
        workspace.clock.lap(Phase::Setup);
        Self {
            scene,
            data,
            workspace,
            memory,
            conduit,
            fields,
            corrections,
            readers,
            shallows,
            blocks,
            supports,
            owned,
            speeds,
            weight,
        }
    }

    pub fn speeds(&self) -> Range<usize> {
        self.speeds.clone()
    }

    /// The solids' own equation, and what is known of it.
    pub fn holding(&mut self) -> (Holding<'_, 'a>, &mut Memory) {
        (Holding { conduit: &self.conduit, workspace: self.workspace, fields: self.fields }, self.memory)
    }

    /// All the unknowns, from a guess for the interfaces'.
    pub fn start(&self, guess: &Unknowns) -> Vec<f64> {
        let start = |Support { region, kind, zero }: &Support| {
            guess.get(&(*region, *kind)).unwrap_or(zero).with_degree(zero.degree())
        };
        let mut x = Series::join(&self.supports.iter().map(start).collect::<Vec<_>>());
        x.extend(
            self.conduit.driving.iter().map(|&k| self.data.flow_rates[k] / self.conduit.gates[k].area(true)),
        );
        x.resize(x.len() + self.scene.solids().map_or(0, |solids| solids.unknowns()), 0.0);
        x
    }

    /// This rank's part of the inner product of all but the solids' unknowns.
    pub fn own_surface_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.owned.iter().filter_map(|block| Some(dot(a.get(block.clone())?, &b[block.clone()]))).sum()
    }

    /// They are whole unless there are `shares`. Collective.
    pub fn traces(&mut self, jumps: &Held<Arc<Expansions>>, shares: Option<&Shares>) -> Held<Vec<Trace>> {
        let (grid, world, model) = (self.scene.grid(), &self.workspace.world, self.scene.model);
        let reads_pressure = |id| shares.is_none() || model.viscosity_ratio(id) < 1.0;
        let solids = self.scene.solids().filter(|_| model.problem.interfaces.keys().any(reads_pressure));
        let sunk =
            solids.map(|solids| solids.placement.extend_pressure(&self.shallows, &mut self.fields.centers));
        sunk.iter().for_each(|_| self.fields.centers.fill_halo(grid, world));
        let traces = self.readers.traces(Tracer { grid, fields: self.fields, jumps }, shares);
        if let Some(sunk) = sunk {
            sunk.into_iter().for_each(|(cell, value)| self.fields.centers[cell] = value);
            self.fields.centers.fill_halo(grid, world);
        }
        traces
    }

    /// Without data, the residual is the operator applied to `z`. Only the last gets the whole traces.
    pub fn evaluate(&mut self, x: &[f64], data: Option<&Data>, is_last: bool) -> Result<Iterate> {
        let (z, mut forces) = (&x[..self.speeds.start], x[self.speeds.end..].to_vec());
        let (unknowns, pressures) = (
            Series::split(self.supports.iter().map(|it| &it.zero), z),
            self.memory.pressures(&x[self.speeds()], &mut forces),
        );
        let (jumps, shares) = self.assemble(&unknowns, data, is_last)?;
        let contents = Contents::Assembled { jumps: &jumps, data, is_last };
        let mut passage =
            self.conduit.solve(self.workspace, self.fields, contents, &pressures, Passage::with(forces))?;
        if let Some(solids) = self.scene.solids().filter(|_| is_last) {
            solids.level_pressure(&self.workspace.world, &mut self.fields.centers);
        }
        let traces = self.traces(&jumps, (!is_last).then_some(&shares));
        let response =
            Response { traces: &traces, unbalanced: passage.unbalanced, stream: passage.stream, data };
        let mut m: Vec<Series> = self.blocks.par_iter().map(|block| block.read(&response)).collect();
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

    /// Sets the right-hand side of the box solve, and returns the jumps. Without data, it lets go of those that
    /// nothing will read again, so that the next body's take their place in the cache.
    fn assemble(
        &mut self,
        unknowns: &[Series],
        data: Option<&Data>,
        is_last: bool,
    ) -> Result<(Held<Arc<Expansions>>, Shares)> {
        let (scene, world) = (self.scene, &self.workspace.world);
        match data {
            Some(data) => world.agree(data.fill(scene, self.fields))?,
            None => self.fields.iter_mut().for_each(|field| field.clear_slab(scene.grid())),
        }
        let (bodies, load) = (&scene.geometry.bodies, |id| data.map(|data| &data.loads[id]));
        let mut layers =
            bodies.map(|id, _| load(id).map_or_else(Layer::default, |load: &Load| load.layer.clone()));
        self.blocks.iter().zip(unknowns).for_each(|(block, z)| block.add_jumps(z, &mut layers));
        let is_sealed = scene.model.is_sealed();
        if is_sealed {
            seal_layers(scene, &mut layers);
        }
        let jumps = |id| match bodies[id].markers() {
            Some(markers) => Arc::new(layers[id].jumps(markers)),
            None => load(id).map_or_else(Arc::default, |load| load.jumps.clone()),
        };
        let keeps_all = data.is_some() || is_sealed || !self.conduit.gates.is_empty();
        let keep = |id, jumps: Arc<Expansions>| {
            let shares = if is_last { Vec::new() } else { self.readers.shares(id, &jumps) };
            let is_kept = keeps_all || scene.model.conserves_momentum(id) || self.readers.needs_jumps(id);
            (if is_kept { jumps } else { Arc::default() }, shares)
        };
        let (jumps, shares) = self.corrections.add(self.fields, jumps, keep).unzip();
        if is_sealed {
            seal_cells(scene, world, &jumps, &mut self.fields.centers);
        }
        conserve_momentum(scene, world, &self.corrections, &layers, &jumps, self.fields);
        Ok((jumps, shares))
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
