//! Markers for the surfaces that carry unknowns or move. A formula gets them from rays, so it must be star-shaped.

use std::sync::Arc;

use rayon::prelude::*;

use super::Warnings;
use crate::error::Result;
use crate::geometry::{Ball, Body, Form, Geometry, Markers, Scene, Tree};
use crate::grid::{Domain, Face, Grid, Matrix, Point, Vector, by_axis};
use crate::input::Moment;
use crate::interface::{BodyId, Cut, Held, PerBody, Roster, Sample};
use crate::parallel::World;
use crate::problem::{Contact, Model};
use crate::shapes::{Chart, Outline};
use crate::surface::{Harmonics, Marker, Resolution, Series, Surface};

/// The cells by which a fit may miss its shape before it gets a warning, and before it is refused.
const MISS: [f64; 2] = [0.03, 0.25];

/// This rank's part of a body's second moments, and then of the number of its samples that face its centroid.
fn inertia(body: &Body) -> [[f64; 3]; 4] {
    let overhangs =
        |sample: &&Sample| (sample.at.point - body.centroid).normalize().dot(&sample.at.normal) < 0.02;
    let ([x, y, z], overhangs) =
        (body.second_moments().into(), body.samples.iter().filter(overhangs).count() as f64);
    [x, y, z, [overhangs; 3]]
}

/// The centroid of a level set, and the ellipsoid with the same second moments.
fn inertial_chart(
    grid: &Grid,
    outline: &Outline,
    body: &Body,
    [x, y, z, overhangs]: [[f64; 3]; 4],
) -> Result<Chart> {
    let (center, mut moments) = (body.centroid, Matrix::from([x, y, z]));
    if overhangs[0] > 0.0 || outline.level.levels(&[center.into()])[0] >= 0.0 {
        return Err(outline.origin.error(
            "this level set is not star-shaped about its centroid, which it must be to have its own \
             viscosity, be rigid, carry a membrane or move. Write it as a \"parametric\" shape, give separate pieces an [[interface]] each, or write a rigid body of any shape as a [[solid]]",
        ));
    }
    if grid.dim() == 2 {
        moments[(2, 2)] = moments[(0, 0)];
    }
    // The Cholesky factor changes smoothly with the moments, where their eigenvectors would not.
    let map = moments.cholesky().map_or(Matrix::identity() * body.radius, |factor| factor.unpack());
    Ok(Chart { center, map })
}

/// Where rays from a point inside first leave the outline.
fn exits(grid: &Grid, outline: &Outline, center: Vector, directions: &[Vector]) -> Vec<Vector> {
    let step = grid.finest_spacing();
    let along = |ray: usize, steps: usize| Point::from(center + directions[ray] * (steps as f64 * step));
    let longest = (Vector::from(outline.bounds[1]) - Vector::from(outline.bounds[0])).norm() / step;
    let (mut open, mut taken) = ((0..directions.len()).collect::<Vec<_>>(), vec![0; directions.len()]);
    for steps in 1..=longest as usize + 1 {
        open.iter().for_each(|&ray| taken[ray] = steps);
        let mut levels =
            outline.level.levels(&open.iter().map(|&ray| along(ray, steps)).collect::<Vec<_>>()).into_iter();
        open.retain(|_| levels.next().is_some_and(|level| level < 0.0));
        if open.is_empty() {
            break;
        }
    }
    let segments: Vec<_> =
        taken.iter().enumerate().map(|(ray, &steps)| [along(ray, steps - 1), along(ray, steps)]).collect();
    outline.level.pierce(&segments)
}

/// The most cells by which a surface misses the points that its markers were fitted to.
fn miss(grid: &Grid, surface: &Surface, points: &[Vector]) -> f64 {
    let miss = |(Marker { at, .. }, point): (&Marker, &Vector)| (at.point - point).dot(&at.normal).abs();
    surface.markers.iter().zip(points).map(miss).fold(0.0, f64::max) / grid.coarsest_spacing()
}

/// The surface through the points where a chart's rays leave an outline, and the most cells by which
/// it misses them.
fn fit(grid: &Grid, outline: &Outline, chart: Chart, stretch: [f64; 2]) -> (Surface, f64) {
    let harmonics = Harmonics::shared(grid.dim(), Resolution::rounded(grid, stretch));
    let rays: Vec<_> =
        (0..harmonics.points()).map(|k| (chart.map * harmonics.direction(k)).normalize()).collect();
    let points = exits(grid, outline, chart.center, &rays);
    let surface = Surface::new(harmonics.resolution, Series::fit(&harmonics, &points));
    let miss = miss(grid, &surface, &points);
    (surface, miss)
}

/// Finds a grid on which a shape's fit is good, by trying some.
fn advice(grid: &Grid, miss_on: impl Fn(&Grid) -> f64) -> String {
    let factors = &[2, 3, 4, 6, 8, 12, 16][..if grid.dim() == 2 { 7 } else { 3 }];
    let is_good = |&&factor: &&usize| {
        let cells = by_axis(|a| if grid.has(a) { factor * grid.cells(a) } else { 1 });
        miss_on(&Grid::new(&Domain { cells, ..grid.domain }, 0, 1)) < 0.8 * MISS[0]
    };
    match factors.iter().find(is_good) {
        Some(factor) => format!(
            "domain.cells = {:?} would resolve it",
            grid.axes().map(|a| factor * grid.cells(a)).collect::<Vec<_>>()
        ),
        None => format!(
            "No grid up to {} times as fine helps, and none ever does for a corner: round it off, as x^4 + y^4 - 1 \
             does a square",
            factors[factors.len() - 1]
        ),
    }
}

/// What to say of a fit that misses by so many cells on the model's grid.
fn verdict(
    model: &Model,
    id: BodyId,
    miss: f64,
    miss_on: impl Fn(&Grid) -> f64,
) -> Option<(BodyId, Result<String>)> {
    let interface = model.interface(id);
    let complaint = (miss > MISS[0]).then(|| {
        interface.shape.origin.error(format!(
            "`{}` has details too fine for this grid: its smooth representation is off by {miss:.2} cells. {}{}",
            interface.name,
            advice(&model.grid, miss_on),
            interface.other_way()
        ))
    })?;
    Some((id, if miss > MISS[1] { Err(complaint) } else { Ok(complaint.to_string()) }))
}

/// The held bodies whose bounds come within the range of contact of another's or of a wall, or may do so of a solid.
fn touching(model: &Model, roster: &Roster) -> Held<bool> {
    let (grid, bounds) = (&model.grid, &roster.bounds);
    let Some(Contact { range, .. }) = model.problem.contact else { return roster.held().map(|_, _| false) };
    let half = |id: BodyId| (Vector::from(bounds[id][1]) - Vector::from(bounds[id][0])) / 2.0;
    let ball =
        |id: BodyId| Ball::at_rest(Vector::from(bounds[id][0]) + half(id), half(id).norm() + range / 2.0);
    let balls: PerBody<Ball> = bounds.keys().map(ball).collect();
    let tree = Tree::new(balls.iter_enumerated());
    roster.held().par_map(|id, _| {
        let meets = |other: BodyId| {
            let apart = grid.shortest(balls[other].center - balls[id].center).abs() - half(other) - half(id);
            other != id && apart.sup(&Vector::zeros()).norm() < range
        };
        let is_at = |face: Face| {
            face.side.sign() * (grid.face_coordinate(face) - bounds[id][face.side][face.axis]) < range
        };
        !model.problem.solids.is_empty()
            || grid.ends().any(is_at)
            || tree.iter().flat_map(|tree| tree.neared_by(grid, &balls[id], 1.0)).any(meets)
    })
}

fn needs_markers(model: &Model, id: BodyId, outline: &Outline) -> bool {
    model.problem.time.is_some()
        || model.has_unknowns(id)
        || model.interface(id).forces.iter().any(|force| force.law.formula(&outline.level).is_none())
}

/// Judges the surfaces that came with markers. Collective.
pub fn check_fits(Scene { model, geometry, .. }: Scene, warnings: &mut Warnings) -> Result<()> {
    let marked = geometry.roster.owned(&geometry.bodies).filter_map(|(id, body)| Some((id, body.surface()?)));
    let verdicts = Held::from_iter(marked).par_map(|id, surface| {
        let shape = &model.interface(id).shape.value;
        let miss_of = |grid: &Grid, surface: &Surface| {
            miss(
                grid,
                surface,
                &shape.points(grid.dim(), &surface.harmonics.directions()).unwrap_or_default(),
            )
        };
        let miss_on = |grid: &Grid| shape.surface(grid).map_or(0.0, |surface| miss_of(grid, &surface));
        verdict(model, id, miss_of(&model.grid, surface), miss_on)
    });
    warnings.hear(verdicts.values.into_iter().flatten())
}

/// Gives each surface what its forces carry. Collective.
pub fn give_fields(model: &Model, geometry: &mut Geometry, world: &World) -> Result<()> {
    let moment = Moment { grid: &model.grid, time: 0.0 };
    world.agree(geometry.bodies.iter_mut().try_for_each(|(id, body)| {
        if let Form::Marked(Markers { surface, .. }, _) = &mut body.form {
            let fields = model.interface(id).fields(surface, moment)?;
            Arc::get_mut(surface).expect("it has not been shared yet").fields = fields;
        }
        Ok(())
    }))
}

/// Gives markers to the bodies that need them. Their crossings stay those of their formulas. Collective.
pub fn give_markers(
    model: &Model,
    Geometry { roster, bodies, .. }: &mut Geometry,
    warnings: &mut Warnings,
) -> Result<()> {
    let (grid, world, touching) = (&model.grid, warnings.world, touching(model, roster));
    let needy = |(id, body): (BodyId, &Body)| match &body.form {
        Form::Formula(outline) if touching[id] || needs_markers(model, id, outline) => {
            Some((id, outline.clone()))
        }
        _ => None,
    };
    let outlines: Held<Arc<Outline>> = bodies.iter().filter_map(needy).collect();
    let inertias = roster.sum(world, outlines.par_map(|id, _| inertia(&bodies[id])));
    let charts = outlines
        .map(|id, it| it.chart.map_or_else(|| inertial_chart(grid, it, &bodies[id], inertias[id]), Ok));
    let charts = world.agree(charts.transpose())?;
    let fits = outlines.par_map(|id, outline| {
        roster.owns(id).then(|| fit(grid, outline, charts[id], [bodies[id].radius; 2]))
    });
    // Processors of different kinds round differently, and all must pick one resolution.
    let stretches = roster
        .sum(world, fits.map(|_, rough| rough.as_ref().map_or([0.0; 2], |(surface, _)| surface.stretch)));
    let refit = |(id, rough): (BodyId, Option<(Surface, f64)>)| {
        let serves =
            rough.filter(|(surface, _)| surface.resolution() == Resolution::rounded(grid, stretches[id]));
        (id, serves.unwrap_or_else(|| fit(grid, &outlines[id], charts[id], stretches[id])))
    };
    let fits =
        Held::from_iter(Vec::from_iter(fits.into_pairs()).into_par_iter().map(refit).collect::<Vec<_>>());
    warnings.hear(roster.owned(&fits).filter_map(|(id, &(_, miss))| {
        verdict(model, id, miss, |grid| fit(grid, &outlines[id], charts[id], stretches[id]).1)
    }))?;
    for (id, (surface, _)) in fits.into_pairs() {
        let Chart { center, map } = charts[id];
        let (inverse, mut crossings) = (
            map.try_inverse().unwrap_or_else(Matrix::identity),
            std::mem::take(&mut bodies[id].cut).crossings,
        );
        // Crossings of a kind go together, as they do from facets.
        crossings.chunks_mut(4096).for_each(|near| {
            near.sort_by_cached_key(|it| (it.axis, it.axis.tangents().map(|a| it.below[a] & 1)))
        });
        let is_plain = model.interface(id).keeps_first_figures();
        crossings.par_iter_mut().with_min_len(256).for_each(|crossing| {
            crossing.anchors = surface.harmonics.locate(inverse * (crossing.point(grid) - center));
        });

        bodies[id] = Body::from_surface(
            grid,
            Arc::new(surface),
            Cut::new(crossings),
            Some(outlines[id].clone()),
            is_plain,
        );
    }
    Ok(())
}
