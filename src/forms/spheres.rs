//! One sphere, or a list of them from a file. They may overlap.

use std::sync::Arc;

use rstar::{AABB, RTree, RTreeObject};

use super::form::{Form, Part};
use crate::error::Result;
use crate::grid::{Grid, Point, Vector};
use crate::input::{DataFile, Reader, Table};
use crate::parallel::World;
use crate::readers;

#[derive(Clone, Copy, Debug)]
struct Sphere {
    center: Vector,
    radius: f64,
}

#[derive(Debug)]
struct List(DataFile);

pub fn read_one(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    let radius = reader.positive(table.need("radius")?)?;
    Ok(Arc::new(Sphere { center: reader.point(table.need("center")?)?.into(), radius }))
}

pub fn read(_: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    Ok(Arc::new(List(table.need("file")?.file()?)))
}

impl RTreeObject for Sphere {
    type Envelope = AABB<Point>;

    fn envelope(&self) -> AABB<Point> {
        AABB::from_corners(
            self.center.add_scalar(-self.radius).into(),
            self.center.add_scalar(self.radius).into(),
        )
    }
}

impl Form for Sphere {
    fn open(&self, _: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        Ok(Arc::new(RTree::bulk_load(vec![*self])))
    }
}

impl Form for List {
    fn open(&self, grid: &Grid, world: &World, _: f64) -> Result<Arc<dyn Part>> {
        let spheres = world.on_root(|| readers::spheres(&self.0, grid.dim()))?;
        let sphere = |[x, y, z, radius]: [f64; 4]| Sphere { center: Vector::new(x, y, z), radius };
        Ok(Arc::new(RTree::bulk_load(spheres.into_iter().map(sphere).collect())))
    }

    fn file(&self) -> Option<&DataFile> {
        Some(&self.0)
    }
}

impl Part for RTree<Sphere> {
    fn bounds(&self) -> Option<[Vector; 2]> {
        let envelope = self.root().envelope();
        Some([envelope.lower().into(), envelope.upper().into()])
    }

    fn distances(&self, points: &[Vector], reach: f64) -> Vec<f64> {
        let (lower, upper) =
            points.iter().fold((points[0], points[0]), |(lower, upper), it| (lower.inf(it), upper.sup(it)));
        let near = AABB::from_corners(lower.add_scalar(-reach).into(), upper.add_scalar(reach).into());
        let mut distances = vec![reach; points.len()];
        for Sphere { center, radius } in self.locate_in_envelope_intersecting(near) {
            distances
                .iter_mut()
                .zip(points)
                .for_each(|(least, point)| *least = least.min((point - center).norm() - radius));
        }
        distances
    }
}
