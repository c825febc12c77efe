//! The velocity on the walls.

use rayon::prelude::*;

use crate::error::Result;
use crate::formula::Tape;
use crate::geometry::Scene;
use crate::stokes::{WallPatch, WallVelocity};

pub fn evaluate(scene: Scene) -> Result<WallVelocity> {
    let (grid, mut patches) = (scene.grid(), Vec::new());
    for (face, velocity) in scene.model.moving_walls() {
        for component in grid.axes().filter(|&c| !velocity.value[c].is_zero()) {
            let mut patch = WallPatch { face, component, values: Vec::new() };
            let points = patch.points(grid);
            let (tape, time) = (Tape::of(&velocity.value[component]), scene.time);
            let mut values =
                points.par_chunks(1 << 12).map(|points| tape.eval(points, time)).collect::<Vec<_>>().concat();
            // The nodes on the wall's own edge belong to the next wall.
            if component != face.axis && !grid.is_periodic(component) {
                let on_edge =
                    (0..points.len()).filter(|&k| points[k][component] == grid.domain.lower[component]);
                on_edge.for_each(|k| values[k] = 0.0);
            }
            patch.values = scene.moment().finite(&velocity.origin, &points, values)?;
            patches.push(patch);
        }
    }
    Ok(WallVelocity { patches })
}
