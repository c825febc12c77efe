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

/// The deformation and angle of each body that meets its plane. Collective.
pub fn elongations(grid: &Grid, world: &World, bodies: &[Body]) -> Vec<Option<[f64; 2]>> {
    let (dim, spacing) = (grid.dim(), grid.coarsest_spacing());
    let contest = |body: &Body, sign: f64| {
        let mut best = [f64::NEG_INFINITY, 0.0, 0.0];
        for at in body.samples.iter().map(|sample| &sample.at) {
            if (at.point.z - body.centroid.z).abs() <= 0.8 * spacing * at.normal.xy().norm()
                && at.normal.xy().norm() > 0.2
            {
                let reach = (0.4 * (dim - 1) as f64 * spacing).min(0.3 / at.sharpest_curvature());
                let point = extreme(
                    dim,
                    at,
                    body.centroid,
                    if dim == 2 && body.markers.is_none() { 2.0 * reach } else { reach },
                    sign,
                );
                if sign * point.norm() > best[0] {
                    best = [sign * point.norm(), point.x, point.y];
                }
            }
        }
        best
    };
    let mut entries: Vec<[f64; 3]> =
        bodies.iter().flat_map(|body| [contest(body, 1.0), contest(body, -1.0)]).collect();
    world.best(&mut entries);
    let elongation = |&[[longest, x, y], [shortest, ..]]: &[[f64; 3]; 2]| {
        let deformation = (longest + shortest) / (longest - shortest);
        // A circle has no long axis, and round-off should not pick one.
        let angle = if deformation < 1e-10 { 0.0 } else { (y / x).atan().to_degrees() };
        deformation
            .is_finite()
            .then_some([deformation.max(0.0), if angle < -90.0 + 1e-6 { 90.0 } else { angle }])
    };
    entries.as_chunks::<2>().0.iter().map(elongation).collect()
}
