//! The nearest and farthest points of a surface in the x-y plane through its centroid.
//!
//! Around each sample near that plane, the surface is replaced by the quadric with its normal and
//! curvatures, which is exact for a sphere and otherwise off by O(h³).

use crate::geometry::{Body, Geometry};
use crate::grid::{Grid, Vector};
use crate::interface::{Held, Roster};
use crate::parallel::World;
use crate::surface::SurfacePoint;

#[derive(Clone, Copy)]
pub struct Elongation {
    pub deformation: f64,
    /// In degrees.
    pub angle: f64,
}

impl Elongation {
    /// From two lengths, and the direction of the longer.
    pub fn new([shortest, longest]: [f64; 2], [x, y]: [f64; 2]) -> Option<Self> {
        let deformation = (longest - shortest) / (longest + shortest);
        // A circle has no long axis, and round-off should not pick one.
        let angle = if deformation < 1e-10 { 0.0 } else { (y / x).atan().to_degrees() };
        let angle = if angle < -90.0 + 1e-6 { 90.0 } else { angle };
        deformation.is_finite().then_some(Self { deformation: deformation.max(0.0), angle })
    }
}

/// From the centroid to the point of the section that lies `along` its tangent from a sample.
fn section_point(dim: usize, at: &SurfacePoint, centroid: Vector, along: f64) -> Vector {
    let outward = Vector::new(at.normal.x, at.normal.y, 0.0).normalize();
    let quadric =
        at.curvature + at.normal * at.normal.transpose() * (at.curvature.trace() / (dim - 1) as f64);
    let base = Vector::z().cross(&outward) * along + Vector::z() * (centroid.z - at.point.z);
    let a = outward.dot(&(quadric * outward));
    let b = at.normal.dot(&outward) + outward.dot(&(quadric * base));
    let c = 2.0 * at.normal.dot(&base) + base.dot(&(quadric * base));
    at.point - centroid + base - outward * (c / (b + (b * b - a * c).sqrt()))
}

/// The point near a sample at which `sign` times the distance is largest.
fn extreme(dim: usize, at: &SurfacePoint, centroid: Vector, reach: f64, sign: f64) -> Vector {
    let score = |along: f64| sign * section_point(dim, at, centroid, along).norm();
    let (below, middle, above) = (score(-reach), score(0.0), score(reach));
    let (slope, second) = ((above - below) / 2.0, above - 2.0 * middle + below);
    let best = if second < 0.0 { (-slope / second).clamp(-1.0, 1.0) } else { slope.signum() };
    section_point(dim, at, centroid, best * reach)
}

/// From the centroid to the extreme point near each sample of this rank that is close to the plane.
fn candidates(grid: &Grid, body: &Body, sign: f64) -> Vec<Vector> {
    let (dim, spacing) = (grid.dim(), grid.coarsest_spacing());
    let reach = spacing * body.sample_reach(dim);
    let is_near = |at: &&SurfacePoint| {
        let upright = at.normal.xy().norm();
        upright > 0.2 && (at.point.z - body.centroid.z).abs() <= 0.8 * spacing * upright
    };
    let near = body.samples.iter().map(|sample| &sample.at).filter(is_near);
    near.map(|at| extreme(dim, at, body.centroid, reach.min(0.3 / at.sharpest_curvature()), sign)).collect()
}

/// For each body, the best of its candidates on any rank. Collective.
fn winners(world: &World, roster: &Roster, candidates: &Held<Vec<Vector>>, sign: f64) -> Held<Vector> {
    // A slight lean breaks the ties of a symmetric shape the same way on any slabs.
    let entry = |point: &Vector| [sign * point.norm() + 1e-11 * (point.x + 0.3 * point.y), point.x, point.y];
    roster
        .best(world, candidates.map(|_, points| points.iter().map(entry)))
        .map(|_, &[_, x, y]| Vector::new(x, y, 0.0))
}

/// Of each body that meets its plane. Collective.
pub fn elongations(
    grid: &Grid,
    world: &World,
    Geometry { roster, bodies, .. }: &Geometry,
) -> Held<Option<Elongation>> {
    let [far, near] = [1.0, -1.0].map(|sign| bodies.par_map(|_, body| candidates(grid, body, sign)));
    let (farthest, nearest) = (winners(world, roster, &far, 1.0), winners(world, roster, &near, -1.0));
    // Mirror images on the two sides of a tip tie, and the tip lies between them.
    let tips: Held<[f64; 3]> = farthest.map(|id, winner| {
        let is_as_far = |point: &Vector| (point.norm() / winner.norm() - 1.0).abs() < 1e-10;
        let ties =
            |point: &&Vector| is_as_far(point) && (*point - winner).norm() < 2.0 * grid.coarsest_spacing();
        far[id].iter().filter(ties).sum::<Vector>().into()
    });
    roster
        .sum(world, tips)
        .map(|id, &[x, y, _]| Elongation::new([nearest[id].norm(), farthest[id].norm()], [x, y]))
}
