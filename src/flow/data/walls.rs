//! The velocity on the walls.

use super::Scene;
use crate::error::Result;
use crate::flow::problem::{Problem, VectorField};
use crate::formula::Tape;
use crate::grid::Face;
use crate::stokes::{WallPatch, WallVelocity};

/// The axis, side and velocity of each wall that is not at rest.
pub fn moving_walls(problem: &Problem) -> impl Iterator<Item = (usize, usize, &VectorField)> {
    let faces = (0..problem.dim()).flat_map(|axis| [(axis, 0), (axis, 1)]);
    faces.filter(|&(axis, side)| problem.domain.value.faces[axis][side] == Face::Wall).filter_map(
        |(axis, side)| {
            let exact = problem.fluid.exact.as_ref().map(|exact| &exact.velocity);
            Some((axis, side, problem.wall_velocity[axis][side].as_ref().or(exact)?))
        },
    )
}

pub fn evaluate(scene: Scene) -> Result<WallVelocity> {
    let mut patches = Vec::new();
    for (axis, side, velocity) in moving_walls(scene.problem) {
        for component in scene.grid.axes().filter(|&c| !velocity.value[c].is_zero()) {
            let mut patch = WallPatch { axis, side, component, values: Vec::new() };
            let points = patch.points(scene.grid);
            let mut values = Tape::new(&velocity.value[component..=component]).eval(&points, scene.time);
            // The nodes on the wall's own edge belong to the next wall.
            if component != axis && !scene.grid.is_periodic(component) {
                let on_edge = |(_, point): &(&mut f64, &[f64; 3])| {
                    point[component] == scene.grid.domain.lower[component]
                };
                values.iter_mut().zip(&points).filter(on_edge).for_each(|(value, _)| *value = 0.0);
            }
            patch.values = scene.finite(&velocity.origin, &points, values)?;
            patches.push(patch);
        }
    }
    Ok(WallVelocity { patches })
}
