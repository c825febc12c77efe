//! Where moving interfaces leave the method's reach.

use crate::error::{Error, Result};
use crate::geometry::{Bend, Film, Scene, cells_for, wall_clearance};
use crate::interface::BodyId;
use crate::parallel::World;
use crate::problem::Model;
use crate::surface::{Marker, Surface};

/// The radius of curvature, in cells, below which the grid has lost hold of a surface.
const TIGHTEST_BEND: f64 = 0.5;

/// Refuses a surface that has left the box or blown up, before the grid is asked to cut it.
pub fn check_bounds(model: &Model, id: BodyId, surface: &Surface) -> Result<()> {
    let (grid, name) = (&model.grid, &model.interface(id).name);
    let longest = 4.0 * surface.resolution().around as f64 * grid.coarsest_spacing();
    let is_sound = |Marker { at, weight }: &Marker| {
        *weight > 0.0 && grid.axes().all(|a| grid.in_cells(a, at.point[a]).abs() < 1e8)
    };
    if !(surface.stretch[1] < longest && surface.markers.iter().all(is_sound)) {
        return Err(Error::numerical(format!("the surface of `{name}` has blown up")));
    }
    match wall_clearance(grid, surface) {
        Some((cells, face)) if cells <= 0.0 => {
            Err(Error::numerical(format!("`{name}` has run into the face {face}")))
        }
        _ => Ok(()),
    }
}

/// An error if the grid no longer resolves a scene, or a warning if it barely does. Collective.
pub fn check_reach(scene: Scene, world: &World) -> Result<Option<String>> {
    let (model, grid) = (scene.model, scene.grid());
    let beyond = |cause: String| {
        Err(Error::numerical(format!("{cause}. Contact, coalescence and break-up are beyond this method")))
    };
    for (id, Bend { cells, near }) in scene.geometry.tightest_bends(grid, world).into_iter_enumerated() {
        if cells < TIGHTEST_BEND && model.interface(id).can_deform() {
            return beyond(format!(
                "`{}` has formed a tip or wrinkle near {} with a radius of {cells:.2} cells; {} would resolve it",
                model.interface(id).name,
                grid.describe(grid.wrap(near.into())),
                cells_for(grid, cells, 2.0)
            ));
        }
    }
    match scene.thinnest_film(world) {
        Some(film) if film.cells < Film::FAILS => beyond(film.complaint(grid)),
        film => Ok(film.map(|film| film.complaint(grid))),
    }
}
