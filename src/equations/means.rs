//! Means over the box, and the constants that the equations leave open.

use rayon::prelude::*;

use super::flow::Flow;
use crate::grid::{Axis, Site, Vector, by_axis, nodes_of, shifted, vector};
use crate::interface::{BodyId, Sample, divergence_moment};
use crate::parallel::World;
use crate::simd::dot;

impl Flow {
    /// This rank's part of a sum over the nodes of a site, with weights along each axis.
    fn weighted_sum(&self, site: Site, [x, y, z]: [Vec<f64>; 3]) -> f64 {
        let sum = |row: &mut Vec<f64>, &[_, j, k]: &[i32; 3]| {
            self.read_row(site, [0, j, k], row);
            y[j as usize] * z[k as usize] * dot(&x, row)
        };
        let rows = Vec::from_iter(self.model.grid.rows());
        rows.par_iter().with_min_len(256).map_with(vec![0.0; x.len()], sum).collect::<Vec<_>>().iter().sum()
    }

    /// This rank's part of the sum of a velocity component, by the trapezoidal rule along it and the
    /// midpoint rule across. Where it can stream past a wall, the midpoint rule gets the end
    /// correction that makes it exact for a parabola.
    fn velocity_sum(&self, component: Axis) -> f64 {
        let (grid, site) = (&self.model.grid, Site::Face(component));
        let mut weights = by_axis(|axis| vec![1.0; grid.cells(axis)]);
        for wall in grid.walls().filter(|_| grid.is_periodic(component)) {
            for (depth, correction) in [2.0, -3.0, 1.0].into_iter().enumerate() {
                weights[wall.axis][[depth, grid.cells(wall.axis) - 1 - depth][wall.side]] +=
                    correction / 24.0;
            }
        }
        // The faces of the box are in the fluid, whose frame adds nothing across them.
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
        if jumps.is_empty() || !self.model.is_uniform(id) {
            return Vector::zeros();
        }
        let moment = |Sample { at, weight, anchor, .. }: &Sample| {
            (at.point - body.centroid) * (weight * jumps[*anchor as usize].velocity().dot(&at.normal))
        };
        let integral = body.samples.iter().map(moment).sum::<Vector>() / grid.cell_volume();
        (integral + divergence_moment(grid, &body.cut, jumps, body.centroid))
            * self.iterate.frames[id.inside()].velocity_factor
    }

    /// The mean of the velocity along some axes, with zero for the others. Collective.
    pub fn mean_velocity(&self, world: &World, axes: &[Axis]) -> Vector {
        let missed: Vector = self.geometry.bodies.keys().map(|id| self.missed_at_jump(id)).sum();
        let mut sums =
            vector(|axis| if axes.contains(&axis) { missed[axis] + self.velocity_sum(axis) } else { 0.0 });
        world.sum(sums.as_mut_slice());
        sums / self.model.grid.cell_count()
    }

    /// Collective.
    pub fn mean_pressure(&self, world: &World) -> f64 {
        let grid = &self.model.grid;
        world.sum_of(self.weighted_sum(Site::Center, by_axis(|axis| vec![1.0; grid.cells(axis)])))
            / grid.cell_count()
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

    /// Gives the pressure zero mean, and the velocity too along an axis where nothing holds the fluid.
    /// Collective.
    pub(super) fn fix_constants(&mut self, world: &World) {
        // The box solve has seen to the mean of a pressure that is only scaled.
        if self.model.has_equation() {
            self.fill_rigid_pressure(world);
            let mean = self.mean_pressure(world);
            self.iterate.frames.values_mut().for_each(|frame| frame.level -= mean);
        }
        let axes = self.model.drifting_axes();
        if !axes.is_empty() {
            let drift = self.mean_velocity(world, &axes);
            self.iterate.frames.values_mut().for_each(|frame| frame.motion.linear -= drift);
        }
    }
}
