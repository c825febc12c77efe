//! The velocity on the walls.

use rayon::prelude::*;

use crate::error::Result;
use crate::formula::Tape;
use crate::geometry::Scene;
use crate::grid::{Axis, Face, Node, Point, Vector, nodes_of};
use crate::input::VectorField;
use crate::solid::{Patch, Solids};
use crate::stokes::{WallPatch, WallVelocity};
use crate::surface::Screw;

/// The wet part of the wall at a node of a patch, and the way to that part's centroid.
fn wet_part(solids: &Solids, patch: &WallPatch, mut node: Node) -> (f64, Vector) {
    let (Face { axis, side }, wetting) = (patch.face, solids.wetting());
    node[axis] = solids.grid().layer_index(patch.face, 0);
    match patch.is_normal() {
        true if !wetting.is_fluid(node) => (0.0, Vector::zeros()),
        _ => wetting.levels.wet_part(Patch::face(patch.component, node).edge(axis, side)),
    }
}

fn patch(
    scene: Scene,
    face: Face,
    component: Axis,
    velocity: &VectorField,
    drives: &[Screw],
) -> Result<WallPatch> {
    let (grid, mut patch) = (scene.grid(), WallPatch { face, component, values: Vec::new() });
    let (nodes, mut points) = (nodes_of(patch.cells(grid)), patch.points(grid));
    let parts =
        scene.solids().map(|solids| Vec::from_iter(nodes.clone().map(|node| wet_part(solids, &patch, node))));
    points
        .iter_mut()
        .zip(parts.iter().flatten())
        .for_each(|(point, (_, offset))| *point = Point::from(Vector::from(*point) + offset));
    let tape = Tape::of(&velocity.value[component]);
    let mut values =
        points.par_chunks(1 << 12).map(|points| tape.eval(points, scene.time)).collect::<Vec<_>>().concat();
    for (k, node) in nodes.enumerate() {
        // The nodes on the wall's own edge belong to the next wall.
        if component != face.axis
            && node[component] == 0
            && !grid.is_periodic(component)
            && !grid.open_ends(component)[0]
        {
            values[k] = 0.0;
        } else if let Some((solids, (wet, offset))) =
            scene.solids().zip(parts.as_ref().map(|parts| parts[k])).filter(|(_, (wet, _))| *wet < 1.0)
        {
            let solid = solids.wetting().levels.owner(patch.site(), node);
            let own =
                drives[solid].at(solids.placement.arm(solid, Vector::from(points[k]) - offset))[component];
            values[k] = if wet > 0.0 { wet * values[k] } else { 0.0 } + (1.0 - wet) * own;
        }
    }
    patch.values = scene.moment().finite(&velocity.origin, &points, values)?;
    Ok(patch)
}

/// Where a solid covers a wall, that has the solid's motion, which is among the `drives`.
pub fn evaluate(scene: Scene, drives: &[Screw]) -> Result<WallVelocity> {
    let (at_rest, is_driven, mut patches) =
        (VectorField::default(), drives.iter().any(|it| *it != Screw::default()), Vec::new());
    for face in scene.grid().walls() {
        let velocity = scene
            .model
            .moving_walls()
            .find(|(other, _)| *other == face)
            .map_or(&at_rest, |(_, velocity)| velocity);
        for component in scene.grid().axes().filter(|&c| is_driven || !velocity.value[c].is_zero()) {
            patches.push(patch(scene, face, component, velocity, drives)?);
        }
    }
    Ok(WallVelocity { patches })
}
