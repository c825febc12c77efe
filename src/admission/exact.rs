//! An exact solution must be incompressible.

use crate::error::Result;
use crate::formula::{Expr, Tape, Var};
use crate::geometry::Scene;
use crate::grid::{Axis, Point, Site, Vector};
use crate::interface::PerRegion;

/// Some thousands of points in each region, in its own coordinates.
fn spot_checks(scene: Scene) -> PerRegion<Vec<Point>> {
    let (grid, regions) = (scene.grid(), &scene.geometry.regions);
    let mut points: PerRegion<Vec<Point>> = vec![Vec::new(); scene.model.media.len()].into();
    for start in grid.rows().step_by((grid.rows().count() / 500) | 1) {
        for run in regions.runs(Site::Center, start, grid.cells(Axis::X)) {
            let first = Vector::from(grid.position(Site::Center, start)) + regions.displacement(&run);
            let point = |i: i32| first + Vector::x() * (grid.spacing[0] * f64::from(i));
            let nodes = run.nodes.clone().step_by(run.nodes.len().div_ceil(8));
            points[run.region].extend(nodes.map(|i| Point::from(point(i))));
        }
    }
    for (id, body) in scene.geometry.bodies.iter() {
        points[id.inside()]
            .extend(body.samples.iter().step_by(16).map(|sample| Point::from(sample.at.point)));
    }
    points
}

pub fn require_no_divergence(scene: Scene) -> Result<()> {
    let (problem, grid) = (&scene.model.problem, scene.grid());
    if problem.fluid.exact.is_none() {
        return Ok(());
    }
    for (region, points) in spot_checks(scene).into_iter_enumerated().filter(|(_, points)| !points.is_empty())
    {
        let Some(velocity) = problem.exact(region).map(|exact| &exact.velocity) else { continue };
        let slopes = velocity.value.iter().flat_map(|u| Var::SPACE.map(|var| u.derivative(var)));
        let tape = Tape::new(&slopes.chain(velocity.value.clone()).collect::<Vec<Expr>>());
        let values = scene.moment().evaluate(&tape, &velocity.origin, &points, &[])?;
        let total = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let sizes = values.chunks(12).map(|at| total(&at[..9]) + total(&at[9..]) / grid.length(Axis::X));
        let divergences = values.chunks(12).map(|at| at[0] + at[4] + at[8]).zip(points);
        if let Some((divergence, point)) = divergences.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            && divergence.abs() > 1e-7 * sizes.fold(0.0, f64::max)
        {
            let point = grid.describe(point);
            return Err(velocity.origin.error(format!(
                "an exact velocity must be free of divergence, but this one has {divergence:.3e} at {point}"
            )));
        }
    }
    Ok(())
}
