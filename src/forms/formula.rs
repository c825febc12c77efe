//! Any shape of an interface. Its formula gives the side, and a search for the nearest point of its surface the
//! distance, so that a solid does not depend on how the formula is written.

use std::sync::Arc;

use super::form::{Form, Part};
use crate::error::Result;
use crate::formula::Tape;
use crate::grid::{Axis, Grid, Point, Vector, vector};
use crate::input::Given;
use crate::interface::roots;
use crate::parallel::World;
use crate::shapes::Shape;

/// The step of the differences that give the slope, over the reach.
const STEP: f64 = 1e-4;

/// The part of its distance below which a foot is not moved along the surface. The distance is off by half its square.
const SETTLED: f64 = 0.02;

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

    /// Where Newton's method takes each point on to the surface, if it does. Beyond a tip it would zigzag, so a step
    /// that falls short is not undone by the next (Camerini, Fratta and Maffioli 1975).
    fn landings(&self, mut points: Vec<Vector>, reach: f64) -> Vec<Option<Vector>> {
        let mut landings = vec![None; points.len()];
        // Each with its last step, and the level before that.
        let mut open = Vec::from_iter((0..points.len()).map(|k| (k, Vector::zeros(), 0.0)));
        for _ in 0..16 {
            let (levels, slopes) = (self.levels(points.iter().copied()), self.slopes(&points, STEP * reach));
            let next = |k: usize| {
                let ((number, last, before), mut slope) = (open[k], slopes[k]);
                if levels[k] * before > 0.0 && levels[k] * slope.dot(&last) > 0.0 {
                    slope -= last * (slope.dot(&last) / last.norm_squared());
                }
                let step = slope * (-levels[k] / slope.norm_squared());
                if step.norm() < STEP * reach {
                    landings[number] = Some(points[k] + step);
                }
                let goes_on = (STEP * reach..2.0 * reach).contains(&step.norm());
                goes_on.then(|| ((number, step, levels[k]), points[k] + step))
            };
            (open, points) = (0..points.len()).filter_map(next).unzip();
            if open.is_empty() {
                break;
            }
        }
        landings
    }

    /// A point of the surface for each, straight down its slope if one is there within reach.
    fn feet(&self, points: &[Vector], levels: &[f64], steps: &[Vector], reach: f64) -> Vec<Option<Vector>> {
        let mut feet = vec![None; points.len()];
        let mut open = Vec::from_iter((0..points.len()).filter(|&k| steps[k].norm().is_normal()));
        for factor in [1.5, f64::INFINITY] {
            let way = |k: usize| steps[k] * factor.min(reach / steps[k].norm());
            let ends = self.levels(open.iter().map(|&k| points[k] + way(k)));
            let (crossed, rest): (Vec<_>, Vec<_>) =
                open.iter().zip(ends).partition(|&(&k, end)| end * levels[k].signum() <= 0.0);
            let segment = |&(&k, end): &(&usize, f64)| {
                ([points[k], points[k] + way(k)].map(Point::from), [levels[k], end])
            };
            for (&(&k, _), root) in
                crossed.iter().zip(roots(&self.level, &Vec::from_iter(crossed.iter().map(segment))))
            {
                feet[k] = Some(points[k] + way(k) * root);
            }
            open = rest.into_iter().map(|(&k, _)| k).collect();
        }
        open.retain(|&k| steps[k].norm() < reach);
        let landings = self.landings(open.iter().map(|&k| points[k]).collect(), reach);
        open.into_iter().zip(landings).for_each(|(k, landing)| feet[k] = landing);
        feet
    }

    /// Moves the feet along the surface towards their points. Beside a slender body the slope leads far from the nearest.
    fn slide(&self, points: &[Vector], feet: &mut [Option<Vector>], reach: f64) {
        let mut open = Vec::from_iter((0..feet.len()).filter_map(|k| Some((k, feet[k]?, 1.0))));
        for _ in 0..12 {
            let slopes = self.slopes(&Vec::from_iter(open.iter().map(|(_, foot, _)| *foot)), STEP * reach);
            let step = |((k, foot, stride), slope): ((usize, Vector, f64), Vector)| {
                let way = points[k] - foot;
                let along = (way - slope * (way.dot(&slope) / slope.norm_squared())) * stride;
                (along.norm() > SETTLED * way.norm()).then_some(((k, foot, stride), foot + along))
            };
            let trials: Vec<Vector>;
            (open, trials) = open.into_iter().zip(slopes).filter_map(step).unzip();
            if open.is_empty() {
                break;
            }
            let landings = self.landings(trials.clone(), reach);
            for (((k, foot, stride), trial), landing) in open.iter_mut().zip(trials).zip(landings) {
                let square = |at: Vector| (points[*k] - at).norm_squared();
                let gain = landing.map_or(0.0, |it| square(*foot) - square(it));
                // Around a tight curve a whole step overshoots.
                if gain < 0.5 * (square(*foot) - square(trial)) {
                    *stride /= 2.0;
                }
                *foot = landing.filter(|_| gain > 0.0).unwrap_or(*foot);
                feet[*k] = Some(*foot);
            }
        }
    }
}

impl Part for Formula {
    fn bounds(&self) -> Option<[Vector; 2]> {
        self.bounds
    }

    fn distances(&self, points: &[Vector], reach: f64) -> Vec<f64> {
        // A point on a plane or an axis of symmetry has no slope, but one just beside it has.
        let nudge = vector(|a| if (a as usize) < self.dim { 2.0 + a as usize as f64 } else { 0.0 });
        let beside = Vec::from_iter(points.iter().map(|point| point + nudge * (STEP * reach)));
        let (levels, slopes) = (self.levels(points.iter().copied()), self.slopes(&beside, STEP * reach));
        let steps = Vec::from_iter(
            levels.iter().zip(slopes).map(|(level, it)| it.normalize() * (-level / it.norm())),
        );
        let mut feet = self.feet(points, &levels, &steps, reach);
        self.slide(points, &mut feet, reach);
        let distance = |k: usize| {
            let length = feet[k].map_or(reach, |foot| (foot - points[k]).norm().min(reach));
            if levels[k] == 0.0 { 0.0 } else { levels[k].signum() * length }
        };
        (0..points.len()).map(distance).collect()
    }

    fn holds(&self, center: Vector, radius: f64) -> Option<bool> {
        let (least, most) =
            self.level.bounds(center.add_scalar(-radius).into(), center.add_scalar(radius).into());
        (least > 0.0 || most < 0.0).then_some(most < 0.0)
    }
}
