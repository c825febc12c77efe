//! The stresslet of each body: the symmetric, traceless part of `∫ [(σ·n) x - μ (u n + n u)] dS` in the outer fluid.
//!
//! The same integral over the flow that the grid keeps inside has no such part, unless other bodies or an uneven force are
//! in there. So it is taken over the jumps alone, which are known better than the flow itself.

use std::collections::BTreeSet;
use std::iter::zip;

use super::flow::Flow;
use crate::grid::{Matrix, Point};
use crate::interface::{Held, Trace};
use crate::parallel::World;

impl Flow {
    /// About the centroids, with each body's share of the moments of contact. Collective.
    pub fn stresslets(&self, world: &World) -> Held<Matrix> {
        let (model, bodies, dim) = (&self.model, &self.geometry.bodies, self.model.grid.dim());
        let containers = BTreeSet::from_iter(model.nesting.around.iter().filter_map(|region| region.body()));
        let sums: Held<[[Point; 3]; 3]> = bodies.par_map(|id, body| {
            let is_even = !model.media[id.inside()].force.is_uneven;
            let is_plain = !containers.contains(&id) && (is_even || model.problem.is_rigid(id.inside()));
            let [mut moment, mut of_pressure, mut normal_force] = [Matrix::zeros(); 3];
            for (sample, inside) in zip(&body.samples, &self.iterate.traces[id]) {
                let inside = if is_plain { Trace::default() } else { *inside };
                let outside =
                    self.iterate.jumps[id].get(sample.anchor as usize).map_or(inside, |it| inside.less(it));
                let (normal, arm) = (sample.at.normal, sample.at.point - body.centroid);
                let traction = outside.traction(normal);
                moment += (traction * arm.transpose() - outside.velocity * normal.transpose() * 2.0)
                    * sample.weight;
                of_pressure += normal * arm.transpose() * sample.weight;
                normal_force[0] += traction.dot(&normal) * sample.weight;
            }
            [moment, of_pressure, normal_force].map(Into::into)
        });
        self.geometry.roster.sum(world, sums).map(|id, sums| {
            // A uniform pressure has no stresslet, so it is kept from the quadrature.
            let [moment, of_pressure, normal_force] = sums.map(Matrix::from);
            let moment = (moment - of_pressure * (normal_force[0] / bodies[id].area))
                / model.outside(id).pressure_scale;
            let mut stresslet = (moment + self.data.loads[id].contact_moment).symmetric_part();
            let mean = stresslet.trace() / dim as f64;
            (0..dim).for_each(|a| stresslet[(a, a)] -= mean);
            stresslet
        })
    }
}
