//! A star-shaped outline as a spectral surface, which can carry unknowns and move.

use std::sync::Arc;

use super::{Body, Outline};
use crate::error::Result;
use crate::grid::{Grid, Matrix, Point, Vector};
use crate::interface::spectral::{Library, Resolution, SpectralSurface};
use crate::interface::{Anchors, Surface};
use crate::parallel::World;

/// The surface is met once by each ray `center + s map ω`, and is parametrised by `ω`.
pub struct Star {
    pub surface: Arc<SpectralSurface>,
    pub shape: Vec<f64>,
    center: Vector,
    inverse: Matrix,
}

/// The centroid of a level set, and the ellipsoid with the same second moments. Collective.
fn inertial_chart(grid: &Grid, world: &World, outline: &Outline, body: &Body) -> Result<(Vector, Matrix)> {
    let (center, mut moments, mut overhang) = (body.centroid, Matrix::zeros(), -1.0f64);
    for sample in &body.samples {
        let arm = sample.at.point - center;
        moments += arm * arm.transpose() * (sample.weight * arm.dot(&sample.at.normal) / body.volume);
        overhang = overhang.max(-arm.normalize().dot(&sample.at.normal));
    }
    world.sum(moments.as_mut_slice());
    if world.max_of(overhang) > -0.02 || outline.level.levels(&[center.into()])[0] >= 0.0 {
        return Err(outline.origin.error(
            "this level set is not star-shaped about its centroid, which an interface must be to have its own \
             viscosity, be rigid, carry a membrane or move. Give separate pieces an [[interface]] each",
        ));
    }
    if grid.dim() == 2 {
        moments[(2, 2)] = moments[(0, 0)];
    }
    // The Cholesky factor changes smoothly with the moments, where their eigenvectors would not.
    Ok((
        center,
        moments.cholesky().map_or(Matrix::identity() * body.radius(grid.dim()), |factor| factor.unpack()),
    ))
}

/// Where rays from a point inside first leave the outline.
fn exits(grid: &Grid, outline: &Outline, center: Vector, directions: &[Vector]) -> Vec<Vector> {
    let along = |ray: usize, steps: usize| {
        Point::from(center + directions[ray] * (steps as f64 * grid.finest_spacing()))
    };
    let longest =
        (Vector::from(outline.bounds[1]) - Vector::from(outline.bounds[0])).norm() / grid.finest_spacing();
    let (mut open, mut taken) = ((0..directions.len()).collect::<Vec<_>>(), vec![0; directions.len()]);
    for steps in 1..=longest as usize + 1 {
        open.iter().for_each(|&ray| taken[ray] = steps);
        let mut levels =
            outline.level.levels(&open.iter().map(|&ray| along(ray, steps)).collect::<Vec<_>>()).into_iter();
        open.retain(|_| levels.next().is_some_and(|level| level < 0.0));
        if open.is_empty() {
            break;
        }
    }
    let segments: Vec<_> =
        taken.iter().enumerate().map(|(ray, &steps)| [along(ray, steps - 1), along(ray, steps)]).collect();
    outline.level.pierce(&segments)
}

impl Star {
    /// `body` is the outline as the grid has cut it. Collective.
    pub fn new(
        grid: &Grid,
        world: &World,
        library: &Library,
        outline: &Outline,
        body: &Body,
    ) -> Result<Self> {
        let dim = grid.dim();
        let (center, map) = outline.chart.map_or_else(|| inertial_chart(grid, world, outline, body), Ok)?;
        let fit = |resolution: Resolution| {
            let harmonics = library.harmonics(dim, resolution);
            let rays: Vec<_> =
                (0..harmonics.points()).map(|k| (map * harmonics.direction(k)).normalize()).collect();
            let points = exits(grid, outline, center, &rays);
            let series =
                |c: usize| harmonics.analyze(&points.iter().map(|point| point[c]).collect::<Vec<_>>());
            let shape: Vec<f64> = (0..dim).flat_map(series).collect();
            let surface = SpectralSurface::new(harmonics, &shape);
            let miss = |(marker, point): (&crate::interface::Sample, &Vector)| {
                (marker.at.point - point).dot(&marker.at.normal).abs()
            };
            let miss = surface.markers().iter().zip(&points).map(miss).fold(0.0, f64::max);
            (surface, shape, miss / grid.coarsest_spacing())
        };
        // The rounding keeps the choice the same on any number of ranks.
        let rounded =
            |length: f64| (length / grid.coarsest_spacing() * 64.0).round() * grid.coarsest_spacing() / 64.0;
        let (rough, ..) = fit(Resolution::new(grid, [rounded(body.radius(dim)); 2]));
        let (surface, shape, miss) = fit(Resolution::new(grid, rough.stretch.map(rounded)));
        let message = format!(
            "the shape has details too fine for this grid: its smooth representation is off by {miss:.2} cells. Use more cells"
        );
        if miss > 0.25 {
            return Err(outline.origin.error(message));
        } else if miss > 0.03 {
            world.log(log::Level::Warn, outline.origin.error(message));
        }
        Ok(Self {
            surface: Arc::new(surface),
            shape,
            center,
            inverse: map.try_inverse().unwrap_or_else(Matrix::identity),
        })
    }

    /// The markers around a point of the surface.
    pub fn locate(&self, point: Vector) -> Anchors {
        self.surface.harmonics.locate(self.inverse * (point - self.center))
    }
}
