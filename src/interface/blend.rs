//! The jumps between markers, from the series at those around.
//!
//! The mean of those series misses the slope by the square of the markers' spacing, and always to one side. It gains an
//! order if each is followed just halfway to the point between them, and the value is extrapolated from there: these are
//! the dual Taylor series of Kraaijpoel and van Leeuwen (2010).

use super::Jumps;
use crate::grid::{Site, Vector, by_axis};
use crate::simd::{Isa, Portable, Quad};
use crate::surface::{Anchors, Vectors};

/// One anchor's series at some points, less a part of its own position.
#[inline(always)]
fn series_at<I: Isa>(anchor: &Jumps, site: Site, points: Vectors<I>, part: f64) -> Quad<I> {
    let steps = by_axis(
        #[inline(always)]
        |a| points[a].splat(anchor.point[a]).scaled_add(-part, points[a]),
    );
    anchor.continued(site, steps)
}

impl Anchors {
    /// The jump of a field at three points near the interface. The fourth lane is spare.
    #[inline(always)]
    pub fn jump_at_three<I: Isa>(&self, jumps: &[Jumps], site: Site, points: Vectors<I>) -> Quad<I> {
        if self.weights[0] == 1.0 {
            return series_at(&jumps[self.indices[0] as usize], site, points, 1.0);
        }
        let anchors = by_axis(|k| &jumps[self.indices[k] as usize]);
        if !self.are_dual {
            return self.mean_series(anchors, site, points, 1.0);
        }
        let halfway = by_axis(
            #[inline(always)]
            |a| {
                let ([p, q, r, _], between) = (points[a].values, self.mean(anchors, |it| it.point[a]));
                Quad::new(points[a].isa, [p, q, r, between]) - points[a].splat(0.5 * between)
            },
        );
        let mean = self.mean_series(anchors, site, halfway, 0.5);
        match site {
            Site::Center => mean,
            Site::Face(c) => mean
                .splat(mean.values[3] - self.mean(anchors, |it| it.series[c][0]))
                .scaled_add(1.0 / 3.0, mean),
        }
    }

    pub fn jump(&self, jumps: &[Jumps], site: Site, point: Vector) -> f64 {
        self.jump_at_three(jumps, site, by_axis(|a| Quad::new(Portable, [point[a]; 4]))).values[0]
    }

    #[inline(always)]
    fn mean(&self, [a, b, c]: [&Jumps; 3], value: impl Fn(&Jumps) -> f64) -> f64 {
        self.weights[0] * value(a) + self.weights[1] * value(b) + self.weights[2] * value(c)
    }

    #[inline(always)]
    fn mean_series<I: Isa>(
        &self,
        anchors: [&Jumps; 3],
        site: Site,
        points: Vectors<I>,
        part: f64,
    ) -> Quad<I> {
        let [a, b, c] = by_axis(
            #[inline(always)]
            |k| series_at(anchors[k], site, points, part),
        );
        c.scaled_add(self.weights[2], b.scaled_add(self.weights[1], a * a.splat(self.weights[0])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Axis;

    /// The series of `(a·x)³` for the velocity, and of `(a·x)²` for the pressure.
    fn powers(a: Vector, point: Vector) -> Jumps {
        let (s, [x, y, z]) = (a.dot(&point), a.into());
        let mut terms =
            [0.0, s * x, s * y, s * z, x * x, y * y, z * z, 2.0 * y * z, 2.0 * x * z, 2.0 * x * y]
                .map(|term| 3.0 * s * term);
        terms[0] = s.powi(3);
        Jumps {
            series: [terms; 3],
            pressure: [s * s, 2.0 * s * x, 2.0 * s * y, 2.0 * s * z],
            point: point.into(),
        }
    }

    #[test]
    fn a_dual_blend_is_the_true_series_of_a_field_one_degree_higher() {
        let corners = [[0.3, -0.2, 0.9], [1.1, 0.4, 0.5], [-0.4, 0.8, 0.2]].map(Vector::from);
        let (a, weights) = (Vector::new(0.7, -1.3, 0.9), [0.2, 0.5, 0.3]);
        let between: Vector = (0..3).map(|k| corners[k] * weights[k]).sum();
        let (jumps, point) = (corners.map(|it| powers(a, it)), between + Vector::new(0.4, 0.1, -0.6));
        for site in [Site::Face(Axis::Y), Site::Center] {
            let exact = Anchors::single(0).jump(&[powers(a, between)], site, point);
            let miss = |are_dual| {
                Anchors { indices: [0, 1, 2], weights, are_dual }.jump(&jumps, site, point) - exact
            };
            assert!(miss(true).abs() < 1e-14 && miss(false).abs() > 0.1, "{:?}", [true, false].map(miss));
        }
    }
}
