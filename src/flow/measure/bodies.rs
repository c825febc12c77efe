//! The motion of each interface and the load on it.

use super::section::elongations;
use crate::flow::data::{Data, Scene};
use crate::flow::geometry::Geometry;
use crate::flow::layers::{Flow, Frame};
use crate::flow::rigid::Screw;
use crate::flow::summary::{Axial, InterfaceSummary};
use crate::grid::{Grid, Vector};
use crate::interface::Trace;
use crate::parallel::World;

/// The flow at a sample of an interface.
#[derive(Clone, Copy)]
pub struct SurfaceFlow {
    /// Just inside.
    pub velocity: Vector,
    /// From the outer fluid.
    pub traction: Vector,
}

impl Flow {
    /// At each sample of an interface: the outer frame, the grid's flow just outside, and the point
    /// in that frame's coordinates.
    pub(super) fn outside<'a>(
        &'a self,
        grid: &Grid,
        geometry: &'a Geometry,
        index: usize,
    ) -> impl Iterator<Item = (&'a Frame, Trace, Vector)> + use<'a> {
        let (body, frame) = (&geometry.bodies[index], &self.frames[geometry.nesting.around[index]]);
        let shift = frame.center + grid.shortest(body.centroid - frame.center) - body.centroid;
        self.traces[index].iter().zip(&body.samples).zip(&body.seats).map(move |((inside, sample), seat)| {
            let outside =
                self.jumps[index].get(seat.anchor as usize).map_or(*inside, |jumps| inside.less(jumps));
            (frame, outside, sample.at.point + shift)
        })
    }
}

/// By interface, at this rank's samples.
pub fn surface_flows(scene: Scene, flow: &Flow) -> Vec<Vec<SurfaceFlow>> {
    let of_body = |index: usize| {
        let samples = scene.geometry.bodies[index].samples.iter().zip(&flow.traces[index]);
        let at_sample = samples.zip(flow.outside(scene.grid, scene.geometry, index)).map(
            |((sample, inside), (frame, outside, point))| SurfaceFlow {
                velocity: flow.frames[index + 1].velocity(inside, sample.at.point),
                traction: frame.traction(&outside, point, sample.at.normal),
            },
        );
        at_sample.collect()
    };
    (0..scene.geometry.bodies.len()).map(of_body).collect()
}

/// The motion of each interface and the load on it, both about its centroid. Collective.
fn motions_and_loads(
    scene: Scene,
    world: &World,
    data: &Data,
    flow: &Flow,
    surfaces: &[Vec<SurfaceFlow>],
) -> Vec<[Screw; 2]> {
    let bodies = &scene.geometry.bodies;
    // A uniform velocity or pressure has known integrals, so it is kept from the quadrature.
    let mut means = vec![[0.0; 4]; bodies.len()];
    for ((mean, body), surface) in means.iter_mut().zip(bodies).zip(surfaces) {
        let term = |(sample, at): (&crate::interface::Sample, &SurfaceFlow)| {
            at.velocity.push(at.traction.dot(&sample.at.normal)) * sample.weight
        };
        *mean =
            (body.samples.iter().zip(surface).map(term).sum::<nalgebra::Vector4<f64>>() / body.area).into();
    }
    world.sum(means.as_flattened_mut());

    let mut sums = vec![[[0.0; 3]; 4]; bodies.len()];
    for (index, body) in bodies.iter().enumerate() {
        let ([x, y, z, tension], medium) = (means[index], &scene.media.regions[index + 1]);
        let [mut motion, mut load] = [Screw::default(); 2];
        for (k, (sample, at)) in body.samples.iter().zip(&surfaces[index]).enumerate() {
            let (arm, normal, relative) =
                (sample.at.point - body.centroid, sample.at.normal, at.velocity - Vector::new(x, y, z));
            let moments =
                Screw { linear: arm * relative.dot(&normal), angular: normal.cross(&relative) / 2.0 };
            motion = motion.plus(sample.weight / body.volume, &moments);
            // The fluid that the grid keeps in a rigid body is in balance, so the jump of traction
            // carries the whole load, and that is known better than the traction itself.
            let traction =
                match flow.jumps[index].get(body.seats[k].anchor as usize).filter(|_| medium.is_rigid) {
                    Some(jumps) => Trace::default().less(jumps).traction(normal) / medium.pressure_scale,
                    None => at.traction - normal * tension,
                };
            load = load.plus(sample.weight, &Screw::of_force(traction, arm));
        }
        sums[index] = [motion.linear, motion.angular, load.linear, load.angular].map(Into::into);
    }
    world.sum(sums.as_flattened_mut().as_flattened_mut());

    let finish = |(index, sums): (usize, [[f64; 3]; 4])| {
        let ([velocity, spin, force, torque], [x, y, z, _]) = (sums.map(Vector::from), means[index]);
        let (motion, buoyancy) = match scene.media.regions[index + 1].is_rigid {
            true => (flow.frames[index + 1].motion, data.forces.regions[index + 1].uniform),
            false => (Screw { linear: velocity + Vector::new(x, y, z), angular: spin }, flow.mean_gradient),
        };
        [motion, Screw { linear: force - buoyancy * bodies[index].volume, angular: torque }]
    };
    sums.into_iter().enumerate().map(finish).collect()
}

/// Collective.
pub fn summaries(
    scene: Scene,
    world: &World,
    data: &Data,
    flow: &Flow,
    surfaces: &[Vec<SurfaceFlow>],
) -> Vec<InterfaceSummary> {
    let (dim, bodies) = (scene.grid.dim(), &scene.geometry.bodies);
    let figures = motions_and_loads(scene, world, data, flow, surfaces)
        .into_iter()
        .zip(elongations(scene.grid, world, bodies));
    let summary =
        |(index, ([motion, load], elongation)): (usize, ([Screw; 2], Option<[f64; 2]>))| InterfaceSummary {
            name: scene.problem.interfaces[index].name.clone(),
            volume: bodies[index].volume,
            volume_drift: None,
            area: bodies[index].area,
            centroid: bodies[index].centroid.as_slice()[..dim].to_vec(),
            velocity: motion.linear.as_slice()[..dim].to_vec(),
            force: load.linear.as_slice()[..dim].to_vec(),
            torque: Axial::new(dim, load.angular.into()),
            angular_velocity: Axial::new(dim, motion.angular.into()),
            deformation: elongation.map(|[deformation, _]| deformation),
            angle: elongation.map(|[_, angle]| angle),
        };
    figures.enumerate().map(summary).collect()
}
