//! The whole shape of a solid, where it now is: its parts and their periodic images.
//!
//! Inside a union the least of the parts' distances is too small wherever a part ends on another, on its own image or
//! on a face of the box, and would put a wall across a pipe there. So the distance at such a *seam* is read further in.

use std::sync::Arc;

use nalgebra::UnitQuaternion;

use super::form::{Form, Part};
use crate::error::Result;
use crate::grid::{Axis, Grid, Vector, vector};
use crate::parallel::World;

/// The cells within which two ends are taken to meet.
const TOUCH: f64 = 1e-3;

/// How far from a wall the scheme reads its distance.
pub fn reach(grid: &Grid) -> f64 {
    3.0 * grid.coarsest_spacing()
}

/// A rigid motion, which takes the point `home` to `center`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub home: Vector,
    pub center: Vector,
    pub turn: UnitQuaternion<f64>,
}

impl Pose {
    pub fn at(center: Vector) -> Self {
        Self { home: center, center, ..Self::default() }
    }

    pub fn has_moved(&self) -> bool {
        *self != Self::at(self.home)
    }

    fn back(&self, point: Vector) -> Vector {
        if self.has_moved() {
            self.home + self.turn.inverse_transform_vector(&(point - self.center))
        } else {
            point
        }
    }

    /// A box that holds one that has moved.
    fn moved(&self, bounds @ [lower, upper]: [Vector; 2]) -> [Vector; 2] {
        let middle = self.center + self.turn * ((lower + upper) / 2.0 - self.home);
        let reach = self.turn.to_rotation_matrix().matrix().abs() * (upper - lower) / 2.0;
        if self.has_moved() { [middle - reach, middle + reach] } else { bounds }
    }
}

pub struct Union {
    parts: Vec<Arc<dyn Part>>,
    is_outside: bool,
}

/// A part, and what takes points to the image of it that is near them.
struct Instance<'a> {
    part: &'a dyn Part,
    shift: Vector,
}

/// The instances near a block of points.
struct Nearby<'a> {
    grid: &'a Grid,
    reach: f64,
    pose: &'a Pose,
    instances: Vec<Instance<'a>>,
}

impl Union {
    /// Collective.
    pub fn open(
        forms: &[Arc<dyn Form>],
        is_outside: bool,
        grid: &Grid,
        world: &World,
        reach: f64,
    ) -> Result<Self> {
        let parts = forms.iter().map(|form| form.open(grid, world, reach)).collect::<Result<_>>()?;
        Ok(Self { parts, is_outside })
    }

    /// The corners of a box around its parts in some pose, if they have any.
    pub fn bounds(&self, pose: &Pose) -> Option<[Vector; 2]> {
        let all: Option<Vec<_>> = self.parts.iter().map(|part| Some(pose.moved(part.bounds()?))).collect();
        all?.into_iter().reduce(|[a, b], [c, d]| [a.inf(&c), b.sup(&d)])
    }

    /// The distances from the solid, up to `reach`, of some points in a ball; or else the one that all have.
    pub fn levels(
        &self,
        (grid, reach): (&Grid, f64),
        pose: &Pose,
        (center, radius): (Vector, f64),
        points: impl FnOnce() -> Vec<Vector>,
    ) -> Result<Vec<f64>, f64> {
        let sign = if self.is_outside { -1.0 } else { 1.0 };
        let mut nearby = Nearby { grid, reach, pose, instances: Vec::new() };
        for part in self.parts.iter().map(|part| &**part) {
            let margin = radius + if part.has_ends() { 3.0 * reach } else { reach };
            let images: Vec<Vector> = match part.bounds().map(|bounds| pose.moved(bounds)) {
                Some([lower, upper]) => grid
                    .images_within(center, [lower.add_scalar(-margin), upper.add_scalar(margin)])
                    .collect(),
                None if pose.has_moved() => vec![pose.center + grid.shortest(center - pose.center)],
                None => vec![center],
            };
            for image in images {
                match part.holds(pose.back(image), radius + reach) {
                    Some(true) => return Err(-sign * reach),
                    Some(false) => {}
                    None => nearby.instances.push(Instance { part, shift: image - center }),
                }
            }
        }
        if nearby.instances.is_empty() {
            return Err(sign * reach);
        }
        let points = points();
        let mut least = vec![(reach, 0); points.len()];
        for number in 0..nearby.instances.len() {
            let distances = least.iter_mut().zip(nearby.distances(number, &points, reach));
            distances
                .filter(|((least, _), distance)| distance < least || distance.is_nan())
                .for_each(|(least, distance)| *least = (distance, number));
        }
        let level = |(point, (distance, number)): (&Vector, (f64, usize))| {
            let distance = nearby.past_seam(number, *point, distance).unwrap_or(distance);
            sign * distance.clamp(-reach, reach)
        };
        Ok(points.iter().zip(least).map(level).collect())
    }

    /// The distances of any points, up to `reach`. An image gives them only as far as it was opened for.
    pub fn distances(&self, grid: &Grid, reach: f64, pose: &Pose, points: &[Vector]) -> Vec<f64> {
        let of_batch = |points: &[Vector]| {
            let center = points.iter().sum::<Vector>() / points.len() as f64;
            let radius = points.iter().map(|point| (point - center).norm()).fold(0.0, f64::max);
            let levels = self.levels((grid, reach), pose, (center, radius), || points.to_vec());
            levels.unwrap_or_else(|level| vec![level; points.len()])
        };
        let wrapped = Vec::from_iter(points.iter().map(|&point| Vector::from(grid.wrap(point.into()))));
        let near = wrapped.chunk_by(|a, b| (a - b).norm() < reach).flat_map(|run| run.chunks(32));
        near.flat_map(of_batch).collect()
    }
}

impl Nearby<'_> {
    fn distances(&self, number: usize, points: &[Vector], reach: f64) -> Vec<f64> {
        let Instance { part, shift } = self.instances[number];
        part.distances(&Vec::from_iter(points.iter().map(|point| self.pose.back(point + shift))), reach)
    }

    /// The least distance of a point, and the instance that gives it.
    fn nearest(&self, point: Vector) -> (f64, usize) {
        let each = (0..self.instances.len())
            .map(|number| (self.distances(number, &[point], 2.0 * self.reach)[0], number));
        each.fold((f64::INFINITY, 0), |a, b| if b.0 < a.0 { b } else { a })
    }

    fn normal(&self, number: usize, point: Vector) -> Vector {
        let step = 0.1 * TOUCH * self.grid.finest_spacing();
        let slope = |axis: Axis| {
            let ends = self.distances(
                number,
                &[point - axis.unit() * step, point + axis.unit() * step],
                2.0 * self.reach,
            );
            ends[1] - ends[0]
        };
        vector(|axis| if self.grid.has(axis) { slope(axis) } else { 0.0 }).normalize()
    }

    /// The true distance of a point inside, if the surface nearest to it is a seam.
    fn past_seam(&self, number: usize, point: Vector, distance: f64) -> Option<f64> {
        let (grid, reach, touch) = (self.grid, self.reach, TOUCH * self.grid.finest_spacing());
        let beyond = |point: Vector, face: crate::grid::Face| {
            face.side.sign() * (point[face.axis] - grid.face_coordinate(face))
        };
        let may_meet = self.instances.len() > 1 || grid.ends().any(|face| beyond(point, face) > -reach);
        if !(self.instances[number].part.has_ends() && may_meet && -reach < distance && distance <= touch) {
            return None;
        }
        let normal = self.normal(number, point);
        let seam = point - normal * distance;
        let ahead = seam + normal * (2.0 * touch);
        let is_at_face =
            grid.ends().any(|face| beyond(ahead, face) > 0.0 && face.side.sign() * normal[face.axis] > 0.99);
        let meets_another = || matches!(self.nearest(ahead), (..0.0, other) if self.normal(other, ahead).dot(&normal) < -0.99);
        if !is_at_face && !meets_another() {
            return None;
        }
        // The nearest wall is found where it is nearer than the seam.
        let depth_along = |direction: Vector| {
            let mut length = (-2.0 * distance).max(grid.finest_spacing() / 4.0);
            loop {
                let depth = -self.nearest(seam + direction * length).0;
                if depth < 0.9 * length || depth >= reach {
                    return depth.max(0.0);
                }
                length *= 2.0;
            }
        };
        let across = if is_at_face { reach } else { depth_along(normal).hypot(distance) };
        Some(distance.min(-depth_along(-normal).min(across)))
    }
}
