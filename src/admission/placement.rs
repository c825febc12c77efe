//! Interfaces must be seen by the grid, and be apart or nested.

use crate::error::Result;
use crate::geometry::{Body, Geometry};
use crate::grid::{Grid, Point, Vector};
use crate::interface::{BodyId, EachBody, Nesting, PerBody, RegionId, Regions};
use crate::parallel::World;
use crate::problem::{Interface, Model, Problem};

/// The interfaces as their formulas cut the grid. Collective.
pub fn place(problem: &Problem, grid: &Grid, world: &World) -> Result<(Geometry, Nesting)> {
    let cuts = problem.interfaces.par_map(|_, Interface { shape, .. }| {
        let outline = shape.value.outline(grid, &shape.origin)?;
        let cut = outline.level.cut(grid, outline.bounds).map_err(|point| {
            shape.origin.error(format!("the shape's formula is not a number at {}", grid.describe(point)))
        })?;
        Ok((outline, cut))
    });
    let cuts: PerBody<_> = world.agree(cuts.into_iter().collect())?;
    let regions = world.agree(Regions::new(grid, &cuts.map(|_, (_, cut)| cut)).map_err(|conflict| {
        let origin = &problem.interfaces[conflict.bodies[0].max(conflict.bodies[1])].shape.origin;
        origin.error(format!("{}; interfaces must be apart or nested", conflict.describe(problem, grid)))
    }))?;
    let nesting = nesting(problem, grid, world, &regions)?;
    Ok((Geometry { bodies: Body::from_outlines(grid, world, cuts), regions }, nesting))
}

/// All ranks must have seen the same region around each interface.
fn nesting(problem: &Problem, grid: &Grid, world: &World, regions: &Regions) -> Result<Nesting> {
    let mut votes = regions.seen_around.map(|id, seen| {
        let [lowest, highest] =
            seen.map_or([f64::INFINITY, 0.0], |seen| seen.map(|region| usize::from(region) as f64));
        [-lowest, highest, f64::from(regions.holds_a_cell[id])]
    });
    world.max(votes.raw.as_flattened_mut());
    let around = |(id, [lowest, highest, holds]): (BodyId, [f64; 3])| {
        let (Interface { name, shape, .. }, around) =
            (&problem.interfaces[id], RegionId::from(highest as usize));
        match around.body() {
            _ if holds == 0.0 => Err(shape.origin.error(format!(
                "the grid misses `{name}`: no cell centre lies inside it. Check that it lies in the box, or use more \
                 cells: they are {:.3e} wide",
                grid.coarsest_spacing()
            ))),
            Some(other) if -lowest != highest => Err(shape.origin.error(format!(
                "`{name}` lies partly inside `{}` and partly outside; interfaces must be apart or nested",
                problem.interfaces[other].name
            ))),
            _ => Ok(around),
        }
    };
    let mut shifts: PerBody<Point> = regions.seen_shift.map(|_, seen| seen.map_or([f64::MIN; 3], Into::into));
    world.max(shifts.raw.as_flattened_mut());
    let shifts = shifts.map(|_, &shift| if shift[0] == f64::MIN { Vector::zeros() } else { shift.into() });
    Ok(Nesting::new(votes.into_iter_enumerated().map(around).collect::<Result<_>>()?, shifts))
}

pub fn require_fluid_around(model: &Model) -> Result<()> {
    for &id in &model.nesting.outermost_first {
        let (inner, outer) =
            (model.interface(id), model.nesting.around[id].body().map(|id| model.interface(id)));
        if let Some(outer) = outer.filter(|outer| !outer.can_deform()) {
            return Err(inner.shape.origin.error(format!(
                "`{}` lies inside the rigid body `{}`, where there is no fluid",
                inner.name, outer.name
            )));
        }
    }
    Ok(())
}
