//! Solids must be seen by the grid and leave room for the fluid, and given flows must have a way to go.

use super::Warnings;
use crate::error::Result;
use crate::geometry::{Scene, cells_for};
use crate::grid::{Axis, Grid, Site};
use crate::parallel::World;
use crate::problem::{Problem, Rigid, Solid};
use crate::solid::{Placement, Solids};

/// The cells across a solid, or across the fluid's passages, below which there is a warning. They are the mean, which
/// is twice the volume over the area.
const THICKNESSES: [f64; 2] = [1.0, 4.0];

/// The solids where the case has them, if it has any. The grid loses the walls that they cover for good. Collective.
pub fn place(problem: &Problem, grid: &mut Grid, world: &World) -> Result<Option<Solids>> {
    if problem.solids.is_empty() {
        return Ok(None);
    }
    world.inform("placing the solids");
    let mut placement = Placement::open(problem, grid, world)?;
    if problem.time.is_none() || !problem.has_moving_solids() {
        placement.cover_walls(world);
        grid.clone_from(placement.wetting.grid());
    }
    Solids::new(problem, world, placement).map(Some)
}

fn check_each(scene: Scene, solids: &Solids, warnings: &mut Warnings) -> Result<()> {
    let (problem, grid, counts) = (&scene.model.problem, scene.grid(), solids.hold_counts(warnings.world));
    let mut thin = Vec::new();
    for (number, solid @ Solid { name, shape, is_outside, .. }) in problem.solids.iter().enumerate() {
        let census = solids.placement.census[number];
        let place = solids.placement.bounds(number).map_or(String::new(), |[lower, upper]| {
            format!(" Its shape lies between {} and {}.", grid.describe(lower), grid.describe(upper))
        });
        if solids.chambers().is_empty() && census.volume > 0.0 {
            let side = if *is_outside {
                "`outside` makes all but the shape solid"
            } else {
                "a formula must be negative just in the solid"
            };
            return Err(shape.origin.error(format!(
                "`{name}` leaves no fluid in the box that the grid can see.{place} Check its place, size and units; {side}"
            )));
        }
        let is_speck = solids
            .placement
            .bounds(number)
            .is_some_and(|[lower, upper]| (upper - lower).max() < grid.finest_spacing());
        if (counts[number] == 0.0 || is_speck) && census.volume == 0.0 && !solids.chambers().is_empty() {
            return Err(shape.origin.error(format!(
                "the grid misses `{name}`.{place} Check that it reaches into the box, is not within an earlier solid, and is larger \
                 than a cell: they are {:.3e} wide",
                grid.coarsest_spacing()
            )));
        }
        let (Rigid::Driven { angular_velocity: turn, .. } | Rigid::Free { torque: turn, .. }) = &solid.rigid;
        if let Some(axis) = Axis::ALL
            .into_iter()
            .find(|&a| !is_outside && solids.placement.locks[number][a] && !turn.value[a].is_zero())
        {
            return Err(turn.origin.error(format!(
                "`{name}` runs right through a periodic axis, so it cannot turn about {axis}; remove this, or make the period longer than the solid"
            )));
        }
        let thickness = if census.volume > 0.0 { 2.0 * census.volume / census.area } else { 0.0 };
        thin.extend((thickness < THICKNESSES[0] * grid.coarsest_spacing()).then_some(solid));
    }
    if let Some(Solid { name, shape, .. }) = thin.first() {
        let others =
            if thin.len() > 1 { format!(", as are {} more solids", thin.len() - 1) } else { String::new() };
        warnings.add(shape.origin.error(format!(
            "`{name}` is on average less than a cell thick{others}, so the grid may misplace it or let flow through; check its figures on a finer grid"
        )));
    }
    let [volume, area] = solids
        .placement
        .census
        .iter()
        .fold([grid.volume(), 0.0], |[volume, area], it| [volume - it.volume, area + it.area]);
    let (width, cells) = (2.0 * volume / area, 2.0 * volume / area / grid.coarsest_spacing());
    if cells < THICKNESSES[1] / (grid.dim() - 1) as f64 {
        warnings.add(problem.domain.origin.error(format!(
            "the fluid's volume over its walls' area is only {:.1} cells, so its passages are under-resolved and the flow may \
             be far off; {} would resolve them",
            cells / 2.0,
            cells_for(grid, width, 1.5 * THICKNESSES[1] / (grid.dim() - 1) as f64)
        )));
    }
    Ok(())
}

/// No interface may touch a solid or enclose one. Collective.
fn check_bodies(scene: Scene, solids: &Solids, world: &World) -> Result<()> {
    let (problem, grid) = (&scene.model.problem, scene.grid());
    let enclosed =
        grid.rows().take_while(|_| !problem.interfaces.is_empty()).find_map(|start @ [_, j, k]| {
            scene.geometry.regions.inner_runs(Site::Center, start).find_map(|run| {
                let (body, solid) = (
                    run.region.body()?,
                    run.nodes.into_iter().find_map(|i| solids.placement.solid_at([i, j, k]))?,
                );
                Some((
                    body,
                    format!(
                        "`{}` encloses the solid `{}`",
                        problem.interfaces[body].name, problem.solids[solid].name
                    ),
                ))
            })
        });
    world.agree(scene.overlap().or(enclosed).map_or(Ok(()), |(body, fault)| {
        Err(problem.interfaces[body]
            .shape
            .origin
            .error(format!("{fault}; an interface must lie in the fluid between solids")))
    }))
}

/// Each flow rate needs a way from its face to one with a given pressure, or right around its periodic axis.
pub fn require_paths(problem: &Problem, solids: &Solids) -> Result<()> {
    for (face, rate) in &problem.flow_rates {
        let drains = |outlets: &[_]| {
            outlets.contains(face) && problem.pressures.iter().any(|(other, _)| outlets.contains(other))
        };
        let (has_path, way) = match solids.grid().is_periodic(face.axis) {
            true => (solids.has_path(face.axis), format!("through the box along {}", face.axis)),
            false => (
                solids.chambers().iter().any(|it| drains(&it.outlets)),
                format!("from {face} to a face with a given pressure"),
            ),
        };
        if !has_path {
            return Err(rate.origin.error(format!(
                "the solids leave no way {way} that the grid can see, so no flow can be given"
            )));
        }
    }
    Ok(())
}

/// Collective.
pub fn check(scene @ Scene { model, .. }: Scene, warnings: &mut Warnings) -> Result<()> {
    let (problem, grid) = (&model.problem, &model.grid);
    if let Some(axis) = model.drifting_axes().into_iter().find(|&axis| !grid.is_periodic(axis)) {
        return Err(problem.pressures[0].1.origin.error(format!(
            "nothing resists a flow along {axis}, so pressures cannot set it; add a wall or a fixed solid, or give a flow_rate"
        )));
    }
    if let Some((body, face)) = scene.at_open_face(warnings.world) {
        let message = format!(
            "`{}` is within two cells of the open face {face}; move it further in",
            model.interface(body).name
        );
        return Err(model.interface(body).shape.origin.error(message));
    }
    let Some(solids) = scene.solids() else { return Ok(()) };
    check_each(scene, solids, warnings)?;
    check_bodies(scene, solids, warnings.world)?;
    require_paths(problem, solids)?;
    match scene
        .film_at_free_solid()
        .map(|(solid, fails, text)| (fails, problem.solids[solid].shape.origin.error(text)))
    {
        Some((true, refusal)) => return Err(refusal),
        Some((false, warning)) => warnings.add(warning),
        None => {}
    }
    Ok(())
}
