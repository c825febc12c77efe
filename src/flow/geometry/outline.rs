//! A shape of the case as a level set within known bounds.

use std::f64::consts::PI;

use crate::error::{Origin, Result};
use crate::flow::problem::{Given, Shape};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{AXIS_NAMES, Grid, Matrix, Point, Vector, scatter};
use crate::interface::{Bounds, LevelSet};

pub struct Outline {
    pub level: LevelSet,
    pub bounds: Bounds,
    /// The centre, and the map from the unit sphere, if the shape comes with them.
    pub chart: Option<(Vector, Matrix)>,
    pub origin: Origin,
}

fn offsets(dim: usize, center: Point) -> [Expr; 3] {
    std::array::from_fn(|a| if a < dim { Expr::var(Var::SPACE[a]) - center[a] } else { Expr::default() })
}

/// The largest value of a radius formula, which must be positive all round and close up.
fn largest_radius(dim: usize, radius: &Expr, origin: &Origin) -> Result<f64> {
    let tape = Tape::new(std::slice::from_ref(radius));
    let radii = |angles: &[[f64; 2]]| {
        let [thetas, phis] = [0, 1].map(|k| angles.iter().map(|pair| pair[k]).collect::<Vec<_>>());
        tape.eval_with(&vec![[0.0; 3]; angles.len()], 0.0, &[(Var::Theta, &thetas), (Var::Phi, &phis)])
    };
    let direction = |[u, v, _]: Point| {
        if dim == 2 { [PI * (2.0 * u - 1.0), 0.0] } else { [PI * u, PI * (2.0 * v - 1.0)] }
    };
    let angles: Vec<[f64; 2]> = scatter(2048).map(direction).collect();
    let values = radii(&angles);
    if let Some(bad) = values.iter().position(|r| !(r.is_finite() && *r > 0.0)) {
        let ([theta, phi], value) = (angles[bad], values[bad]);
        let phi = if dim == 3 { format!(", phi = {phi:.3}") } else { String::new() };
        return Err(
            origin.error(format!("the radius is {value:.3} at theta = {theta:.3}{phi}; it must be positive"))
        );
    }
    let largest = values.into_iter().fold(0.0, f64::max);
    let seams = |&[theta, phi]: &[f64; 2]| match dim {
        2 => vec![[-PI, 0.0], [PI, 0.0]],
        _ => vec![[theta, -PI], [theta, PI], [0.0, 0.0], [0.0, phi], [PI, 0.0], [PI, phi]],
    };
    let across_seams = radii(&angles[..16].iter().flat_map(seams).collect::<Vec<_>>());
    if across_seams.chunks(2).any(|pair| (pair[0] - pair[1]).abs() > 1e-9 * largest) {
        return Err(origin.error(match dim {
            2 => "the curve does not close: the radius must have period 2 pi in theta",
            _ => "the surface does not close: the radius must have period 2 pi in phi, and must not depend on phi at \
                  theta = 0 and pi (multiply such terms by a power of sin(theta))",
        }));
    }
    Ok(largest)
}

impl Outline {
    pub fn new(grid: &Grid, shape: &Given<Shape>) -> Result<Self> {
        let (dim, origin) = (grid.dim(), shape.origin.clone());
        match &shape.value {
            Shape::Ellipsoid { center, semi_axes, axes } => {
                let offsets = offsets(dim, *center);
                let scaled =
                    |k: usize| (0..dim).map(|a| &offsets[a] * axes[k][a]).sum::<Expr>() / semi_axes[k];
                let level =
                    LevelSet::new(dim, &((0..dim).map(|k| scaled(k).powi(2)).sum::<Expr>() - 1.0), None);
                let map = Matrix::from_fn(|a, k| axes[k][a] * semi_axes[k]);
                let reach = Vector::from_fn(|a, _| map.row(a).norm());
                let outline = Self::around(grid, level, (*center).into(), map, reach, origin)?;
                for axis in grid.axes().filter(|&axis| !grid.is_periodic(axis)) {
                    let clearances =
                        [center[axis] - grid.domain.lower[axis], grid.domain.upper[axis] - center[axis]];
                    if let Some(side) =
                        clearances.iter().position(|clearance| *clearance <= reach[axis] * (1.0 + 1e-12))
                    {
                        return Err(outline.touches(axis, side, ""));
                    }
                }
                Ok(outline)
            }
            Shape::Radial { center, radius } => {
                let (largest, [x, y, z]) = (largest_radius(dim, radius, &origin)?, offsets(dim, *center));
                let (turn, across) = (y.atan2(&x), x.powi(2) + y.powi(2));
                let angles = match dim {
                    2 => vec![(Var::Theta, turn)],
                    _ => vec![(Var::Theta, across.sqrt().atan2(&z)), (Var::Phi, turn)],
                };
                let level = (across + z.powi(2)).sqrt() - radius.substitute(&angles);
                let level = LevelSet::new(dim, &level, (dim == 3).then_some(((*center).into(), largest)));
                let (map, reach) = (Matrix::identity() * largest, Vector::repeat(1.25 * largest));
                Self::around(grid, level, (*center).into(), map, reach, origin)?.closed(grid)
            }
            Shape::LevelSet(expression) => {
                let bounds = [grid.domain.lower, grid.domain.upper];
                let mut outline =
                    Self { level: LevelSet::new(dim, expression, None), bounds, chart: None, origin };
                // Widening one axis can uncover more of the shape on the faces of another.
                for axis in grid.axes().chain(grid.axes()).filter(|&axis| grid.is_periodic(axis)) {
                    outline.unwrap(grid, axis);
                }
                outline.closed(grid)
            }
        }
    }

    /// An outline that lies within `reach` of a centre.
    fn around(
        grid: &Grid,
        level: LevelSet,
        center: Vector,
        map: Matrix,
        reach: Vector,
        origin: Origin,
    ) -> Result<Self> {
        let mut bounds = [[0.0; 3]; 2];
        for a in grid.axes() {
            let (lower, upper, margin) =
                (grid.domain.lower[a], grid.domain.upper[a], reach[a] + grid.spacing[a]);
            [bounds[0][a], bounds[1][a]] = [center[a] - margin, center[a] + margin];
            if !grid.is_periodic(a) {
                bounds.iter_mut().for_each(|corner| corner[a] = corner[a].clamp(lower, upper));
            } else if reach[a] > 4.0 * grid.length(a) || (center[a] - lower).abs() > 100.0 * grid.length(a) {
                let axis = AXIS_NAMES[a];
                return Err(origin.error(format!(
                    "the shape reaches many periods past the box along {axis}; check its centre and size"
                )));
            }
        }
        Ok(Self { level, bounds, chart: Some((center, map)), origin })
    }

    /// A point of the shape on a plane through the bounds.
    fn meets_plane(&self, grid: &Grid, axis: usize, coordinate: f64) -> Option<Point> {
        let mut plane = self.bounds;
        plane.iter_mut().for_each(|corner| corner[axis] = coordinate);
        self.level.point_within(grid, plane)
    }

    /// Moves or widens the bounds so that they hold the whole of a shape that straddles a periodic
    /// face. If the formula is itself periodic, they must hold just one copy.
    fn unwrap(&mut self, grid: &Grid, axis: usize) {
        let (lower, period) = (grid.domain.lower[axis], grid.length(axis));
        if self.bounds.iter().all(|corner| self.meets_plane(grid, axis, corner[axis]).is_none()) {
            return;
        }
        let levels = |shift: f64| {
            let place = |unit: Point| {
                std::array::from_fn(|a| {
                    grid.domain.lower[a] + unit[a] * grid.length(a) + if a == axis { shift } else { 0.0 }
                })
            };
            self.level.levels(&scatter(32).map(place).collect::<Vec<_>>())
        };
        let repeats =
            levels(0.0).iter().zip(levels(period)).all(|(a, b)| (a - b).abs() <= 1e-8 * (a.abs() + b.abs()));
        let mut planes = (0..2 * grid.cells(axis) as i32).map(|half| grid.half_coordinate(axis, half));
        [self.bounds[0][axis], self.bounds[1][axis]] = match repeats {
            true => planes
                .find(|&plane| self.meets_plane(grid, axis, plane).is_none())
                .map_or([lower, lower + period], |clear| [clear, clear + period]),
            false => [lower - period, lower + 2.0 * period],
        };
    }

    /// Checks that the shape keeps clear of the faces of its bounds.
    fn closed(self, grid: &Grid) -> Result<Self> {
        for (axis, side) in grid.axes().flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let Some(point) = self.meets_plane(grid, axis, self.bounds[side][axis]) else { continue };
            let hint = if self.chart.is_none() {
                " (the expression must be negative inside and positive outside)"
            } else {
                ""
            };
            return Err(match grid.is_periodic(axis) {
                true => self.origin.error(format!(
                    "the surface does not close along {}{hint}; an interface must be closed",
                    AXIS_NAMES[axis]
                )),
                false => self.touches(axis, side, &format!(" at {}{hint}", grid.describe(point))),
            });
        }
        Ok(self)
    }

    fn touches(&self, axis: usize, side: usize, detail: &str) -> crate::Error {
        let face = crate::grid::face_name(axis, side);
        self.origin.error(format!(
            "the interface touches or passes the face {face}{detail}; move it or enlarge the box"
        ))
    }

    /// Whether a point or one of its periodic images is inside.
    pub fn encloses(&self, grid: &Grid, point: Vector) -> Option<Vector> {
        let periods = |a: usize| {
            let count = |corner: Point| (corner[a] - point[a]) / grid.length(a);
            if grid.is_periodic(a) {
                count(self.bounds[0]).ceil() as i32..count(self.bounds[1]).floor() as i32 + 1
            } else {
                0..1
            }
        };
        let image =
            |periods: [i32; 3]| point + Vector::from_fn(|a, _| f64::from(periods[a]) * grid.length(a));
        let is_within =
            |image: &Vector| grid.axes().all(|a| (self.bounds[0][a]..=self.bounds[1][a]).contains(&image[a]));
        let mut images = crate::grid::nodes_of([0, 1, 2].map(periods)).map(image).filter(is_within);
        images.find(|image| self.level.levels(&[(*image).into()])[0] < 0.0)
    }
}
