//! Means over the box, and the constants that the equations leave open.

use rayon::prelude::*;

use super::flow::Flow;
use super::gate::midpoint_weights;
use crate::data::Layer;
use crate::grid::{Axis, Site, Vector, by_axis, nodes_of, shifted, vector};
use crate::interface::{BodyId, FLUID, Sample, divergences};
use crate::parallel::World;
use crate::simd::dot;
use crate::solid::Solids;

impl Flow {
    /// This rank's part of a sum over the nodes of a site, with weights along each axis. Solids have no pressure.
    fn weighted_sum(&self, site: Site, [x, y, z]: [Vec<f64>; 3]) -> f64 {
        let ([factor, added, _], width) =
            (self.iterate.frames[FLUID].along_row(site, Vector::zeros()), crate::simd::sum(&x));
        let sum = |row: &mut Vec<f64>, &[_, j, k]: &[i32; 3]| {
            let weight = y[j as usize] * z[k as usize];
            if self.scene().solids().is_none()
                && self.geometry.regions.inner_runs(site, [0, j, k]).next().is_none()
            {
                return weight * (factor * dot(&x, self.fields[site].row([0, j, k])) + added * width);
            }
            self.read_nodes(site, [0, j, k], false, row);
            if let Some(solids) = self.scene().solids().filter(|_| site == Site::Center) {
                (0..)
                    .zip(&mut *row)
                    .filter(|(i, _)| !solids.wetting().is_wet(site, [*i, j, k]))
                    .for_each(|(_, value)| *value = 0.0);
            }
            weight * dot(&x, row)
        };
        let rows = Vec::from_iter(self.model.grid.rows());
        rows.par_iter().with_min_len(256).map_with(vec![0.0; x.len()], sum).collect::<Vec<_>>().iter().sum()
    }

    /// This rank's part of the sum of a velocity component, by the trapezoidal rule along it and the
    /// midpoint rule across.
    fn velocity_sum(&self, component: Axis) -> f64 {
        let (grid, site) = (&self.model.grid, Site::Face(component));
        let weights = midpoint_weights(self.scene(), component);
        // The faces of the box are in the fluid, whose frame adds the same to both.
        let layer = |index: i32, steps: i32| {
            let cells = nodes_of(grid.owned_layer(component, index));
            cells.map(|cell| self.fields[site][shifted(cell, component, steps)]).sum::<f64>()
        };
        let ends = || layer(grid.cells(component) as i32 - 1, 1) - layer(0, 0);
        self.weighted_sum(site, weights) + if grid.is_periodic(component) { 0.0 } else { ends() / 2.0 }
    }

    /// What the sum over nodes misses where velocity jumps: the integral and the sum are both moments
    /// of the divergence, the one of `φ·n` on the surface and the other of the corrections.
    fn missed_at_jump(&self, id: BodyId) -> Vector {
        let (grid, body, jumps) = (&self.model.grid, &self.geometry.bodies[id], &self.iterate.jumps[id]);
        // Where the grid's jumps are not the true ones, just the given jump of velocity is wanted.
        let given = body.markers().filter(|_| !self.model.is_uniform(id));
        let given = given.map(|it| Layer::of_velocity(self.data.loads[id].layer.velocity.clone()).jumps(it));
        let jumps = given.as_ref().unwrap_or(jumps);
        if jumps.is_empty() {
            return Vector::zeros();
        }
        let moment = |Sample { at, weight, anchor, .. }: &Sample| {
            (at.point - body.centroid) * (weight * jumps[*anchor as usize].velocity().dot(&at.normal))
        };
        let integral = body.samples.iter().map(moment).sum::<Vector>() / grid.cell_volume();
        (integral
            + divergences(grid, &body.cut, jumps)
                .map(|(at, term)| (at - body.centroid) * term)
                .sum::<Vector>())
            / self.model.outside(id).velocity_scale
    }

    /// The mean of the velocity along some axes, with zero for the others. Collective.
    pub fn mean_velocity(&self, world: &World, axes: &[Axis]) -> Vector {
        let missed: Vector = self.geometry.bodies.keys().map(|id| self.missed_at_jump(id)).sum();
        let mut sums =
            vector(|axis| if axes.contains(&axis) { missed[axis] + self.velocity_sum(axis) } else { 0.0 });
        world.sum(sums.as_mut_slice());
        sums / self.model.grid.cell_count()
    }

    /// Over the cells that are in no solid. Collective.
    pub fn mean_pressure(&self, world: &World) -> f64 {
        let grid = &self.model.grid;
        let wet = |solids: &Solids| {
            world.sum_of(
                nodes_of(grid.owned()).filter(|&cell| solids.wetting().is_wet(Site::Center, cell)).count()
                    as f64,
            )
        };
        world.sum_of(self.weighted_sum(Site::Center, by_axis(|axis| vec![1.0; grid.cells(axis)])))
            / self.scene().solids().map_or(grid.cell_count(), wet).max(1.0)
    }

    /// A rigid body has no pressure. It gets the mean of the fluid's on its surface, which keeps
    /// pictures readable.
    fn fill_rigid_pressure(&mut self, world: &World) {
        let is_rigid = |id: BodyId| self.model.problem.is_rigid(id.inside());
        let means = self.geometry.bodies.map(|id, body| {
            let pressures =
                is_rigid(id).then(|| self.on_surface(id)).into_iter().flatten().zip(&body.samples);
            pressures.map(|(at, sample)| at.pressure * sample.weight).sum::<f64>() / body.area
        });
        for (id, mean) in self.geometry.roster.sum(world, means).into_pairs().filter(|&(id, _)| is_rigid(id))
        {
            let frame = &mut self.iterate.frames.inside[id];
            (frame.level, frame.slope) = (mean, Vector::zeros());
        }
    }

    /// Gives the pressure zero mean unless a face is open, and the velocity too along an axis where nothing holds the
    /// fluid. Collective.
    pub(super) fn fix_constants(&mut self, world: &World) {
        if self.model.has_equation() {
            self.fill_rigid_pressure(world);
        }
        // The box solve has seen to the mean of a pressure that is only scaled.
        if (self.model.has_equation() || self.scene().solids().is_some())
            && self.model.problem.pressures.is_empty()
        {
            let mean = self.mean_pressure(world);
            self.iterate.frames.values_mut().for_each(|frame| frame.level -= mean);
        }
        // The solids' motions were found without what an interface's block adds to the stream.
        let added = self.iterate.frames[FLUID].motion.linear - self.iterate.passage.stream;
        self.iterate.passage.motions.iter_mut().for_each(|motion| motion.linear += added);
        let axes = self.model.drifting_axes();
        if !axes.is_empty() {
            let drift = self.mean_velocity(world, &axes);
            self.iterate.frames.values_mut().for_each(|frame| frame.motion.linear -= drift);
            self.iterate.passage.motions.iter_mut().for_each(|motion| motion.linear -= drift);
        }
    }
}
