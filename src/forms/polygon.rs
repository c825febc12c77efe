//! A polygon in the x-y plane, which in 3D runs through all z.

use std::sync::Arc;

use nalgebra::Vector2;

use super::form::{Form, Part};
use crate::error::Result;
use crate::grid::{Grid, Vector};
use crate::input::{Entry, Reader, Table};
use crate::parallel::World;

const MOST_POINTS: usize = 100_000;

#[derive(Clone, Debug)]
struct Polygon {
    /// The first is also the last.
    corners: Vec<Vector2<f64>>,
    /// Those of the box.
    depths: [f64; 2],
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    let (entry, wanted) = (table.need("points")?, "a list of three or more points, each [x, y]");
    let corner = |point: &Entry| match point.list().as_deref() {
        Some([x, y]) => Ok(Vector2::new(reader.number(x)?, reader.number(y)?)),
        _ => Err(point.expected("a point [x, y]")),
    };
    let mut corners: Vec<_> =
        entry.bounded_list(MOST_POINTS, wanted)?.iter().map(corner).collect::<Result<_>>()?;
    corners.extend(corners.first().copied());
    corners.dedup();
    if corners.len() < 4 {
        return Err(entry.expected(wanted));
    }
    Ok(Arc::new(Polygon { corners, depths: [0.0; 2] }))
}

/// The one in a 2D box with some corners.
pub fn through(points: &[Vector]) -> Arc<dyn Part> {
    Arc::new(Polygon {
        corners: points.iter().chain(points.first()).map(|it| it.xy()).collect(),
        depths: [0.0; 2],
    })
}

impl Form for Polygon {
    fn open(&self, grid: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        Ok(Arc::new(Self { depths: [grid.domain.lower[2], grid.domain.upper[2]], ..self.clone() }))
    }
}

impl Part for Polygon {
    fn bounds(&self) -> Option<[Vector; 2]> {
        let (first, corners) = (self.corners[0], self.corners.iter());
        let (lower, upper) =
            corners.fold((first, first), |(lower, upper), it| (lower.inf(it), upper.sup(it)));
        Some([lower.push(self.depths[0]), upper.push(self.depths[1])])
    }

    fn distances(&self, points: &[Vector], _: f64) -> Vec<f64> {
        let distance = |point: &Vector| {
            let (mut square, mut winding) = (f64::INFINITY, 0);
            for ends in self.corners.windows(2) {
                let (offset, edge) = (point.xy() - ends[0], ends[1] - ends[0]);
                let nearest = edge * (offset.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
                square = square.min((offset - nearest).norm_squared());
                if (ends[0].y <= point.y) != (ends[1].y <= point.y)
                    && (edge.perp(&offset) > 0.0) == (edge.y > 0.0)
                {
                    winding += edge.y.signum() as i32;
                }
            }
            if winding == 0 { square.sqrt() } else { -square.sqrt() }
        };
        points.iter().map(distance).collect()
    }

    fn has_ends(&self) -> bool {
        true
    }
}
