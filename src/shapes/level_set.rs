//! The surface on which a formula of position changes sign, from negative inside.

use std::sync::Arc;

use super::outline::{Implicit, Outline};
use super::shape::Shape;
use crate::error::{Origin, Result};
use crate::formula::Expr;
use crate::grid::{Axis, Grid, Point, Vector, by_axis, scatter};
use crate::input::{Reader, Table, Uses};
use crate::interface::LevelSet;

/// How many periods from the box a shape is looked for, and how many it may reach from there.
const PERIODS: usize = 4;

#[derive(Debug)]
struct Level(Expr);

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Shape>> {
    let entry = table.need("expression")?;
    let level = reader.formula(entry, Uses::Space)?;
    if level.as_constant().is_some() {
        return Err(entry.expected("a formula of the coordinates that is negative inside"));
    }
    Ok(Arc::new(Level(level)))
}

impl Shape for Level {
    fn implicit(&self) -> Option<&dyn Implicit> {
        Some(self)
    }
}

impl Implicit for Level {
    fn formula(&self, _: &Grid, _: &Origin) -> Result<(Expr, Option<[Vector; 2]>)> {
        Ok((self.0.clone(), None))
    }

    fn outline(&self, grid: &Grid, origin: &Origin) -> Result<Outline> {
        let (level, bounds) =
            (LevelSet::new(grid.dim(), &self.0, None), [grid.domain.lower, grid.domain.upper]);
        let mut outline = Outline { level, bounds, chart: None, origin: origin.clone() };
        find_period(&mut outline, grid);
        // Widening one axis can uncover more of the shape on the faces of another.
        for axis in std::iter::repeat_n(grid.periodic_axes(), PERIODS).flatten() {
            widen(&mut outline, grid, axis);
        }
        outline.closed(grid)
    }
}

/// Moves the bounds by whole periods to a shape that is written outside the box.
fn find_period(outline: &mut Outline, grid: &Grid) {
    let around = |periods: usize| {
        let margin = |a: Axis| if grid.is_periodic(a) { periods as f64 * grid.length(a) } else { 0.0 };
        [by_axis(|a| grid.domain.lower[a] - margin(a)), by_axis(|a| grid.domain.upper[a] + margin(a))]
    };
    let mut found = (0..=PERIODS)
        .filter_map(|periods| Some((periods, outline.level.point_within(grid, around(periods))?)));
    if grid.periodic_axes().next().is_some()
        && let Some((1.., point)) = found.next()
    {
        let wrapped = grid.wrap(point);
        outline.bounds = outline.bounds.map(|corner| by_axis(|a| corner[a] + point[a] - wrapped[a]));
    }
}

/// Moves or widens the bounds so that they hold the whole of a shape that straddles a periodic
/// face. If the formula is itself periodic, they must hold just one copy.
fn widen(outline: &mut Outline, grid: &Grid, axis: Axis) {
    let (lower, period) = (outline.bounds[0][axis], grid.length(axis));
    if outline.bounds.iter().all(|corner| outline.meets_plane(grid, axis, corner[axis]).is_none()) {
        return;
    }
    let levels = |shift: f64| {
        let place = |unit: Point| {
            by_axis(|a| grid.domain.lower[a] + unit[a] * grid.length(a) + if a == axis { shift } else { 0.0 })
        };
        outline.level.levels(&scatter(32).map(place).collect::<Vec<_>>())
    };
    let repeats =
        levels(0.0).iter().zip(levels(period)).all(|(a, b)| (a - b).abs() <= 1e-8 * (a.abs() + b.abs()));
    let mut planes = (0..2 * grid.cells(axis) as i32).map(|half| grid.half_coordinate(axis, half));
    [outline.bounds[0][axis], outline.bounds[1][axis]] = match repeats {
        true => planes
            .find(|&plane| outline.meets_plane(grid, axis, plane).is_none())
            .map_or([lower, lower + period], |clear| [clear, clear + period]),
        false => [lower - period, outline.bounds[1][axis] + period],
    };
}
