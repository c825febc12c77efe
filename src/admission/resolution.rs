//! The grid must resolve the interfaces at the start, and the gaps between them.

use super::Warnings;
use crate::error::Result;
use crate::formula::figure;
use crate::geometry::{Bend, Body, Form, Scene, cells_for};
use crate::interface::{BodyId, Held, Sample};
use crate::parallel::World;
use crate::problem::{Interface, Model};

/// Cells in a radius of curvature below which an interface is under-resolved.
const CURVATURE_RADIUS: f64 = 2.0;

/// Those below which it has a cusp, whose curvature grows for as long as one looks closer.
const CUSP: f64 = 1e-3;

/// Finds corners, whose curvature no sample sees, by how far `∫ κ x·n` falls short of the `d - 1`
/// times the area that it is on a smooth surface. Tension would lose its pull at them.
fn check_corners(scene: Scene, world: &World, bends: &Held<Bend>, warnings: &mut Warnings) -> Result<()> {
    let Scene { model, geometry, .. } = scene;
    let ratios = geometry.bodies.map(|_, body| {
        let term = |Sample { at, weight, .. }: &Sample| {
            weight * at.curvature.trace() * (at.point - body.centroid).dot(&at.normal)
        };
        body.samples.iter().map(term).sum::<f64>() / ((model.grid.dim() - 1) as f64 * body.area)
    });
    let verdict = |(id, ratio): (BodyId, &f64)| {
        let (Interface { name, shape, forces, .. }, cells) = (model.interface(id), bends[id].cells);
        let corners = (cells >= CURVATURE_RADIUS && (ratio - 1.0).abs() > 0.02 + 0.5 / (cells * cells))
            .then(|| format!("`{name}` has corners, or bends too sharp for the grid to see"))?;
        let verdict = match forces.iter().find(|force| force.law.needs_smoothness()) {
            Some(force) => {
                let force = force.key.replace('_', " ");
                Err(shape
                    .origin
                    .error(format!("{corners}, and {force} needs a smooth shape; round them off")))
            }
            None => Ok(shape
                .origin
                .error(format!(
                    "{corners}; the results will not be second order{}",
                    model.interface(id).other_way()
                ))
                .to_string()),
        };
        Some((id, verdict))
    };
    warnings.hear(geometry.roster.owned(&geometry.roster.sum(world, ratios)).filter_map(verdict))
}

/// Refuses a surface that has no normal somewhere, and warns of those that are too sharp. Collective.
pub fn check_bends(
    scene @ Scene { model, geometry, .. }: Scene,
    world: &World,
    warnings: &mut Warnings,
) -> Result<()> {
    let (grid, bends) = (&model.grid, geometry.tightest_bends(&model.grid, world));
    check_corners(scene, world, &bends, warnings)?;
    let bends: Held<Bend> = geometry.roster.owned(&bends).map(|(id, bend)| (id, *bend)).collect();
    warnings.hear(bends.iter().filter(|(_, bend)| bend.cells < 1e-6).map(|(id, bend)| {
        let (Interface { name, shape, .. }, near) = (model.interface(id), grid.describe(bend.near));
        let refusal = shape.origin.error(format!(
            "`{name}` has no normal or curvature at {near}; the surface must be smooth, and its formula must change \
             sign across it with a slope{}", model.interface(id).other_way()
        ));
        (id, Err(refusal))
    }))?;
    // A tip that is sharper than a cell lies between the samples.
    let spacing = grid.coarsest_spacing();
    let radii = bends.par_map(|id, bend| match &geometry.bodies[id].form {
        Form::Formula(outline) if bend.cells < 2.0 * CURVATURE_RADIUS => {
            bend.cells.min((outline.level.sharpest_near(bend.near.into(), spacing / 2.0) * spacing).recip())
        }
        _ => bend.cells,
    });
    let tight = radii.into_pairs().filter(|(_, cells)| *cells < CURVATURE_RADIUS - 1e-4);
    let tight = world.gather_by_body(tight.map(|(id, cells)| (id, Bend { cells, ..bends[id] })));
    let mut tight: Vec<_> = tight.into_pairs().collect();
    tight.sort_by(|a, b| a.1.cells.total_cmp(&b.1.cells));
    let Some((&(id, Bend { cells, near }), others)) = tight.split_first() else { return Ok(()) };
    let (Interface { name, shape, .. }, near) = (model.interface(id), grid.describe(near));
    let (named, unnamed) = others.split_at(if others.len() > 10 { 9 } else { others.len() });
    let named = named.iter().map(|&(id, _)| format!(", as is `{}`", model.interface(id).name));
    let rest = (!unnamed.is_empty()).then(|| format!(", as are {} more interfaces", unnamed.len()));
    let others: String = named.chain(rest).collect();
    let advice = match cells < CUSP {
        true => "No grid helps: round it off".to_owned(),
        false => format!("{} would resolve it", cells_for(grid, cells * spacing, 1.5 * CURVATURE_RADIUS)),
    };
    warnings.add(shape.origin.error(format!(
        "`{name}` is under-resolved{others}: its radius of curvature near {near} is {cells:.2} cells, so its figures \
         may be far off. {advice}{}", model.interface(id).other_way()
    )));
    Ok(())
}

/// Collective.
pub fn check_creep(Scene { model, geometry, .. }: Scene, warnings: &mut Warnings) -> Result<()> {
    let verdict = |(id, body): (BodyId, &Body)| {
        let (Interface { name, shape, forces, .. }, ratio) = (model.interface(id), model.viscosity_ratio(id));
        let cells = body.radius / model.grid.coarsest_spacing();
        let warning = (!forces.is_empty() && ratio > (4.0 * cells * cells).max(1.0)).then(|| shape.origin.error(format!(
            "`{name}` is so viscous that the grid's error will make it wander about as fast as it relaxes under its \
             own tension. If its position over that long a time matters, {} would resolve it; if its shape does \
             not, consider rigid = \"free\"",
            cells_for(&model.grid, body.radius, 0.51 * ratio.sqrt())
        )))?;
        Some((id, Ok(warning.to_string())))
    };
    warnings.hear(geometry.roster.owned(&geometry.bodies).filter_map(verdict))
}

/// In a thin body the grid holds the force divided by the ratio of viscosities, and the error grows alike. Beside an exact
/// solution that error is reported anyway.
pub fn check_uneven_forces(model: &Model, warnings: &mut Warnings) {
    let force = |id: BodyId| &model.media[id.inside()].force;
    let is_at_risk = |&id: &BodyId| {
        model.viscosity_ratio(id) < 0.1 && force(id).is_uneven && model.problem.exact(id.inside()).is_none()
    };
    if let Some(id) = model.problem.interfaces.keys().find(is_at_risk) {
        warnings.add(force(id).formula.origin.error(format!(
            "it varies in space inside `{}`, whose low viscosity magnifies the grid's error {} times. The flow may \
             be wrong even where the force is a gradient, so compare grids. A body whose own body_force is uniform has no such error",
            model.interface(id).name,
            figure(model.viscosity_ratio(id).recip())
        )));
    }
}

/// Collective.
pub fn check_slack(Scene { model, geometry, .. }: Scene, warnings: &mut Warnings) -> Result<()> {
    let verdict = |(id, body): (BodyId, &Body)| {
        let interface = model.interface(id);
        body.surface().filter(|it| interface.is_inextensible() && it.excess_area() < 1e-5)?;
        Some((id, Ok(interface.shape.origin.error(format!(
            "`{}` is inextensible and round, so it has no area to spare, and the level of its tension and of the pressure in it \
             means nothing. In a flow that would stretch it, such as shear, no figure of it can be trusted, and steps become \
             tiny. Give it another shape, or write it as rigid = \"free\", which is how it would behave",
            interface.name
        )).to_string())))
    };
    warnings.hear(geometry.roster.owned(&geometry.bodies).filter_map(verdict))
}

/// Collective.
pub fn check_films(scene: Scene, world: &World, warnings: &mut Warnings) -> Result<()> {
    let Some(film) = scene.thinnest_film(world, |_| true) else { return Ok(()) };
    let complaint = scene.model.interface(film.body).shape.origin.error(film.complaint(scene.grid()));
    if film.fails {
        return Err(complaint);
    }
    warnings.add(complaint);
    Ok(())
}
