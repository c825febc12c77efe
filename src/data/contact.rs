//! The loads that contact puts on interfaces and free solids.

use super::jumps::Load;
use super::pushes::{Push, Repulsion};
use crate::geometry::Scene;
use crate::grid::{Matrix, Point, Vector};
use crate::interface::{FLUID, Held};
use crate::parallel::World;
use crate::physics::pull;
use crate::surface::{Screw, Series};

/// Collective.
fn load_interfaces(
    Scene { model, geometry, .. }: Scene,
    world: &World,
    pushes: &Held<Vec<Push>>,
    loads: &mut Held<Load>,
) {
    let (roster, bodies) = (&geometry.roster, &geometry.bodies);
    let sums: Held<[Point; 6]> = pushes.par_map(|id, pushes| {
        let part = |it: &Push| Screw::of_force(it.force, it.point - bodies[id].centroid);
        let load = pushes.iter().fold(Screw::default(), |sum, it| sum.plus(1.0, &part(it)));
        let [x, y, z] = (-pushes.iter().map(|it| it.force * it.lever.transpose()).sum::<Matrix>()).into();
        [load.linear.into(), load.angular.into(), x, y, z, [pushes.len() as f64; 3]]
    });
    let touched = Held::from_iter(roster.sum(world, sums).into_pairs().filter(|(_, sums)| sums[5][0] > 0.0));
    let mut tractions = touched.par_map(|id, _| {
        let Some(surface) = bodies[id].surface().filter(|_| model.interface(id).can_deform()) else {
            return Series::default();
        };
        let mut tensions = vec![0.0; surface.markers.len()];
        pushes[id].iter().for_each(|it| tensions[it.marker as usize] += it.tension);
        let mut values = pull(surface, &tensions);
        pushes[id].iter().for_each(|it| {
            values[it.marker as usize] += it.force / surface.markers[it.marker as usize].weight
        });
        surface.fit_vectors(&values)
    });
    roster.add_up(world, tractions.iter_mut().map(|(id, traction)| (id, &mut traction.terms[..])));
    // A rigid body feels just the resultant, and on any other the fit misses a little of that.
    let rests = tractions.par_map(|id, traction| {
        let (center, [force, torque, ..]) = (bodies[id].centroid, touched[id].map(Vector::from));
        let surface = bodies[id].surface().filter(|_| !model.interface(id).is_driven())?;
        let fitted = Screw::of_tractions(&surface.markers, surface.vectors(traction), center);
        let rest = Screw { linear: force, angular: torque }.plus(-1.0, &fitted);
        let rest = rest.as_traction(surface.dim(), &surface.markers, center);
        Some(
            surface
                .fit_vectors(&Vec::from_iter(surface.markers.iter().map(|it| rest.at(it.at.point - center)))),
        )
    });
    for (id, [_, _, x, y, z, _]) in touched.into_pairs() {
        let load = &mut loads[id];
        load.contact_moment = Matrix::from([x, y, z]);
        rests[id]
            .iter()
            .chain([&tractions[id]])
            .for_each(|it| load.layer.traction.add(model.outside(id).pressure_scale, it));
    }
}

/// Collective.
fn load_solids(
    scene: Scene,
    world: &World,
    repulsion: Repulsion,
    pushes: &Held<Vec<Push>>,
    loads: &mut [Screw],
) {
    let Some(solids) = scene.solids().filter(|solids| solids.is_free.contains(&true)) else { return };
    let (grid, placement, mut sums) = (scene.grid(), &solids.placement, vec![Screw::default(); loads.len()]);
    let mut add = |solid: usize, point: Vector, force: Vector| {
        sums[solid] =
            sums[solid].plus(1.0, &Screw::of_force(force, placement.arm(solid, grid.wrap(point.into()))));
    };
    for Push { point, force, solid, .. } in pushes.values.iter().flatten() {
        solid.iter().for_each(|&solid| add(solid, *point, -force));
    }
    for (own, patches) in
        placement.patches(&solids.is_free).iter().enumerate().filter(|(_, it)| !it.is_empty())
    {
        for Push { point, force, solid: other, .. } in
            repulsion.by_obstacles(grid, Some(placement), Some(own), patches)
        {
            // Two free solids each find the whole of their repulsion.
            let other = other.filter(|&other| solids.is_free[other]);
            add(own, point, force * if other.is_some() { 0.5 } else { 1.0 });
            other.iter().for_each(|&other| add(other, point, force * -0.5));
        }
    }
    let mut sums: Vec<[Point; 2]> = sums.iter().map(|it| [it.linear.into(), it.angular.into()]).collect();
    world.sum(sums.as_flattened_mut().as_flattened_mut());
    for ((load, [force, torque]), _) in
        loads.iter_mut().zip(sums).zip(&solids.is_free).filter(|(_, is_free)| **is_free)
    {
        *load = load.plus(
            scene.model.media[FLUID].pressure_scale,
            &Screw { linear: force.into(), angular: torque.into() },
        );
    }
}

/// Adds them to the others. Collective.
pub fn repel(
    scene: Scene,
    world: &World,
    repulsion: Repulsion,
    loads: &mut Held<Load>,
    solid_loads: &mut [Screw],
) {
    let pushes = repulsion.on_interfaces(scene);
    load_interfaces(scene, world, &pushes, loads);
    load_solids(scene, world, repulsion, &pushes, solid_loads);
}
