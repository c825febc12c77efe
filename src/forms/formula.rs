//! Any shape of an interface. Its formula gives the side, and a search down its slope the distance, so that a
//! solid does not depend on how the formula is written.

use std::sync::Arc;

use super::form::{Form, Part};
use crate::error::Result;
use crate::formula::Tape;
use crate::grid::{Axis, Grid, Point, Vector};
use crate::input::Given;
use crate::interface::roots;
use crate::parallel::World;
use crate::shapes::Shape;

/// The step of the differences that give the slope, over the reach.
const STEP: f64 = 1e-4;

#[derive(Debug)]
struct Written(Given<Arc<dyn Shape>>);

struct Formula {
    dim: usize,
    level: Tape,
    bounds: Option<[Vector; 2]>,
}

pub fn new(shape: Given<Arc<dyn Shape>>) -> Arc<dyn Form> {
    Arc::new(Written(shape))
}

impl Form for Written {
    fn open(&self, grid: &Grid, _: &World, _: f64) -> Result<Arc<dyn Part>> {
        let (level, extent) = self.0.value.formula(grid, &self.0.origin)?;
        let bounds = extent.map(|[center, reach]| [center - reach, center + reach]);
        Ok(Arc::new(Formula { dim: grid.dim(), level: Tape::of(&level), bounds }))
    }
}

impl Formula {
    fn levels(&self, points: impl Iterator<Item = Vector>) -> Vec<f64> {
        self.level.eval(&Vec::from_iter(points.map(Point::from)), 0.0)
    }

    fn slopes(&self, points: &[Vector], step: f64) -> Vec<Vector> {
        let mut slopes = vec![Vector::zeros(); points.len()];
        for axis in Axis::first(self.dim) {
            let [behind, ahead] =
                [-step, step].map(|step| self.levels(points.iter().map(|it| it + axis.unit() * step)));
            (0..points.len()).for_each(|k| slopes[k][axis] = (ahead[k] - behind[k]) / (2.0 * step));
        }
        slopes
    }
}

impl Part for Formula {
    fn bounds(&self) -> Option<[Vector; 2]> {
        self.bounds
    }

    fn distances(&self, points: &[Vector], reach: f64) -> Vec<f64> {
        let (levels, slopes) = (self.levels(points.iter().copied()), self.slopes(points, STEP * reach));
        // Newton's step stands where no search finds the surface, as beside a part that is thinner than the step.
        let newton = |k: usize| (levels[k].abs() / slopes[k].norm()).min(reach);
        let mut lengths =
            Vec::from_iter((0..points.len()).map(|k| if levels[k] == 0.0 { 0.0 } else { newton(k) }));
        let mut open = Vec::from_iter(
            (0..points.len()).filter(|&k| levels[k].is_normal() && slopes[k].norm().is_normal()),
        );
        for factor in [1.5, f64::INFINITY] {
            let way =
                |k: usize| slopes[k].normalize() * -levels[k].signum() * (factor * newton(k)).min(reach);
            let ends = self.levels(open.iter().map(|&k| points[k] + way(k)));
            let (crossed, rest): (Vec<_>, Vec<_>) =
                open.iter().zip(ends).partition(|&(&k, end)| end * levels[k].signum() <= 0.0);
            let segment = |&(&k, end): &(&usize, f64)| {
                ([points[k], points[k] + way(k)].map(Point::from), [levels[k], end])
            };
            for ((k, _), root) in
                crossed.iter().zip(roots(&self.level, &Vec::from_iter(crossed.iter().map(segment))))
            {
                lengths[**k] = root * way(**k).norm();
            }
            open = rest.into_iter().map(|(&k, _)| k).collect();
        }
        levels.iter().zip(lengths).map(|(level, length)| level.signum() * length).collect()
    }

    fn holds(&self, center: Vector, radius: f64) -> Option<bool> {
        let (least, most) =
            self.level.bounds(center.add_scalar(-radius).into(), center.add_scalar(radius).into());
        (least > 0.0 || most < 0.0).then_some(most < 0.0)
    }
}
