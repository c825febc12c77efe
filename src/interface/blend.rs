//! The jumps between markers, from the series at those around.
//!
//! The mean of those series misses the slope by the square of the markers' spacing, and always to one side. It gains an
//! order if each is followed just halfway to the point between them, and the value is extrapolated from there: these are
//! the dual Taylor series of Kraaijpoel and van Leeuwen (2010). Series with cubic terms are blended so.

use super::{Crossing, Cubic, Expansions, Jumps};
use crate::grid::{Axis, Point, Site, Vector, by_axis};
use crate::simd::{Isa, Portable, Quad};
use crate::surface::{Anchors, Vectors};

/// The series about a point between anchors.
pub struct Blend<'a> {
    weights: [f64; 3],
    series: [&'a Jumps; 3],
    /// If they have cubic terms: those, and the point.
    higher: Option<([&'a Cubic; 3], Point)>,
}

#[inline(always)]
fn mean<T>(weights: [f64; 3], [a, b, c]: [&T; 3], value: impl Fn(&T) -> f64) -> f64 {
    weights[0] * value(a) + weights[1] * value(b) + weights[2] * value(c)
}

/// One anchor's series at some points, less a part of its own position.
#[inline(always)]
fn series_at<I: Isa>(anchor: &Jumps, site: Site, points: Vectors<I>, part: f64) -> Quad<I> {
    let steps = by_axis(
        #[inline(always)]
        |a| points[a].splat(anchor.point()[a]).scaled_add(-part, points[a]),
    );
    anchor.continued(site, steps)
}

fn alone(point: Vector) -> Vectors<Portable> {
    by_axis(|a| Quad::new(Portable, [point[a]; 4]))
}

impl Expansions {
    #[inline(always)]
    pub(super) fn blend(&self, &Anchors { indices, weights }: &Anchors) -> Blend<'_> {
        let series = by_axis(|k| &self[indices[k] as usize]);
        let higher = match self.cubics.is_empty() {
            true => None,
            false => Some((
                by_axis(|k| &self.cubics[indices[k] as usize]),
                by_axis(|a| mean(weights, series, |it| it.point()[a])),
            )),
        };
        Blend { weights, series, higher }
    }

    /// The jump of a field at a point of a crossing's line, just as the corrections have it.
    pub fn on_line(&self, crossing: &Crossing, site: Site, point: Vector) -> f64 {
        self.blend(&crossing.anchors).on_line(site, crossing.axis, alone(point)).values[0]
    }
}

impl Blend<'_> {
    /// The jump of a field at three points, which lie along an axis from here. The fourth lane is spare.
    #[inline(always)]
    pub fn on_line<I: Isa>(&self, site: Site, axis: Axis, points: Vectors<I>) -> Quad<I> {
        let Some((cubics, between)) = self.higher else { return self.plain(site, points) };
        let step = points[axis] - points[axis].splat(between[axis]);
        let power = if site == Site::Center { step * step } else { step * step * step };
        power.scaled_add(
            mean(self.weights, cubics, |it| it.along(axis, site)),
            self.dual(site, between, points),
        )
    }

    /// The same at any point nearby.
    pub fn at(&self, site: Site, point: Vector) -> f64 {
        let Some((cubics, between)) = self.higher else { return self.plain(site, alone(point)).values[0] };
        let step = point - Vector::from(between);
        self.dual(site, between, alone(point)).values[0] + mean(self.weights, cubics, |it| it.at(site, step))
    }

    #[inline(always)]
    fn plain<I: Isa>(&self, site: Site, points: Vectors<I>) -> Quad<I> {
        match self.weights[0] == 1.0 {
            true => series_at(self.series[0], site, points, 1.0),
            false => self.mean_series(site, points, 1.0),
        }
    }

    /// All but the cubic terms.
    #[inline(always)]
    fn dual<I: Isa>(&self, site: Site, between: Point, points: Vectors<I>) -> Quad<I> {
        let halfway = by_axis(
            #[inline(always)]
            |a| {
                let [p, q, r, _] = points[a].values;
                Quad::new(points[a].isa, [p, q, r, between[a]]) - points[a].splat(0.5 * between[a])
            },
        );
        let series = self.mean_series(site, halfway, 0.5);
        let Site::Face(c) = site else { return series };
        let rise = series.values[3] - mean(self.weights, self.series, |it| it.0[0][c as usize]);
        series.splat(rise).scaled_add(1.0 / 3.0, series)
    }

    #[inline(always)]
    fn mean_series<I: Isa>(&self, site: Site, points: Vectors<I>, part: f64) -> Quad<I> {
        let each = by_axis(
            #[inline(always)]
            |k| series_at(self.series[k], site, points, part),
        );
        Quad::weighted(each, self.weights)
    }
}
