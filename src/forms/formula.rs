//! A shape with a formula. That gives the side, and a search for the nearest point of its surface the
//! distance, so that a solid does not depend on how the formula is written.

use super::form::Part;
use crate::formula::{Expr, Tape};
use crate::grid::{Axis, Point, Vector};
use crate::interface::roots;

/// The step of the differences that give the slope, over the reach.
const STEP: f64 = 1e-4;

/// The part of its distance below which a foot is not moved along the surface. The distance is off by half its square.
const SETTLED: f64 = 0.02;

pub struct Formula {
    dim: usize,
    level: Tape,
    bounds: Option<[Vector; 2]>,
}

impl Formula {
    /// `extent` is a centre, and how far the shape reaches from that.
    pub fn new(dim: usize, level: &Expr, extent: Option<[Vector; 2]>) -> Self {
        Self {
            dim,
            level: Tape::of(level),
            bounds: extent.map(|[center, reach]| [center - reach, center + reach]),
        }
    }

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

    /// Where the surface crosses a ray from each of some points, if its ends lie on different sides.
    fn crossings(&self, points: &[Vector], levels: &[f64], rays: &[(usize, Vector)]) -> Vec<(usize, Vector)> {
        let ends = self.levels(rays.iter().map(|(k, ray)| points[*k] + ray));
        let crossed = rays.iter().zip(ends).filter(|((k, _), end)| end * levels[*k].signum() <= 0.0);
        let segment = |(&(k, ray), end): (&(usize, Vector), f64)| {
            ((k, ray), ([points[k], points[k] + ray].map(Point::from), [levels[k], end]))
        };
        let (rays, segments): (Vec<_>, Vec<_>) = crossed.map(segment).unzip();
        rays.into_iter()
            .zip(roots(&self.level, &segments))
            .map(|((k, ray), root)| (k, points[k] + ray * root))
            .collect()
    }

    /// A point of the surface for each, straight down its slope if one is there within reach.
    fn feet(&self, points: &[Vector], levels: &[f64], reach: f64) -> Vec<Option<Vector>> {
        let step = |(level, slope): (&f64, Vector)| slope.normalize() * (-level / slope.norm());
        let steps = Vec::from_iter(levels.iter().zip(self.slopes(points, STEP * reach)).map(step));
        let mut feet = vec![None; points.len()];
        let mut open = Vec::from_iter((0..points.len()).filter(|&k| steps[k].norm().is_normal()));
        for factor in [1.5, f64::INFINITY] {
            let rays =
                Vec::from_iter(open.iter().map(|&k| (k, steps[k] * factor.min(reach / steps[k].norm()))));
            self.crossings(points, levels, &rays).into_iter().for_each(|(k, foot)| feet[k] = Some(foot));
            open.retain(|&k| feet[k].is_none());
        }
        open.retain(|&k| steps[k].norm() < reach);
        let landings = self.landings(open.iter().map(|&k| points[k]).collect(), reach);
        open.into_iter().zip(landings).for_each(|(k, landing)| feet[k] = landing);
        feet
    }

    /// Other parts of the surface that may be nearer than the feet. The slope misses them on a plane or an axis of symmetry,
    /// and where the formula joins parts of unlike steepness. A plane within some distance crosses an axis within `√dim`
    /// times that.
    fn rivals(
        &self,
        points: &[Vector],
        levels: &[f64],
        feet: &[Option<Vector>],
        reach: f64,
    ) -> Vec<(usize, Vector)> {
        let rays = |k: usize| {
            let way = feet[k].map_or(Vector::zeros(), |foot| foot - points[k]);
            let length = if feet[k].is_some() { way.norm().min(reach) } else { reach };
            let units = Axis::first(self.dim).flat_map(|axis| [axis.unit(), -axis.unit()]);
            units.map(move |unit| {
                let meets_foot = unit.dot(&way) > 0.5 * way.norm();
                (k, unit * length * if meets_foot { 0.95 } else { (self.dim as f64).sqrt() })
            })
        };
        let open = (0..points.len()).filter(|&k| levels[k].abs() > 0.0);
        self.crossings(points, levels, &Vec::from_iter(open.flat_map(rays)))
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
        let levels = self.levels(points.iter().copied());
        let mut feet = self.feet(points, &levels, reach);
        self.slide(points, &mut feet, reach);
        let (numbers, mut others): (Vec<_>, Vec<_>) =
            self.rivals(points, &levels, &feet, reach).into_iter().map(|(k, foot)| (k, Some(foot))).unzip();
        self.slide(&Vec::from_iter(numbers.iter().map(|&k| points[k])), &mut others, reach);
        let mut lengths = Vec::from_iter(levels.iter().map(|&level| if level == 0.0 { 0.0 } else { reach }));
        for (k, foot) in feet.into_iter().enumerate().chain(numbers.into_iter().zip(others)) {
            lengths[k] = foot.map_or(lengths[k], |foot| lengths[k].min((foot - points[k]).norm()));
        }
        levels.iter().zip(lengths).map(|(level, length)| level.signum() * length).collect()
    }

    fn holds(&self, center: Vector, radius: f64) -> Option<bool> {
        let (least, most) =
            self.level.bounds(center.add_scalar(-radius).into(), center.add_scalar(radius).into());
        (least > 0.0 || most < 0.0).then_some(most < 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Var;
    use crate::grid::nodes_of;

    /// The lattice has points on the axis and the planes of symmetry.
    fn assert_distances(level: Expr, exact: impl Fn(Vector) -> f64) {
        let (formula, reach) = (Formula { dim: 3, level: Tape::of(&level), bounds: None }, 0.15);
        let lattice = nodes_of([0..26, 0..7, 0..7]).map(|node| Vector::from(node.map(f64::from)) * 0.05);
        let points = Vec::from_iter(lattice);
        for (point, found) in points.iter().zip(formula.distances(&points, reach)) {
            let expected = exact(*point).clamp(-reach, reach);
            assert!(
                (found - expected).abs() < 0.01 * expected.abs() + 1e-4,
                "{found} for {expected} at {point:?}"
            );
        }
    }

    #[test]
    fn the_distance_does_not_depend_on_how_a_formula_is_written() {
        let [x, y, z] = Var::SPACE.map(Expr::var);
        let spheroid = x.powi(2) + (y.powi(2) + z.powi(2)) * 100.0 - 1.0;
        assert_distances(spheroid, |at| {
            let (across, angles) = (at.y.hypot(at.z), (0..20000).map(|k| 1e-4 * f64::from(k)));
            let lengths = angles.map(|angle| (angle.cos() - at.x).hypot(0.1 * angle.sin() - across));
            lengths.fold(1.0, f64::min).copysign(at.x.hypot(10.0 * across) - 1.0)
        });
        // Its slope vanishes on the plane between the two walls.
        assert_distances(y.powi(2) * 1e6 - 400.0, |at| at.y - 0.02);
    }
}
