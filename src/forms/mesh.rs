//! A closed surface of triangles.

use std::sync::Arc;

use rstar::{AABB, PointDistance, RTree, RTreeObject};

use super::closure::Closed;
use super::form::{Form, Part};
use crate::error::Result;
use crate::formula::figure;
use crate::grid::{Grid, Matrix, Point, Vector};
use crate::input::{DataFile, Reader, Table};
use crate::parallel::World;
use crate::{readers, shapes};

#[derive(Debug)]
struct Placed {
    file: DataFile,
    map: Matrix,
    shift: Vector,
}

struct Triangle([Vector; 3]);

struct Mesh {
    triangles: RTree<Triangle>,
    is_oriented: bool,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    if reader.dim == 2 {
        return Err(table
            .need("kind")?
            .error("a mesh needs a 3D box; in 2D use a \"polygon\" or an \"image\""));
    }
    let scale = table.read("scale", |entry| match entry.list() {
        Some(_) => reader.per_axis(entry, |entry| reader.positive(entry)),
        None => Ok([reader.positive(entry)?; 3]),
    })?;
    let map = shapes::rotation(reader, table)? * Matrix::from_diagonal(&scale.unwrap_or([1.0; 3]).into());
    let shift = table.read("translate", |entry| reader.point(entry))?.unwrap_or_default().into();
    Ok(Arc::new(Placed { file: table.need("file")?.file()?, map, shift }))
}

pub fn enclosed_by(triangles: impl Iterator<Item = [Vector; 3]>, is_oriented: bool) -> Arc<dyn Part> {
    Arc::new(Mesh { triangles: RTree::bulk_load(triangles.map(Triangle).collect()), is_oriented })
}

impl Form for Placed {
    fn open(&self, _: &Grid, world: &World, _: f64) -> Result<Arc<dyn Part>> {
        let (points, triangles, is_oriented) = world.on_root(|| {
            let mesh = Closed::new(&readers::triangles(&self.file)?).map_err(|(count, near)| {
                let near = near.iter().copied().map(figure).collect::<Vec<_>>().join(", ");
                self.file.error(format!(
                    "the surface is not closed, so it has no inside: {count} edges have a triangle on one side only, as \
                     at ({near}) in the file's coordinates. Close its holes in a mesh editor"
                ))
            })?;
            let points = mesh.points.iter().map(|point| Point::from(self.map * point + self.shift));
            Ok((Vec::from_iter(points), mesh.triangles, mesh.is_oriented))
        })?;
        Ok(enclosed_by(
            triangles.iter().map(|corners| corners.map(|corner| points[corner].into())),
            is_oriented,
        ))
    }

    fn file(&self) -> Option<&DataFile> {
        Some(&self.file)
    }
}

impl RTreeObject for Triangle {
    type Envelope = AABB<Point>;

    fn envelope(&self) -> AABB<Point> {
        AABB::from_points(&self.0.map(Point::from))
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &Point) -> f64 {
        let ([a, b, c], point) = (self.0, Vector::from(*point));
        let (normal, mut square) = ((b - a).cross(&(c - a)), f64::INFINITY);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let (edge, offset) = (to - from, point - from);
            if edge.cross(&offset).dot(&normal) <= 0.0 {
                let nearest = edge * (offset.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
                square = square.min((offset - nearest).norm_squared());
            }
        }
        if square.is_finite() { square } else { (point - a).dot(&normal).powi(2) / normal.norm_squared() }
    }
}

impl Triangle {
    /// 1 or -1 if the ray along x from a point passes through it, by the way that it faces.
    fn crossing(&self, point: Vector) -> i32 {
        let [a, b, c] = self.0.map(|corner| corner - point);
        // The two triangles on an edge find opposite areas to the last bit, and break a tie alike.
        let side = |from: Vector, to: Vector| {
            let area = from.y * to.z - from.z * to.y;
            (
                area,
                [area, from.z - to.z, to.y - from.y]
                    .into_iter()
                    .find(|&term| term != 0.0)
                    .map_or(0, |term| term.signum() as i32),
            )
        };
        let [(u, sign), (v, second), (w, third)] = [side(b, c), side(c, a), side(a, b)];
        let is_ahead = (u * a.x + v * b.x + w * c.x) * f64::from(sign) > 0.0;
        if sign == second && sign == third && is_ahead { sign } else { 0 }
    }
}

impl Mesh {
    fn encloses(&self, point: Vector) -> bool {
        let end = self.triangles.root().envelope().upper()[0].max(point.x);
        let ray = AABB::from_corners(point.into(), [end, point.y, point.z]);
        let winding: i32 =
            self.triangles.locate_in_envelope_intersecting(ray).map(|it| it.crossing(point)).sum();
        if self.is_oriented { winding != 0 } else { winding % 2 != 0 }
    }
}

impl Part for Mesh {
    fn bounds(&self) -> Option<[Vector; 2]> {
        let envelope = self.triangles.root().envelope();
        Some([envelope.lower().into(), envelope.upper().into()])
    }

    fn distances(&self, points: &[Vector], reach: f64) -> Vec<f64> {
        let mut last: Option<(Vector, f64)> = None;
        let distance = |&point: &Vector| {
            // What is known at the last point bounds the distance here, and often gives the side.
            let (step, known) =
                last.map_or((f64::INFINITY, 0.0), |(at, distance)| ((point - at).norm(), distance));
            if known.abs() - step >= reach {
                return reach.copysign(known);
            }
            let nearest = self.triangles.nearest_neighbor_with_distance_2(point.into());
            let length = nearest.map_or(reach, |(_, square)| square.sqrt());
            let is_inside = if length + known.abs() > 1.001 * step && known.abs() > 1e-3 * step {
                known < 0.0
            } else {
                self.encloses(point)
            };
            last.insert((point, if is_inside { -length } else { length })).1
        };
        points.iter().map(distance).collect()
    }

    fn has_ends(&self) -> bool {
        true
    }
}
