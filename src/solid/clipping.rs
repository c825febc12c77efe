//! Where a level is positive on an edge, a face or a cell, given its values at their corners.
//!
//! It is linear on the four triangles about the middle of a face, and on the cones from those to the middle of a cell.

use nalgebra::Vector2;

/// The corners of a face, in order around it.
pub const AROUND: [[i32; 2]; 4] = [[0, 0], [1, 0], [1, 1], [0, 1]];

#[inline]
pub fn mean(corners: &[f64]) -> f64 {
    corners.iter().sum::<f64>() / corners.len() as f64
}

fn sorted<const N: usize>(mut values: [f64; N]) -> [f64; N] {
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn triangles(corners: [f64; 4]) -> impl Iterator<Item = [f64; 3]> {
    let middle = mean(&corners);
    (0..4).map(move |k| [corners[k], corners[(k + 1) % 4], middle])
}

/// The mean of its positive part over a point, an edge or a face.
#[inline]
pub fn positive_mean(corners: &[f64]) -> f64 {
    let on_triangle = |corners: [f64; 3]| match sorted(corners) {
        [a, ..] if a >= 0.0 => mean(&corners),
        [.., ..=0.0] => 0.0,
        [a, b @ ..=0.0, c] => c.powi(3) / (3.0 * (c - a) * (c - b)),
        [a, b, c] => mean(&corners) - a.powi(3) / (3.0 * (c - a) * (b - a)),
    };
    match *corners {
        _ if corners.iter().all(|&level| level <= 0.0) => 0.0,
        [a, b] if a.min(b) < 0.0 => a.max(b).powi(2) / (2.0 * (a - b).abs()),
        [a, b, c, d] if a.min(b).min(c.min(d)) < 0.0 => {
            triangles([a, b, c, d]).map(on_triangle).sum::<f64>() / 4.0
        }
        _ => mean(corners),
    }
}

/// The part of a point, an edge or a face where it is positive, and the centroid of that in the unit square.
pub fn positive_part(corners: &[f64]) -> (f64, [f64; 2]) {
    match *corners {
        _ if corners.iter().all(|&level| level <= 0.0) => (0.0, [0.5; 2]),
        [a, b] if a.min(b) < 0.0 => {
            let part = a.max(b) / (a - b).abs();
            (part, [if a > b { part / 2.0 } else { 1.0 - part / 2.0 }, 0.5])
        }
        [a, b, c, d] if a.min(b).min(c.min(d)) < 0.0 => {
            let (mut area, mut moment, corner) =
                (0.0, Vector2::zeros(), |k: usize| Vector2::from(AROUND[k % 4].map(f64::from)));
            for (k, levels) in triangles([a, b, c, d]).enumerate() {
                let (points, mut polygon) =
                    ([corner(k), corner(k + 1), Vector2::repeat(0.5)], Vec::with_capacity(4));
                for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                    polygon.extend((levels[from] > 0.0).then_some(points[from]));
                    let crossing =
                        || points[from].lerp(&points[to], levels[from] / (levels[from] - levels[to]));
                    polygon.extend(((levels[from] > 0.0) != (levels[to] > 0.0)).then(crossing));
                }
                for pair in polygon.windows(2).skip(1) {
                    let part = (pair[0] - polygon[0]).perp(&(pair[1] - polygon[0])) / 2.0;
                    (area, moment) = (area + part, moment + (polygon[0] + pair[0] + pair[1]) * (part / 3.0));
                }
            }
            (area, if area > 0.0 { (moment / area).into() } else { [0.5; 2] })
        }
        _ => (1.0, [0.5; 2]),
    }
}

/// The part of a cell where it is positive, given the corners of its six faces.
pub fn positive_volume(faces: [[f64; 4]; 6]) -> f64 {
    let tip = |[a, b, c, d]: [f64; 4]| d.powi(3) / ((d - a) * (d - b) * (d - c));
    let in_cone = |corners: [f64; 4]| match sorted(corners) {
        [.., ..=0.0] => 0.0,
        [a, ..] if a >= 0.0 => 1.0,
        corners @ [_, _, ..=0.0, _] => tip(corners),
        [a, b, c, d] if b >= 0.0 => 1.0 - tip([-d, -c, -b, -a]),
        [a, b, c, d] => {
            (c * d * (c * d - (a + b) * (c + d)) + a * b * (c * c + c * d + d * d))
                / ((c - a) * (c - b) * (d - a) * (d - b))
        }
    };
    let middle = mean(faces.as_flattened());
    faces.into_iter().flat_map(triangles).map(|[a, b, c]| in_cone([a, b, c, middle])).sum::<f64>() / 24.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn parts_match_sums_over_many_points() {
        let (mut random, steps) = (noise(3), || (0..100).map(|k| (f64::from(k) + 0.5) / 100.0));
        for _ in 0..10 {
            let [a, b, c, d] = [(); 4].map(|()| random());
            let level = |[x, y, z]: [f64; 3]| 0.3 * a + b * (x - 0.5) + c * (y - 0.5) + d * (z - 0.5);
            let face = |axis: usize, side: f64| {
                AROUND.map(|[i, j]| {
                    let mut point = [side, i.into(), j.into()];
                    point.rotate_right(axis);
                    level(point)
                })
            };
            let on_face = |z: f64| {
                steps()
                    .flat_map(move |y| steps().map(move |x| ([x, y], level([x, y, z]))))
                    .filter(|(_, it)| *it > 0.0)
            };
            let ((part, [x, _]), count) = (positive_part(&face(2, 0.0)), on_face(0.0).count() as f64);
            assert!(
                (part - count / 1e4).abs() < 3e-3
                    && (x * part - on_face(0.0).map(|(at, _)| at[0] / 1e4).sum::<f64>()).abs() < 3e-3
            );
            assert!(
                (positive_mean(&face(2, 0.0)) - on_face(0.0).map(|(_, level)| level / 1e4).sum::<f64>())
                    .abs()
                    < 1e-4
            );
            let volume = positive_volume(std::array::from_fn(|k| face(k / 2, (k % 2) as f64)));
            assert!((volume - steps().flat_map(on_face).count() as f64 / 1e6).abs() < 1e-3);
        }
    }
}
