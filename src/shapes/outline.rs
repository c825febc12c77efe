//! What a shape with a formula gives: a level set within known bounds.

use crate::error::{Error, Origin, Result};
use crate::formula::{Expr, Var};
use crate::grid::{Axis, Face, Grid, Matrix, Point, Vector, by_axis};
use crate::interface::{Bounds, LevelSet};

/// A shape whose inside is where a formula is negative.
pub trait Implicit {
    /// An error, about `origin`, if it is no closed surface in this box.
    fn outline(&self, grid: &Grid, origin: &Origin) -> Result<Outline>;

    /// A formula that is negative inside it, wherever it lies, and a centre with how far it reaches from that.
    fn formula(&self, grid: &Grid, origin: &Origin) -> Result<(Expr, Option<[Vector; 2]>)>;
}

pub struct Outline {
    pub level: LevelSet,
    pub bounds: Bounds,
    /// If the shape comes with one.
    pub chart: Option<Chart>,
    pub origin: Origin,
}

/// The rays `center + s map ω`, for unit vectors `ω`, each of which meets a shape once.
#[derive(Clone, Copy, Debug)]
pub struct Chart {
    pub center: Vector,
    pub map: Matrix,
}

/// The position from a centre.
pub fn offsets(grid: &Grid, center: Vector) -> [Expr; 3] {
    by_axis(|a| if grid.has(a) { Expr::var(Var::SPACE[a]) - center[a] } else { Expr::default() })
}

/// Those of all that lies within `reach` of a centre, and a cell more.
pub fn bounds_around(grid: &Grid, center: Vector, reach: Vector, origin: &Origin) -> Result<Bounds> {
    let mut bounds = [[0.0; 3]; 2];
    for a in grid.axes() {
        let (lower, upper, margin) = (grid.domain.lower[a], grid.domain.upper[a], reach[a] + grid.spacing[a]);
        [bounds[0][a], bounds[1][a]] = [center[a] - margin, center[a] + margin];
        if !grid.is_periodic(a) {
            bounds.iter_mut().for_each(|corner| corner[a] = corner[a].clamp(lower, upper));
        } else if reach[a] > 4.0 * grid.length(a) || (center[a] - lower).abs() > 100.0 * grid.length(a) {
            return Err(origin.error(format!(
                "the shape reaches many periods past the box along {a}; check its centre and size"
            )));
        }
    }
    Ok(bounds)
}

pub fn touches(origin: &Origin, face: Face, detail: &str) -> Error {
    origin.error(format!(
        "the interface touches or passes the face {face}{detail}; move it or enlarge the box, or if it is rigid, write it as a [[solid]]"
    ))
}

/// Refuses a shape that comes as far as a face of the box, if it reaches just so far from a centre.
pub fn require_clearance(grid: &Grid, center: Vector, reach: Vector, origin: &Origin) -> Result<()> {
    let is_touched = |&face: &Face| {
        face.side.sign() * (grid.face_coordinate(face) - center[face.axis])
            <= reach[face.axis] * (1.0 + 1e-12)
    };
    grid.ends().find(is_touched).map_or(Ok(()), |face| Err(touches(origin, face, "")))
}

impl Outline {
    /// An outline that lies within `reach` of a centre.
    pub fn around(grid: &Grid, level: LevelSet, chart: Chart, reach: Vector, key: &Origin) -> Result<Self> {
        let bounds = bounds_around(grid, chart.center, reach, key)?;
        Ok(Self { level, bounds, chart: Some(chart), origin: key.clone() })
    }

    /// A point of the shape on a plane through the bounds.
    pub fn meets_plane(&self, grid: &Grid, axis: Axis, coordinate: f64) -> Option<Point> {
        let mut plane = self.bounds;
        plane.iter_mut().for_each(|corner| corner[axis] = coordinate);
        self.level.point_within(grid, plane)
    }

    /// Checks that the shape keeps clear of the faces of its bounds.
    pub fn closed(self, grid: &Grid) -> Result<Self> {
        for face @ Face { axis, side } in grid.faces() {
            let Some(point) = self.meets_plane(grid, axis, self.bounds[side][axis]) else { continue };
            let sign = " (the expression must be negative inside and positive outside)";
            let hint = if self.chart.is_none() { sign } else { "" };
            return Err(match grid.is_periodic(axis) {
                true => self.origin.error(format!(
                    "the surface does not close along {axis}{hint}; an interface must be closed, though a [[solid]] need not be"
                )),
                false => touches(&self.origin, face, &format!(" at {}{hint}", grid.describe(point))),
            });
        }
        Ok(self)
    }

    /// Whether a point or one of its periodic images is inside.
    pub fn encloses(&self, grid: &Grid, point: Vector) -> Option<Vector> {
        let mut images = grid.images_within(point, self.bounds.map(Into::into));
        images.find(|image| self.level.levels(&[(*image).into()])[0] < 0.0)
    }
}
