//! The interface equation `z - m = 0` of all blocks together. A rank has the blocks of the bodies that it
//! holds, and inner products count those that it owns.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::block::{Block, Density, Response, Unknowns};
use super::contrast::{DoubleLayer, SingleLayer};
use super::driven::{Driven, Stream};
use super::frame::Frame;
use super::readers::{Readers, Reading};
use crate::data::{Data, Layer, Load};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Scene;
use crate::grid::{Fields, Vector};
use crate::interface::{BodyId, Corrections, FLUID, Held, HeldRegions, Jumps, RegionId, Trace, Tracer};
use crate::krylov::{Goal, System, gmres};
use crate::parallel::{Clock, Phase, World};
use crate::problem::Rigid;
use crate::simd::{add_scaled, dot};
use crate::stokes::{BoxSolver, Outcome, WallVelocity};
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
    let mut blocks =
        Vec::from_iter(Stream::new(scene, world).map(|stream| Box::new(stream) as Box<dyn Block>));
    blocks.par_extend(scene.geometry.roster.outermost_first.par_iter().filter_map(of_body));
    blocks
}

/// What lasts from one solve to the next.
pub struct Workspace {
    pub world: World,
    pub clock: Clock,
    pub box_solver: BoxSolver,
    pub box_solves: usize,
    /// Once this is set on any rank, the next box solve fails as interrupted.
    pub stop: Option<Arc<AtomicBool>>,
}

/// The grid's answer to some unknowns, all but its fields.
pub struct Iterate {
    pub unknowns: Unknowns,
    /// At each body's anchors.
    pub jumps: Held<Arc<Vec<Jumps>>>,
    /// Just inside each body's samples.
    pub traces: Held<Vec<Trace>>,
    pub frames: HeldRegions<Frame>,
    pub unbalanced: Vector,
    residual: Vec<f64>,
    /// This rank's part of the square of `m`, before the modes were taken out.
    gross: f64,
}

pub struct Equation<'a> {
    scene: Scene<'a>,
    data: &'a Data,
    workspace: &'a mut Workspace,
    fields: &'a mut Fields,
    corrections: Corrections<'a>,
    readers: Readers<'a>,
    blocks: Vec<Box<dyn Block + 'a>>,
    zero: Vec<Series>,
    /// Where in `z` the blocks lie for which this rank speaks.
    owned: Vec<Range<usize>>,
    /// The most that a box solve has taken.
    pub box_iterations: usize,
}

impl<'a> Equation<'a> {
    /// Collective.
    pub fn new(
        scene: Scene<'a>,
        data: &'a Data,
        workspace: &'a mut Workspace,
        fields: &'a mut Fields,
    ) -> Self {
        let (blocks, mut readings) =
            (blocks(scene, &workspace.world), scene.geometry.bodies.map(|_, _| Reading::Nothing));
        for (block, id) in blocks.iter().filter_map(|block| Some((block, block.support().region.body()?))) {
            readings[id] = block.reading();
        }
        let (readers, closure) =
            (Readers::new(scene, &readings), scene.model.problem.solver.closure.weights());
        let corrections =
            Corrections::new(scene.grid(), closure, &scene.geometry.cuts(), scene.model.has_equation());
        let zero: Vec<Series> =
            blocks.iter().map(|block| Series::zero(scene.grid().dim(), block.support().degree)).collect();
        let (mut owned, mut end) = (Vec::new(), 0);
        for (block, zero) in blocks.iter().zip(&zero) {
            let is_owned = block
                .support()
                .region
                .body()
                .map_or(workspace.world.is_root(), |id| scene.geometry.roster.owns(id));
            owned.extend(is_owned.then_some(end..end + zero.terms.len()));
            end += zero.terms.len();
        }
        workspace.clock.lap(Phase::Setup);
        Self { scene, data, workspace, fields, corrections, readers, blocks, zero, owned, box_iterations: 0 }
    }

    /// Solves from a guess, which may be empty or of other degrees, and leaves the grid's flow in the
    /// fields. Returns the iterations too. Collective.
    pub fn solve(&mut self, guess: &Unknowns) -> Result<(Iterate, usize)> {
        let start = |(region, zero): (RegionId, &Series)| {
            guess.get(&region).unwrap_or(zero).with_degree(zero.degree())
        };
        let mut z = Series::join(&self.regions().zip(&self.zero).map(start).collect::<Vec<_>>());
        if !self.scene.model.has_equation() {
            return Ok((self.evaluate(&z, Some(self.data), true)?, 0));
        }
        let mut first = self.evaluate(&z, Some(self.data), false)?;
        // If the modes are all there is, as for a drop at rest, the rest is round-off.
        let norm = |vector: &[f64]| self.dot(vector, vector).sqrt();
        let (problem, gross) = (&self.scene.model.problem, self.workspace.world.sum_of(first.gross).sqrt());
        let goal = Goal {
            name: "interface equation",
            key: "solver.interface_tolerance",
            tolerance: problem.interface_tolerance,
            scale: norm(&first.residual).max(norm(&z)).max(1e-4 * gross),
            max_iterations: problem.solver.max_iterations,
        };
        if goal.reached(0, norm(&first.residual))? {
            first.traces = self.traces(&first.jumps, true);
            return Ok((first, 0));
        }
        let residual = std::mem::take(&mut first.residual);
        drop(first);
        let (change, iterations) = gmres(self, &residual, &goal)?;
        add_scaled(&mut z, -1.0, &change);
        Ok((self.evaluate(&z, Some(self.data), true)?, iterations))
    }

    fn traces(&self, jumps: &Held<Arc<Vec<Jumps>>>, is_whole: bool) -> Held<Vec<Trace>> {
        let jumps = &jumps.map(|_, jumps| jumps.as_slice());
        self.readers.traces(Tracer { grid: self.scene.grid(), fields: self.fields, jumps }, is_whole)
    }

    fn regions(&self) -> impl Iterator<Item = RegionId> {
        self.blocks.iter().map(|block| block.support().region)
    }

    /// Without data, the residual is the operator applied to `z`. Only the last gets the whole traces.
    fn evaluate(&mut self, z: &[f64], data: Option<&Data>, is_last: bool) -> Result<Iterate> {
        let unknowns = Series::split(&self.zero, z);
        let jumps = self.assemble(&unknowns, data)?;
        let unbalanced = self.solve_box(data)?.unbalanced_force;
        let traces = self.traces(&jumps, is_last);
        let response = Response { traces: &traces, unbalanced, data };
        let mut m: Vec<Series> = self.blocks.par_iter().map(|block| block.read(&response)).collect();
        let parts =
            self.regions().zip(&mut m).filter_map(|(region, m)| Some((region.body()?, &mut m.terms[..])));
        self.scene.geometry.roster.add_up(&self.workspace.world, parts);
        let gross = data.map(|_| Series::join(&m)).map_or(0.0, |m| self.own_dot(&m, &m));
        let frames = self.finish(&unknowns, &mut m, &response);
        let residual = z.iter().zip(Series::join(&m)).map(|(z, m)| z - m).collect();
        self.workspace.clock.lap(Phase::Measure);
        Ok(Iterate {
            unknowns: self.regions().zip(unknowns).collect(),
            jumps,
            traces,
            frames,
            unbalanced,
            residual,
            gross,
        })
    }

    /// Sets the right-hand side of the box solve, and returns the jumps.
    fn assemble(&mut self, unknowns: &[Series], data: Option<&Data>) -> Result<Held<Arc<Vec<Jumps>>>> {
        let (scene, Workspace { world, clock, stop, .. }) = (self.scene, &*self.workspace);
        if stop.as_ref().is_some_and(|stop| world.max_of(stop.load(Ordering::Relaxed).into()) > 0.0) {
            return Err(Error::new(ErrorKind::Interrupted, "a signal stopped the run"));
        }
        match data {
            Some(data) => world.agree(data.forces.fill(scene, self.fields))?,
            None => self.fields.iter_mut().for_each(|field| field.clear()),
        }
        let (bodies, load) = (&scene.geometry.bodies, |id| data.map(|data| &data.loads[id]));
        let mut layers =
            bodies.map(|id, _| load(id).map_or_else(Layer::default, |load: &Load| load.layer.clone()));
        self.blocks.iter().zip(unknowns).for_each(|(block, z)| block.add_jumps(z, &mut layers));
        let jumps = self.corrections.add(self.fields, |id| match bodies[id].markers() {
            Some(markers) => Arc::new(layers[id].jumps(markers)),
            None => load(id).map_or_else(Arc::default, |load| load.jumps.clone()),
        });
        clock.lap(Phase::Assemble);
        Ok(jumps)
    }

    fn solve_box(&mut self, data: Option<&Data>) -> Result<Outcome> {
        let Workspace { clock, box_solver, box_solves, .. } = &mut *self.workspace;
        *box_solves += 1;
        let outcome =
            box_solver.solve(self.fields, data.map_or(&WallVelocity::default(), |data| &data.walls))?;
        self.box_iterations = self.box_iterations.max(outcome.iterations);
        clock.lap(Phase::Solve);
        Ok(outcome)
    }

    /// Finishes `m` and finds the frames, from the outside in.
    fn finish(&self, z: &[Series], m: &mut [Series], response: &Response) -> HeldRegions<Frame> {
        let (Scene { model, geometry, .. }, mut blocks) =
            (self.scene, self.blocks.iter().zip(z).zip(m).peekable());
        let mut finished = |region, mut frame| {
            while let Some(((block, z), m)) =
                blocks.next_if(|((block, _), _)| block.support().region == region)
            {
                block.finish(z, m, &mut frame, response);
            }
            frame
        };
        let fluid = finished(FLUID, Frame::default().within(model, FLUID, Vector::zeros(), Vector::zeros()));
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

impl System for Equation<'_> {
    fn apply(&mut self, z: &[f64]) -> Result<Vec<f64>> {
        Ok(self.evaluate(z, None, false)?.residual)
    }

    fn own_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.owned.iter().map(|block| dot(&a[block.clone()], &b[block.clone()])).sum()
    }

    fn add_up(&self, parts: &mut [f64]) {
        self.workspace.world.sum(parts);
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        if self.scene.model.problem.time.is_none() {
            let news = format_args!("interface iteration {iteration}: residual {residual:.1e}");
            self.workspace.world.inform(news);
        }
    }
}
