//! The ellipsoid with a body's second moments.

use super::elongation::Elongation;
use crate::geometry::Geometry;
use crate::grid::{Matrix, Point};
use crate::interface::Held;
use crate::parallel::World;

/// From its two axes that are nearest the x-y plane.
fn elongation(dim: usize, mut moments: Matrix) -> Option<Elongation> {
    moments /= moments.trace();
    moments[(2, 2)] += f64::from(dim == 2);
    let axes = moments.try_symmetric_eigen(f64::EPSILON, 100)?;
    let upright = axes.eigenvectors.row(2).transpose().iamax();
    let mut others = [1, 2].map(|k| (upright + k) % 3);
    others.sort_by(|&a, &b| axes.eigenvalues[a].total_cmp(&axes.eigenvalues[b]));
    let along = axes.eigenvectors.column(others[1]);
    Elongation::new(others.map(|k| axes.eigenvalues[k].sqrt()), [along.x, along.y])
}

/// Collective.
pub fn inertias(
    dim: usize,
    world: &World,
    Geometry { roster, bodies, .. }: &Geometry,
) -> Held<Option<Elongation>> {
    let moments: Held<[Point; 3]> = bodies.par_map(|_, body| body.second_moments().into());
    roster.sum(world, moments).map(|_, &moments| elongation(dim, moments.into()))
}
