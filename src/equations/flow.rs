//! A solved flow, in the case's units.

use std::iter::zip;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::block::{Kind, Unknowns};
use super::iterate::Iterate;
use crate::data::Data;
use crate::geometry::{Geometry, Scene};
use crate::grid::{Axis, Fields, Node, Point, Site, Vector};
use crate::interface::{BodyId, FLUID, Held, Sample, Trace, Tracer};
use crate::parallel::World;
use crate::problem::Model;
use crate::solid::Stresses;
use crate::surface::{Screw, Series};

/// Krylov iterations of the last solve.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iterations {
    /// The most that any box solve took.
    #[serde(rename = "box")]
    pub box_solve: usize,
    /// Those of the interface equation; zero if the problem has none.
    pub interface: usize,
    /// Those of the solids' equation; zero if there are no solids.
    #[serde(default)]
    pub solid: usize,
}

/// The fields stay as the box solve left them, and each region's frame is applied to what is read.
pub struct Flow {
    pub model: Arc<Model>,
    pub geometry: Geometry,
    pub time: f64,
    pub iterations: Iterations,
    pub(super) data: Data,
    pub(super) fields: Fields,
    pub(super) iterate: Iterate,
}

/// The flow at a sample of an interface.
#[derive(Clone, Copy)]
pub struct SurfaceFlow {
    /// Just inside.
    pub velocity: Vector,
    /// From the outer fluid.
    pub traction: Vector,
    /// Just outside.
    pub pressure: f64,
}

impl Flow {
    pub fn scene(&self) -> Scene<'_> {
        Scene { model: &self.model, geometry: &self.geometry, time: self.time }
    }

    /// The solution of the interface equation, from which a later one may start.
    pub fn unknowns(&self) -> &Unknowns {
        &self.iterate.unknowns
    }

    /// That which keeps a membrane from stretching, if the body has such a one.
    pub fn tension(&self, id: BodyId) -> Option<Series> {
        let scale = self.model.outside(id).pressure_scale;
        Some(self.iterate.unknowns.get(&(id.inside(), Kind::Tension))?.clone().filtered(|_| scale.recip()))
    }

    /// That of contact at this moment.
    pub fn strength(&self) -> f64 {
        self.data.strength
    }

    /// The gradient of pressure along periodic axes that the periodic pressure leaves out.
    pub fn mean_pressure_gradient(&self) -> Vector {
        self.iterate.passage.unbalanced / self.model.media[FLUID].pressure_scale
    }

    /// The rate at which each body's volume grows. A surface moves with the fluid just inside it, so
    /// its own normal jump of velocity is a source only for the bodies around it. Collective.
    pub fn swelling(&self, world: &World) -> Held<f64> {
        let (roster, mut rates) = (&self.geometry.roster, self.data.loads.map(|_, _| 0.0));
        for (id, load) in roster.owned(&self.data.loads) {
            self.model.nesting.enclosing(id.inside()).skip(1).for_each(|outer| rates[outer] -= load.flux[0]);
        }
        roster.sum(world, rates)
    }

    /// Whether velocity and stress are continuous across an interface with markers.
    pub fn is_continuous(&self, id: BodyId) -> bool {
        !self.model.has_unknowns(id) && self.data.loads[id].is_idle()
    }

    /// Writes the first values of one of this rank's rows, or of one in its halo. One past the last
    /// cell is the upper face.
    #[inline(always)]
    pub fn read_row(&self, site: Site, start: Node, values: &mut [f64]) {
        self.read_nodes(site, start, true, values);
    }

    /// The same, but unless `at_points`, a face that a solid cuts gives its mean.
    #[inline(always)]
    pub(super) fn read_nodes(&self, site: Site, start: Node, at_points: bool, values: &mut [f64]) {
        let (grid, regions, field) = (&self.model.grid, &self.geometry.regions, &self.fields[site]);
        let (start, cells) = (grid.wrap_in_plane(start), grid.cells(Axis::X));
        values.copy_from_slice(&field.values()[field.layout.offset(start)..][..values.len()]);
        for run in regions.runs(site, start, values.len()) {
            let point = Vector::from(grid.position(site, start)) + regions.displacement(&run);
            let change @ [factor, added, slope] = self.iterate.frames[run.region].along_row(site, point);
            if change != [1.0, 0.0, 0.0] {
                for (value, i) in values[run.indices()].iter_mut().zip(run.nodes) {
                    *value = factor * *value + added + slope * grid.spacing[0] * f64::from(i);
                }
            }
        }
        match (self.scene().solids(), site) {
            (None, _) => {}
            (Some(solids), Site::Face(c)) => {
                solids.placement.finish_row(self.solid_motions(), c, start, at_points, values)
            }
            (Some(solids), Site::Center) => {
                let [factor, level, _] = self.iterate.frames[FLUID].along_row(site, Vector::zeros());
                for (cell, value) in (0..).map(|i| [i, start[1], start[2]]).zip(&mut *values).take(cells) {
                    if !solids.wetting().is_wet(site, cell) {
                        *value = solids
                            .placement
                            .pressure_beside(field, cell)
                            .map_or(0.0, |it| factor * it + level);
                    }
                }
            }
        }
        if values.len() > cells && grid.is_periodic(Axis::X) {
            values[cells] = values[0];
        }
    }

    /// About each solid's centre.
    pub fn solid_motions(&self) -> &[Screw] {
        &self.iterate.passage.motions
    }

    /// The value at one of this rank's nodes, or one in its halo, as if the outer fluid were there. On a face that a
    /// solid cuts it is the mean.
    #[inline(always)]
    pub fn in_fluid(&self, site: Site, node: Node) -> f64 {
        // The outer fluid's frame neither turns nor has a slope.
        let frame = &self.iterate.frames[FLUID];
        let (factor, added) = match site {
            Site::Face(c) => (frame.velocity_factor, frame.motion.linear[c]),
            Site::Center => (frame.pressure_factor, frame.level),
        };
        factor * self.fields[site][self.model.grid.wrap_in_plane(node)] + added
    }

    /// Lets `read` see the flow around the solids.
    pub(super) fn with_stresses<T>(&self, read: impl FnOnce(&Stresses) -> T) -> T {
        let (viscosity, gradient) = (self.model.media[FLUID].viscosity, self.mean_pressure_gradient());
        let (motions, forces) = (self.solid_motions(), &self.iterate.passage.forces);
        read(&Stresses {
            viscosity,
            value: &|site, node| self.in_fluid(site, node),
            motions,
            forces,
            gradient,
        })
    }

    /// The velocity just inside each of a body's samples on this rank.
    pub fn velocities(&self, id: BodyId) -> impl Iterator<Item = Vector> {
        let (frame, samples) = (&self.iterate.frames[id.inside()], &self.geometry.bodies[id].samples);
        zip(&self.iterate.traces[id], samples).map(|(trace, sample)| frame.velocity(trace, sample.at.point))
    }

    /// At each of a body's samples on this rank.
    pub fn on_surface(&self, id: BodyId) -> Vec<SurfaceFlow> {
        let Iterate { jumps, traces, frames, .. } = &self.iterate;
        let (frame, shift) = (&frames[self.model.nesting.around[id]], self.model.nesting.shift[id]);
        let at_sample = |((sample, inside), velocity): ((&Sample, &Trace), Vector)| {
            let outside = jumps[id].get(sample.anchor as usize).map_or(*inside, |jumps| inside.less(jumps));
            let (point, normal) = (sample.at.point + shift, sample.at.normal);
            let (traction, pressure) =
                (frame.traction(&outside, point, normal), frame.pressure(&outside, point));
            SurfaceFlow { velocity, traction, pressure }
        };
        zip(&self.geometry.bodies[id].samples, &traces[id]).zip(self.velocities(id)).map(at_sample).collect()
    }

    /// The velocity and then the pressure at each of some points in the box. Collective.
    pub fn at_points(&self, world: &World, points: &[Point]) -> Vec<[f64; 4]> {
        let (grid, surroundings) = (&self.model.grid, self.scene().surroundings());
        let tracer = Tracer { grid, fields: &self.fields, jumps: &self.iterate.jumps };
        let at = |point: Vector| {
            let cell = Some(grid.cell_of(point)).filter(|&cell| grid.owns(cell))?;
            let within = |&id: &BodyId| Some((id.inside(), self.geometry.bodies[id].encloses(grid, point)?));
            let (region, point) =
                self.geometry.roster.outermost_first.iter().rev().find_map(within).unwrap_or((FLUID, point));
            let solids = self.scene().solids().filter(|_| {
                region == FLUID && !self.geometry.bodies.values.iter().any(|it| it.passes_near(grid, cell))
            });
            if let Some(values) = solids.and_then(|it| {
                self.with_stresses(|flow| it.placement.probe(flow, cell, grid.wrap(point.into()).into()))
            }) {
                return Some(values);
            }
            let (stencil, mut trace) =
                (surroundings.stencils([(point, cell)].into_iter(), region, None), Trace::default());
            tracer.trace_all(&stencil, &Default::default(), |_| 0, false, |found| trace = found);
            let frame = &self.iterate.frames[region];
            Some(frame.velocity(&trace, point).push(frame.pressure(&trace, point)).into())
        };
        let mut values: Vec<[f64; 4]> =
            points.iter().map(|&point| at(point.into()).unwrap_or_default()).collect();
        world.sum(values.as_flattened_mut());
        values
    }
}
