//! The nearest and farthest points of a surface in the x-y plane through its centroid.
//!
//! Around each sample near that plane, the surface is replaced by the quadric with its normal and
//! curvatures, which is exact for a sphere and otherwise off by O(h³).

use crate::flow::geometry::Body;
use crate::grid::{Grid, Vector};
use crate::interface::SurfacePoint;
use crate::parallel::World;

/// From the centroid to the point of the section that lies `along` its tangent from a sample.
fn section_point(dim: usize, at: &SurfacePoint, centroid: Vector, along: f64) -> Vector {
    let outward = Vector::new(at.normal.x, at.normal.y, 0.0).normalize();
    let quadric = at.bending + at.normal * at.normal.transpose() * (at.bending.trace() / (dim - 1) as f64);
    let base = Vector::z().cross(&outward) * along + Vector::z() * (centroid.z - at.point.z);
    let (a, b, c) = (
        outward.dot(&(quadric * outward)),
        at.normal.dot(&outward) + outward.dot(&(quadric * base)),
        2.0 * at.normal.dot(&base) + base.dot(&(quadric * base)),
    );
    at.point - centroid + base - outward * (c / (b + (b * b - a * c).sqrt()))
}

/// The point near a sample at which `sign` times the distance is largest.
fn extreme(dim: usize, at: &SurfacePoint, centroid: Vector, reach: f64, sign: f64) -> Vector {
    let score = |along: f64| sign * section_point(dim, at, centroid, along).norm();
    let (below, middle, above) = (score(-reach), score(0.0), score(reach));
    let (slope, bend) = ((above - below) / 2.0, above - 2.0 * middle + below);
    let best = if bend < 0.0 { (-slope / bend).clamp(-1.0, 1.0) } else { slope.signum() };
    section_point(dim, at, centroid, best * reach)
}

/// From the centroid to the extreme point near each sample of this rank that is close to the plane.
fn candidates(grid: &Grid, body: &Body, sign: f64) -> Vec<Vector> {
    let (dim, spacing) = (grid.dim(), grid.coarsest_spacing());
    // The markers of a curve lie half as far apart as other samples.
    let reach = spacing * if dim == 2 && body.markers.is_some() { 0.4 } else { 0.8 };
    let is_near = |at: &&SurfacePoint| {
        let upright = at.normal.xy().norm();
        upright > 0.2 && (at.point.z - body.centroid.z).abs() <= 0.8 * spacing * upright
    };
    let near = body.samples.iter().map(|sample| &sample.at).filter(is_near);
    near.map(|at| extreme(dim, at, body.centroid, reach.min(0.3 / at.sharpest_curvature()), sign)).collect()
}

/// The deformation and angle of each body that meets its plane. Collective.
pub fn elongations(grid: &Grid, world: &World, bodies: &[Body]) -> Vec<Option<[f64; 2]>> {
    // A slight lean breaks the ties of a symmetric shape the same way on any slabs.
    let best = |points: &[Vector], sign: f64| {
        let entry =
            |point: &Vector| [sign * point.norm() + 1e-11 * (point.x + 0.3 * point.y), point.x, point.y];
        points.iter().map(entry).fold([f64::NEG_INFINITY, 0.0, 0.0], |a, b| if b[0] > a[0] { b } else { a })
    };
    let farthest: Vec<Vec<Vector>> = bodies.iter().map(|body| candidates(grid, body, 1.0)).collect();
    let contests = bodies
        .iter()
        .zip(&farthest)
        .map(|(body, far)| [best(far, 1.0), best(&candidates(grid, body, -1.0), -1.0)]);
    let mut winners: Vec<[[f64; 3]; 2]> = contests.collect();
    world.best(winners.as_flattened_mut());

    // Mirror images on the two sides of a tip tie, and the tip lies between them.
    let tip = |(points, [[_, x, y], _]): (&Vec<Vector>, &[[f64; 3]; 2])| {
        let winner = Vector::new(*x, *y, 0.0);
        let ties = |point: &&Vector| {
            (point.norm() / winner.norm() - 1.0).abs() < 1e-10
                && (*point - winner).norm() < 2.0 * grid.coarsest_spacing()
        };
        points.iter().filter(ties).sum::<Vector>().into()
    };
    let mut tips: Vec<[f64; 3]> = farthest.iter().zip(&winners).map(tip).collect();
    world.sum(tips.as_flattened_mut());

    let elongation = |(winners, [x, y, _]): (&[[f64; 3]; 2], [f64; 3])| {
        let [longest, shortest] = winners.map(|[_, x, y]| x.hypot(y));
        let deformation = (longest - shortest) / (longest + shortest);
        // A circle has no long axis, and round-off should not pick one.
        let angle = if deformation < 1e-10 { 0.0 } else { (y / x).atan().to_degrees() };
        deformation
            .is_finite()
            .then_some([deformation.max(0.0), if angle < -90.0 + 1e-6 { 90.0 } else { angle }])
    };
    winners.iter().zip(tips).map(elongation).collect()
}
