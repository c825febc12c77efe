//! Interfaces must be seen by the grid, and be apart or nested.

use std::sync::Arc;

use crate::error::Result;
use crate::geometry::{Body, Geometry};
use crate::grid::{Grid, Point, Vector, share};
use crate::interface::{BodyId, Bounds, Cut, Held, Nesting, PerBody, RegionId, Regions, Roster, reached};
use crate::parallel::World;
use crate::problem::{Interface, Model, Problem};
use crate::shapes::Figure;

/// The bodies whose turn it is on this rank, where it does not matter which rank has which.
pub fn dealt(problem: &Problem, world: &World) -> Held<()> {
    share(problem.interfaces.len(), world.size(), world.rank()).map(|number| (number.into(), ())).collect()
}

fn figure(problem: &Problem, grid: &Grid, id: BodyId) -> Result<Figure> {
    let shape = &problem.interfaces[id].shape;
    shape.value.figure(grid, &shape.origin)
}

/// The same as it is cut. Every flow of a timed run sees markers alone, and those of a sphere hide nothing that its
/// formula could show.
fn figure_to_cut(problem: &Problem, grid: &Grid, id: BodyId) -> Result<Figure> {
    let shape = &problem.interfaces[id].shape.value;
    let is_plain = problem.time.is_some() && shape.radius(grid.dim()).is_some();
    match is_plain.then(|| shape.surface(grid)).flatten() {
        Some(surface) => Ok(Figure::Surface(surface)),
        None => figure(problem, grid, id),
    }
}

/// The bounds of each shape. Collective.
pub fn survey(problem: &Problem, world: &World) -> Result<PerBody<Bounds>> {
    let grid = Grid::new(&problem.domain.value, 0, 1);
    let own = dealt(problem, world).par_map(|id, ()| Ok(figure(problem, &grid, id)?.bounds(&grid)));
    Ok(world.directory(problem.interfaces.len(), &world.agree(own.transpose())?))
}

/// The interfaces near this rank as their formulas cut the grid, given the bounds of all. Collective.
pub fn place(
    problem: &Problem,
    grid: &Grid,
    world: &World,
    bounds: &PerBody<Bounds>,
) -> Result<(Geometry, Nesting)> {
    let near =
        bounds.iter_enumerated().filter(|(_, bounds)| reached(grid, bounds, 0.0).1.contains(&grid.rank));
    let cuts = near.collect::<Held<_>>().par_map(|id, _| {
        let figure = figure_to_cut(problem, grid, id)?;
        figure.cut(grid).map(|cut| (figure, cut))
    });
    let cuts = world.agree(cuts.transpose())?;
    let regions = world.agree(Regions::new(grid, &cuts.map(|_, (_, cut)| cut)).map_err(|conflict| {
        let origin = &problem.interfaces[conflict.bodies[0].max(conflict.bodies[1])].shape.origin;
        origin.error(format!("{}; interfaces must be apart or nested", conflict.describe(problem, grid)))
    }))?;
    let nesting = nesting(problem, grid, world, &regions)?;

    let roster =
        Roster::new(grid, &nesting, tight_bounds(grid, world, bounds.len(), &cuts), problem.reach(grid), &[]);
    let held = roster.held();
    let further = held.keys().filter(|&id| cuts.get(id).is_none());
    let further = further.map(|id| Ok((id, (figure_to_cut(problem, grid, id)?, Cut::default()))));
    let further = world.agree(further.collect::<Result<Vec<_>>>())?;
    let (mut outlines, mut bodies) = (Vec::new(), Vec::new());
    for (id, (figure, cut)) in cuts.into_pairs().filter(|(id, _)| held.get(*id).is_some()).chain(further) {
        match figure {
            Figure::Formula(outline) => outlines.push((id, (*outline, cut))),
            Figure::Surface(surface) => {
                bodies.push((id, Body::from_surface(grid, Arc::new(surface), cut, None, false)))
            }
        }
    }
    bodies.extend(Body::from_outlines(grid, world, &roster, outlines.into_iter().collect()).into_pairs());
    Ok((Geometry { bodies: bodies.into_iter().collect(), regions, roster, solids: None }, nesting))
}

/// The bounds of each body's crossings, with room for the surface between them. Collective.
fn tight_bounds(grid: &Grid, world: &World, count: usize, cuts: &Held<(Figure, Cut)>) -> PerBody<Bounds> {
    let mut corners: PerBody<Bounds> = vec![[[f64::MIN; 3]; 2]; count].into();
    for (id, (_, cut)) in cuts.iter() {
        let points = cut.crossings.iter().map(|crossing| crossing.point(grid));
        let farthest = points
            .fold([Vector::repeat(f64::MIN); 2], |[down, up], point| [down.sup(&-point), up.sup(&point)]);
        corners[id] = farthest.map(Into::into);
    }
    world.max(corners.raw.as_flattened_mut().as_flattened_mut());
    let margin = Vector::from(grid.spacing) / 2.0;
    let bounds =
        |[down, up]: Bounds| [-Vector::from(down) - margin, Vector::from(up) + margin].map(Into::into);
    corners.into_iter().map(bounds).collect()
}

/// All ranks must have seen the same region around each interface.
fn nesting(problem: &Problem, grid: &Grid, world: &World, regions: &Regions) -> Result<Nesting> {
    let mut votes: PerBody<[f64; 3]> = vec![[f64::MIN, 0.0, 0.0]; problem.interfaces.len()].into();
    let mut shifts: PerBody<Point> = vec![[f64::MIN; 3]; votes.len()].into();
    for (id, seen) in regions.seen_around.iter().filter_map(|(id, seen)| Some((id, (*seen)?))) {
        let [lowest, highest] = seen.map(|region| usize::from(region) as f64);
        votes[id] = [-lowest, highest, f64::from(regions.holds_a_cell[id])];
        shifts[id] = regions.seen_shift[id].map_or(shifts[id], Into::into);
    }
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
    world.max(shifts.raw.as_flattened_mut());
    let shifts = shifts
        .iter()
        .map(|&shift| if shift[0] == f64::MIN { Vector::zeros() } else { shift.into() })
        .collect();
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
