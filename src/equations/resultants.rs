//! The motion of each body and the load on it.

use std::iter::zip;

use nalgebra::Vector4;

use super::flow::{Flow, SurfaceFlow};
use crate::grid::Vector;
use crate::interface::{BodyId, Held, Trace};
use crate::parallel::World;
use crate::surface::Screw;

/// Both are about the centroid.
pub struct Resultants {
    /// The means over the volume of the velocity and of half the vorticity.
    pub motion: Screw,
    /// From the outer fluid.
    pub load: Screw,
}

impl Flow {
    /// This rank's part of the motion and the load. A uniform velocity or pressure has known
    /// integrals, so the `mean` velocity and normal traction are kept from the quadrature.
    fn integrals(&self, id: BodyId, surface: &[SurfaceFlow], mean: Vector4<f64>) -> [Screw; 2] {
        let (body, is_rigid) = (&self.geometry.bodies[id], self.model.problem.is_rigid(id.inside()));
        let [mut motion, mut load] = [Screw::default(); 2];
        for (sample, at) in body.samples.iter().zip(surface) {
            let (arm, normal) = (sample.at.point - body.centroid, sample.at.normal);
            let relative = at.velocity - mean.xyz();
            let moments =
                Screw { linear: arm * relative.dot(&normal), angular: normal.cross(&relative) / 2.0 };
            motion = motion.plus(sample.weight / body.volume, &moments);
            // The fluid that the grid keeps in a rigid body is in balance, so the jump of traction
            // carries the whole load, and that is known better than the traction itself.
            let traction = match self.iterate.jumps[id].get(sample.anchor as usize).filter(|_| is_rigid) {
                Some(jumps) => {
                    Trace::default().less(jumps).traction(normal) / self.model.outside(id).pressure_scale
                }
                None => at.traction - normal * mean.w,
            };
            load = load.plus(sample.weight, &Screw::of_force(traction, arm));
        }
        [motion, load]
    }

    /// Collective.
    pub fn resultants(&self, world: &World) -> Held<Resultants> {
        let (roster, bodies) = (&self.geometry.roster, &self.geometry.bodies);
        let surfaces = bodies.par_map(|id, _| self.on_surface(id));
        let means: Held<[f64; 4]> = bodies.map(|id, body| {
            let terms = zip(&body.samples, &surfaces[id])
                .map(|(sample, at)| at.velocity.push(at.traction.dot(&sample.at.normal)) * sample.weight);
            (terms.sum::<Vector4<f64>>() / body.area).into()
        });
        let means = roster.sum(world, means).map(|_, &mean| Vector4::from(mean));
        let sums: Held<[[f64; 3]; 4]> = bodies.map(|id, _| {
            let [motion, load] = self.integrals(id, &surfaces[id], means[id]);
            [motion.linear, motion.angular, load.linear, load.angular].map(Into::into)
        });
        roster.sum(world, sums).map(|id, sums| {
            let ([velocity, spin, force, torque], inside) = (sums.map(Vector::from), id.inside());
            let fluid_motion = Screw { linear: velocity + means[id].xyz(), angular: spin };
            let (motion, buoyancy) = match self.model.problem.is_rigid(inside) {
                true => (self.iterate.frames[inside].motion, self.data.forces.regions[inside].uniform),
                false => (fluid_motion, self.mean_pressure_gradient()),
            };
            let load = Screw { linear: force - buoyancy * bodies[id].volume, angular: torque };
            Resultants { motion, load }
        })
    }
}
