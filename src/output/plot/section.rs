//! The plane of the flow that a preview shows.

use super::canvas::tick;
use crate::equations::Flow;
use crate::grid::{Axis, Site, Vector, vector};
use crate::interface::Held;
use crate::measure::{SurfaceMesh, cells};
use crate::parallel::World;

/// The most cells along an axis that are kept.
const MOST_CELLS: usize = 640;

pub type Planar = [f64; 2];

/// The x-y plane, or in 3D the layer of cells at mid-depth. It is empty except on rank 0.
pub struct Section {
    pub lower: Planar,
    pub upper: Planar,
    pub shape: [usize; 2],
    /// Velocity and pressure, x fastest.
    pub values: Vec<[f64; 4]>,
    pub outlines: Vec<[Planar; 2]>,
    /// The speed that a unit of pressure drives across the box in its most viscous fluid.
    pub speed_per_pressure: f64,
    /// Where and when it is, for titles.
    pub caption: String,
}

/// The segments in which a mesh meets the plane at a depth.
fn slice(dim: usize, mesh: &SurfaceMesh, depth: f64) -> impl Iterator<Item = [Vector; 2]> {
    mesh.facets.iter().filter_map(move |facet| {
        let corners = facet.map(|index| Vector::from(mesh.points[index as usize]));
        if dim == 2 {
            return Some([corners[0], corners[1]]);
        }
        let edges = (0..3).map(|k| (corners[k], corners[(k + 1) % 3]));
        let mut ends = edges
            .filter(|(a, b)| (a.z < depth) != (b.z < depth))
            .map(|(a, b)| a.lerp(&b, (depth - a.z) / (b.z - a.z)));
        Some([ends.next()?, ends.next()?])
    })
}

impl Section {
    /// Collective.
    pub fn gather(world: &World, flow: &Flow, meshes: &Held<SurfaceMesh>) -> Self {
        let (grid, time) = (&flow.model.grid, flow.time);
        let (layer, shape) =
            (grid.cells(Axis::Z) as i32 / 2, [Axis::X, Axis::Y].map(|axis| grid.cells(axis).min(MOST_CELLS)));
        let kept = |a: usize| (0..shape[a]).map(move |k| (2 * k + 1) * grid.domain.cells[a] / (2 * shape[a]));
        let mut values = Vec::new();
        for start in kept(1).map(|j| [0, j as i32, layer]).filter(|&start| grid.owns(start)) {
            let cells = cells(flow, start);
            values.extend(kept(0).map(|i| Vector::from(cells[i].velocity).push(cells[i].pressure).data.0[0]));
        }

        let (depth, mut outlines) = (grid.coordinate(Site::Center, Axis::Z, layer), Vec::new());
        for mesh in &meshes.values {
            let [least, most] = [f64::min, f64::max]
                .map(|pick| vector(|a| mesh.points.iter().map(|point| point[a]).reduce(pick).unwrap_or(0.0)));
            let reach = [Vector::from(grid.domain.lower) - most, Vector::from(grid.domain.upper) - least];
            for shift in grid.images_within(Vector::zeros(), reach) {
                let segments = slice(grid.dim(), mesh, depth - shift.z);
                outlines.extend(segments.map(|ends| ends.map(|end| [end.x + shift.x, end.y + shift.y])));
            }
        }
        let place = (grid.dim() == 3).then(|| format!(" at z = {}", tick(depth, grid.length(Axis::Z))));
        let moment = (time > 0.0).then(|| format!(", t = {}", tick(time, time)));
        let [lower, upper] = [grid.domain.lower, grid.domain.upper].map(|corner| [corner[0], corner[1]]);
        let (values, outlines) = (world.gather(values), world.gather(outlines));
        let viscosity = flow.model.media.iter().map(|medium| medium.viscosity).fold(0.0, f64::max);
        let speed_per_pressure = grid.length(Axis::X).min(grid.length(Axis::Y)) / viscosity;
        let caption = place.into_iter().chain(moment).collect();
        Self { lower, upper, shape, values, outlines, speed_per_pressure, caption }
    }

    /// A point of the unit square as a point of the plane.
    pub fn point(&self, unit: Planar) -> (f64, f64) {
        let [x, y] = [0, 1].map(|a| self.lower[a] + unit[a] * (self.upper[a] - self.lower[a]));
        (x, y)
    }

    /// The values in the cell at a point of the unit square.
    pub fn nearest(&self, unit: Planar) -> [f64; 4] {
        let [i, j] = [0, 1].map(|a| ((unit[a] * self.shape[a] as f64) as usize).min(self.shape[a] - 1));
        self.values[i + self.shape[0] * j]
    }

    /// The values interpolated to a point of the unit square.
    pub fn blended(&self, unit: Planar) -> [f64; 4] {
        let [(i, s), (j, t)] = [0, 1].map(|a| {
            let position = (unit[a] * self.shape[a] as f64 - 0.5).clamp(0.0, (self.shape[a] - 1) as f64);
            let cell = (position as usize).min(self.shape[a] - 2);
            (cell, position - cell as f64)
        });
        std::array::from_fn(|k| {
            let at = |i: usize, j: usize| self.values[i + self.shape[0] * j][k];
            let row = |j: usize| (1.0 - s) * at(i, j) + s * at(i + 1, j);
            (1.0 - t) * row(j) + t * row(j + 1)
        })
    }
}
