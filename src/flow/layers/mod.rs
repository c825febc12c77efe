//! The flow for one position of the interfaces.
//!
//! With one viscosity all jumps are known, and the flow is one box solve. Viscosity contrast and
//! rigid bodies each add an unknown jump, which solves an integral equation of the second kind.
//! Applying its operator is one box solve and a trace, so no Green's function appears: this is the
//! kernel-free boundary integral method of Ying and Henriquez (2007).

mod density;
mod frame;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use density::Density;
pub use frame::Frame;

use super::clock::{Clock, Phase};
use super::data::{Data, Layer, Scene};
use super::rigid::Screw;
use super::summary::Iterations;
use crate::error::{Error, ErrorKind, Result};
use crate::grid::{Face, Fields, Grid, Vector};
use crate::interface::{FLUID, Jumps, Stencil, Trace, correct};
use crate::krylov::{Goal, System, gmres};
use crate::parallel::World;
use crate::simd::{add_scaled, dot};
use crate::stokes::{BoxSettings, BoxSolver, WallVelocity};

/// What lasts from one solve to the next: the fields and the plans.
pub struct Workspace {
    pub world: World,
    pub fields: Fields,
    pub solver: BoxSolver,
    pub clock: Clock,
    pub box_solves: usize,
    /// Once this is set on any rank, the next box solve fails as interrupted.
    pub stop: Option<Arc<AtomicBool>>,
}

impl Workspace {
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings, clock: Clock) -> Result<Self> {
        let fields = world.agree(Fields::new(grid))?;
        Ok(Self {
            world: world.clone(),
            fields,
            solver: BoxSolver::new(grid, world, settings)?,
            clock,
            box_solves: 0,
            stop: None,
        })
    }
}

/// What goes with the fields in the workspace.
pub struct Flow {
    /// By interface, at its anchors.
    pub jumps: Vec<Arc<Vec<Jumps>>>,
    /// By interface, just inside each of its samples.
    pub traces: Vec<Vec<Trace>>,
    /// By region.
    pub frames: Vec<Frame>,
    /// The gradient of pressure along periodic axes that the periodic pressure leaves out.
    pub mean_gradient: Vector,
    pub iterations: Iterations,
    pub unknowns: Unknowns,
}

/// The solution of the interface equation, from which a later one may start.
#[derive(Clone, Default)]
pub struct Unknowns {
    /// By interface; empty where there is none.
    pub densities: Vec<Vec<f64>>,
    pub stream: Vector,
}

impl Flow {
    pub fn jump_slices(&self) -> Vec<&[Jumps]> {
        self.jumps.iter().map(|jumps| jumps.as_slice()).collect()
    }
}

/// The axes along which no wall holds the fluid.
pub fn free_axes(grid: &Grid) -> Vec<usize> {
    let has_wall = grid.domain.faces.as_flattened().contains(&Face::Wall);
    grid.axes().filter(|&axis| !has_wall && grid.is_periodic(axis)).collect()
}

/// The equation `z - m = 0` for all interfaces. Its vector holds their densities, outermost first,
/// and every rank has all of it.
///
/// Where only driven bodies hold the fluid, the vector ends with the speed of a uniform stream,
/// whose equation is that the forces on the grid balance.
pub struct Equation<'a> {
    scene: Scene<'a>,
    data: &'a Data,
    workspace: &'a mut Workspace,
    stencils: Vec<Vec<Stencil>>,
    densities: Vec<Density<'a>>,
    stream_axes: Vec<usize>,
    box_iterations: usize,
}

/// The outcome of one box solve for some `z`.
struct Attempt {
    flow: Flow,
    residual: Vec<f64>,
    /// The norm of `m` before the modes were taken out.
    gross: f64,
}

impl<'a> Equation<'a> {
    pub fn new(scene: Scene<'a>, data: &'a Data, workspace: &'a mut Workspace) -> Self {
        let order = scene.geometry.nesting.outermost_first();
        let densities: Vec<Density> =
            order.into_par_iter().filter_map(|index| Density::new(scene, index)).collect();
        let is_held = densities.iter().any(|density| density.grip() > 0.0);
        let stream_axes = if is_held { free_axes(scene.grid) } else { Vec::new() };
        let stencils = scene.geometry.stencils(scene.grid);
        workspace.clock.lap(Phase::Setup);
        Self { scene, data, workspace, stencils, densities, stream_axes, box_iterations: 0 }
    }

    /// The weight of the stream in the vector, which matches that of all the bodies' translations.
    fn stream_weight(&self) -> f64 {
        (self.densities.iter().filter(|density| density.grip() > 0.0).count() as f64).sqrt()
    }

    fn unpack(&self, mut z: &[f64]) -> Unknowns {
        let mut unknowns =
            Unknowns { densities: vec![Vec::new(); self.stencils.len()], stream: Vector::zeros() };
        for density in &self.densities {
            unknowns.densities[density.interface] = z.split_off(..density.len()).unwrap_or_default().to_vec();
        }
        self.stream_axes
            .iter()
            .zip(z)
            .for_each(|(&axis, speed)| unknowns.stream[axis] = speed / self.stream_weight());
        unknowns
    }

    fn pack(&self, unknowns: &Unknowns) -> Vec<f64> {
        let part = |density: &Density| {
            let known = unknowns.densities.get(density.interface).filter(|z| z.len() == density.len());
            known.cloned().unwrap_or_else(|| vec![0.0; density.len()])
        };
        let stream = self.stream_axes.iter().map(|&axis| unknowns.stream[axis] * self.stream_weight());
        self.densities.iter().flat_map(part).chain(stream).collect()
    }

    /// The jumps of the unknowns and, if given, of the data.
    fn jumps(&self, unknowns: &Unknowns, data: Option<&Data>) -> Vec<Arc<Vec<Jumps>>> {
        let mut layers: Vec<Layer> = match data {
            Some(data) => data.loads.iter().map(|load| load.layer.clone()).collect(),
            None => vec![Layer::default(); self.stencils.len()],
        };
        for density in &self.densities {
            density.add_to(&mut layers[density.interface], &unknowns.densities[density.interface]);
        }
        let (dim, bodies) = (self.scene.grid.dim(), &self.scene.geometry.bodies);
        let jumps = |(index, layer): (usize, Layer)| match &bodies[index].markers {
            Some(markers) => Arc::new(layer.jumps(dim, markers)),
            None => data.map_or_else(Arc::default, |data| data.loads[index].jumps.clone()),
        };
        layers.into_par_iter().enumerate().map(jumps).collect()
    }

    /// One box solve. Without data, the residual is the operator applied to `z`.
    fn attempt(&mut self, z: &[f64], with_data: bool) -> Result<Attempt> {
        let (scene @ Scene { grid, geometry, .. }, data) = (self.scene, with_data.then_some(self.data));
        let unknowns = self.unpack(z);
        let jumps = self.jumps(&unknowns, data);
        let slices: Vec<&[Jumps]> = jumps.iter().map(|jumps| jumps.as_slice()).collect();

        let Workspace { world, fields, solver, clock, box_solves, stop } = &mut *self.workspace;
        if stop.as_ref().is_some_and(|stop| world.max_of(stop.load(Ordering::Relaxed).into()) > 0.0) {
            return Err(Error::new(ErrorKind::Interrupted, "a signal stopped the run"));
        }
        *box_solves += 1;
        match data {
            Some(data) => world.agree(data.forces.fill(scene, fields))?,
            None => fields.iter_mut().for_each(|field| field.clear()),
        }
        let cuts: Vec<_> = geometry.cuts().into_iter().zip(slices.iter().copied()).collect();
        correct(grid, scene.problem.solver.closure.weights(), &cuts, fields);
        clock.lap(Phase::Assemble);
        let outcome = solver.solve(fields, data.map_or(&WallVelocity::default(), |data| &data.walls))?;
        self.box_iterations = self.box_iterations.max(outcome.iterations);
        clock.lap(Phase::Solve);

        let fields = &*fields;
        let trace = |(stencils, z): (&Vec<Stencil>, &Vec<f64>)| match with_data || !z.is_empty() {
            true => stencils
                .par_iter()
                .with_min_len(256)
                .map(|stencil| stencil.trace(grid, fields, &slices))
                .collect(),
            false => Vec::new(),
        };
        let traces: Vec<Vec<Trace>> = self.stencils.par_iter().zip(&unknowns.densities).map(trace).collect();
        let unbalanced = outcome.unbalanced_force;
        let mut m = self
            .densities
            .par_iter()
            .map(|density| density.read(&traces[density.interface], unbalanced))
            .collect::<Vec<_>>()
            .concat();
        world.sum(&mut m);
        let gross = dot(&m, &m).sqrt();

        let frames = self.settle(&mut m, unknowns.stream, data, unbalanced);
        let grip: f64 = self.densities.iter().map(Density::grip).sum();
        let imbalance = unbalanced * (grid.cell_count() * grid.cell_volume() * self.stream_weight() / grip);
        let mut residual: Vec<f64> = z.iter().zip(&m).map(|(z, m)| z - m).collect();
        residual.extend(self.stream_axes.iter().map(|&axis| -imbalance[axis]));
        self.workspace.clock.lap(Phase::Measure);

        let (mean_gradient, iterations) =
            (unbalanced / scene.media.fluid().pressure_scale, Iterations::default());
        Ok(Attempt {
            flow: Flow { jumps, traces, frames, mean_gradient, iterations, unknowns },
            residual,
            gross,
        })
    }

    /// Finishes `m` and finds the frames, from the outside in.
    fn settle(
        &self,
        mut m: &mut [f64],
        stream: Vector,
        data: Option<&Data>,
        unbalanced: Vector,
    ) -> Vec<Frame> {
        let Scene { grid, media, geometry, .. } = self.scene;
        let uniform = Frame { motion: Screw { linear: stream, ..Screw::default() }, ..Frame::default() };
        let mut frames =
            vec![uniform.within(media.fluid(), Vector::zeros(), Vector::zeros()); media.regions.len()];
        let mut densities = self.densities.iter().peekable();
        for index in geometry.nesting.outermost_first() {
            let (around, center) = (geometry.nesting.around[index], geometry.bodies[index].centroid);
            let offset = if around == FLUID { center } else { grid.shortest(center - frames[around].center) };
            let mut frame = frames[around].within(&media.regions[index + 1], center, offset);
            if let Some(data) = data {
                frame.slope += data.forces.regions[index + 1].slope - data.forces.regions[around].slope;
            }
            if let Some(density) = densities.next_if(|density| density.interface == index) {
                let driven = data.map_or_else(Screw::default, |data| data.loads[index].motion);
                density.settle(
                    m.split_off_mut(..density.len()).unwrap_or_default(),
                    &mut frame,
                    driven,
                    unbalanced,
                );
            }
            frames[index + 1] = frame;
        }
        frames
    }

    /// Solves from a guess, and leaves the grid's fields in the workspace. Collective.
    pub fn solve(mut self, guess: &Unknowns) -> Result<Flow> {
        let mut z = self.pack(guess);
        let (mut last, mut interface) = (self.attempt(&z, true)?, 0);
        if !z.is_empty() {
            // If the modes are all there is, as for a drop at rest, the rest is round-off.
            let norms =
                [self.dot(&last.residual, &last.residual).sqrt(), self.dot(&z, &z).sqrt(), 1e-4 * last.gross];
            let goal = Goal {
                name: "interface equation",
                key: "solver.interface_tolerance",
                tolerance: self.scene.problem.interface_tolerance,
                scale: self.workspace.world.max_of(norms.into_iter().fold(0.0, f64::max)),
                max_iterations: self.scene.problem.solver.max_iterations,
            };
            let (change, iterations) = gmres(&mut self, &last.residual, &goal)?;
            if iterations > 0 {
                add_scaled(&mut z, -1.0, &change);
                (last, interface) = (self.attempt(&z, true)?, iterations);
            }
        }
        last.flow.iterations = Iterations { box_solve: self.box_iterations, interface };
        Ok(last.flow)
    }
}

impl System for Equation<'_> {
    fn apply(&mut self, z: &[f64]) -> Result<Vec<f64>> {
        Ok(self.attempt(z, false)?.residual)
    }

    /// Rank 0's, so that no rounding can make the ranks part ways.
    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let world = &self.workspace.world;
        world.sum_of(if world.is_root() { dot(a, b) } else { 0.0 })
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        if self.scene.problem.time.is_none() {
            self.workspace.world.log(
                log::Level::Info,
                format_args!("interface iteration {iteration}: residual {residual:.1e}"),
            );
        }
    }
}
