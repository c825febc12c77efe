//! The grid must resolve the interfaces at the start, and the gaps between them.

use crate::error::Result;
use crate::geometry::{Bend, Body, Film, Geometry, Scene, cells_for};
use crate::interface::{BodyId, EachBody, PerBody, Sample};
use crate::parallel::World;
use crate::problem::{Interface, Model};

/// Cells in a radius of curvature below which an interface is under-resolved.
const CURVATURE_RADIUS: f64 = 2.0;

/// Finds corners, whose curvature no sample sees, by how far `∫ κ x·n` falls short of the `d - 1`
/// times the area that it is on a smooth surface. Tension would lose its pull at them.
fn check_corners(model: &Model, world: &World, geometry: &Geometry, bends: &PerBody<Bend>) -> Result<()> {
    let ratios = geometry.bodies.map(|_, body| {
        let term = |Sample { at, weight, .. }: &Sample| {
            weight * at.curvature.trace() * (at.point - body.centroid).dot(&at.normal)
        };
        body.samples.iter().map(term).sum::<f64>() / ((model.grid.dim() - 1) as f64 * body.area)
    });
    for (id, ratio) in world.sum_each(ratios).into_iter_enumerated() {
        let (Interface { name, shape, forces, .. }, cells) = (model.interface(id), bends[id].cells);
        if cells >= CURVATURE_RADIUS && (ratio - 1.0).abs() > 0.02 + 0.5 / (cells * cells) {
            let corners = format!("`{name}` has corners, or bends too sharp for the grid to see");
            if let Some(force) = forces.iter().find(|force| force.law.needs_smoothness()) {
                let force = force.key.replace('_', " ");
                return Err(shape
                    .origin
                    .error(format!("{corners}, and {force} needs a smooth shape; round them off")));
            }
            world.warn(shape.origin.error(format!("{corners}; the results will not be second order")));
        }
    }
    Ok(())
}

/// Refuses a surface that has no normal somewhere, and warns of the least resolved one. Collective.
pub fn check_bends(model: &Model, world: &World, geometry: &Geometry) -> Result<()> {
    let (grid, bends) = (&model.grid, geometry.tightest_bends(&model.grid, world));
    check_corners(model, world, geometry, &bends)?;
    let tight = || bends.iter_enumerated().filter(|(_, bend)| bend.cells < CURVATURE_RADIUS - 1e-9);
    let Some((id, &Bend { cells, near })) = tight().min_by(|a, b| a.1.cells.total_cmp(&b.1.cells)) else {
        return Ok(());
    };
    let (Interface { name, shape, .. }, near) = (model.interface(id), grid.describe(near));
    if cells < 1e-6 {
        return Err(shape.origin.error(format!(
            "`{name}` has no normal or curvature at {near}; the surface must be smooth, and its formula must change \
             sign across it with a slope"
        )));
    }
    let others = match tight().count() - 1 {
        0 => String::new(),
        others => format!(", as are {others} more interfaces"),
    };
    world.warn(shape.origin.error(format!(
        "`{name}` is under-resolved{others}: its radius of curvature near {near} is {cells:.2} cells. {} would do",
        cells_for(grid, cells, 2.0 * CURVATURE_RADIUS)
    )));
    Ok(())
}

pub fn check_creep(model: &Model, world: &World, id: BodyId, body: &Body) {
    let (Interface { name, shape, forces, .. }, cells) =
        (model.interface(id), body.radius / model.grid.coarsest_spacing());
    if !forces.is_empty() && model.viscosity_ratio(id) > (4.0 * cells * cells).max(1.0) {
        world.warn(shape.origin.error(format!(
            "`{name}` is so viscous that it will creep under its own tension hardly faster than the grid's error \
             makes it drift. If that slow motion matters, use more cells; if not, consider rigid = \"free\""
        )));
    }
}

/// Collective.
pub fn check_films(scene: Scene, world: &World) -> Result<()> {
    let has_markers = scene.geometry.bodies.iter().any(|body| body.surface().is_some());
    let Some(film) = has_markers.then(|| scene.thinnest_film(world)).flatten() else { return Ok(()) };
    let complaint = scene.model.interface(film.body).shape.origin.error(film.complaint(scene.grid()));
    if film.cells < Film::FAILS {
        return Err(complaint);
    }
    world.warn(complaint);
    Ok(())
}
