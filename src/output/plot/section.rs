//! The plane of the flow that a preview shows.

use super::canvas::tick;
use crate::equations::Flow;
use crate::geometry::Scene;
use crate::grid::{Axis, Node, Site, Vector, nodes_of, shifted, vector};
use crate::interface::{FLUID, Held};
use crate::measure::{SurfaceMesh, cells};
use crate::parallel::World;
use crate::solid::Solids;

/// The most cells along an axis that are kept.
const MOST_CELLS: usize = 640;

pub type Planar = [f64; 2];

/// The x-y plane, or in 3D a layer of cells. It is empty except on rank 0.
pub struct Section {
    pub lower: Planar,
    pub upper: Planar,
    depth: f64,
    pub shape: [usize; 2],
    /// Velocity and pressure, x fastest.
    pub values: Vec<[f64; 4]>,
    /// The distance from the solids at the same points, if there are any.
    pub levels: Vec<f64>,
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

/// The layer at mid-depth, unless that shows nothing of the solids' walls. Then it is the one that shows most. Collective.
fn layer(world: &World, scene: Scene) -> i32 {
    let (grid, mut changes) = (scene.grid(), vec![0.0; scene.grid().cells(Axis::Z)]);
    if let Some(wetting) = scene.solids().map(Solids::wetting).filter(|_| grid.dim() == 3) {
        for cell in nodes_of(grid.owned())
            .filter(|&cell| !wetting.levels.is_remote(cell) && cell[0] > 0 && cell[1] > 0)
        {
            let differs = |axis| {
                wetting.is_wet(Site::Center, cell) != wetting.is_wet(Site::Center, shifted(cell, axis, -1))
            };
            changes[cell[2] as usize] += f64::from(differs(Axis::X) || differs(Axis::Y));
        }
        world.sum(&mut changes);
    }
    let (middle, most) = (changes.len() / 2, crate::simd::largest_magnitude(&changes));
    let best = Vec::from_iter((0..changes.len()).filter(|&layer| changes[layer] == most));
    (if changes[middle] >= 0.3 * most { middle } else { best[best.len() / 2] }) as i32
}

impl Section {
    /// With the values that `row` gives for a row of cells, and no outlines. Collective.
    fn new(
        world: &World,
        scene @ Scene { model, time, .. }: Scene,
        row: impl Fn(Node) -> Vec<[f64; 4]>,
    ) -> Self {
        let (grid, layer) = (&model.grid, layer(world, scene));
        let shape = [Axis::X, Axis::Y].map(|axis| grid.cells(axis).min(MOST_CELLS));
        let kept = |a: usize| (0..shape[a]).map(move |k| (2 * k + 1) * grid.domain.cells[a] / (2 * shape[a]));
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        for start in kept(1).map(|j| [0, j as i32, layer]).filter(|&start| grid.owns(start)) {
            let row = row(start);
            values.extend(kept(0).map(|i| row[i]));
            let level = |solids: &Solids, i: usize| {
                solids.wetting().levels.at_node(Site::Center, [i as i32, start[1], layer])
            };
            levels
                .extend(scene.solids().into_iter().flat_map(|solids| kept(0).map(move |i| level(solids, i))));
        }
        let depth = grid.coordinate(Site::Center, Axis::Z, layer);
        let place = (grid.dim() == 3).then(|| format!(" at z = {}", tick(depth, grid.length(Axis::Z))));
        let caption =
            place.into_iter().chain((time > 0.0).then(|| format!(", t = {}", tick(time, time)))).collect();
        let [lower, upper] = [grid.domain.lower, grid.domain.upper].map(|corner| [corner[0], corner[1]]);
        let viscosity = model.media.iter().map(|medium| medium.viscosity).fold(0.0, f64::max);
        let speed_per_pressure = grid.length(Axis::X).min(grid.length(Axis::Y)) / viscosity;
        let (values, levels) = (world.gather(values), world.gather(levels));
        Self { lower, upper, depth, shape, values, levels, outlines: Vec::new(), speed_per_pressure, caption }
    }

    /// In place of the pressure it has 1 inside interfaces. Collective.
    pub fn of_geometry(world: &World, scene: Scene) -> Self {
        Self::new(world, scene, |start| {
            let mut row = vec![[0.0; 4]; scene.grid().cells(Axis::X)];
            scene.geometry.regions.fill_row(Site::Center, start, &mut row, |region| {
                [0.0, 0.0, 0.0, f64::from(region != FLUID)]
            });
            row
        })
    }

    /// Collective.
    pub fn gather(world: &World, flow: &Flow, meshes: &Held<SurfaceMesh>) -> Self {
        let row = |start| {
            cells(flow, start)
                .iter()
                .map(|cell| Vector::from(cell.velocity).push(cell.pressure).into())
                .collect()
        };
        let (grid, section) = (&flow.model.grid, Self::new(world, flow.scene(), row));
        let (depth, mut outlines) = (section.depth, Vec::new());
        for mesh in &meshes.values {
            let [least, most] = [f64::min, f64::max]
                .map(|pick| vector(|a| mesh.points.iter().map(|point| point[a]).reduce(pick).unwrap_or(0.0)));
            let reach = [Vector::from(grid.domain.lower) - most, Vector::from(grid.domain.upper) - least];
            for shift in grid.images_within(Vector::zeros(), reach) {
                let segments = slice(grid.dim(), mesh, depth - shift.z);
                outlines.extend(segments.map(|ends| ends.map(|end| [end.x + shift.x, end.y + shift.y])));
            }
        }
        Self { outlines: world.gather(outlines), ..section }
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

    /// Whether a point of the unit square is in a solid.
    pub fn is_solid(&self, unit: Planar) -> bool {
        !self.levels.is_empty() && self.blend(unit, |cell| self.levels[cell]) <= 0.0
    }

    /// The values interpolated to a point of the unit square.
    pub fn blended(&self, unit: Planar) -> [f64; 4] {
        std::array::from_fn(|k| self.blend(unit, |cell| self.values[cell][k]))
    }

    fn blend(&self, unit: Planar, value: impl Fn(usize) -> f64) -> f64 {
        let [(i, s), (j, t)] = [0, 1].map(|a| {
            let position = (unit[a] * self.shape[a] as f64 - 0.5).clamp(0.0, (self.shape[a] - 1) as f64);
            let cell = (position as usize).min(self.shape[a] - 2);
            (cell, position - cell as f64)
        });
        let row = |j: usize| (1.0 - s) * value(i + self.shape[0] * j) + s * value(i + 1 + self.shape[0] * j);
        (1.0 - t) * row(j) + t * row(j + 1)
    }
}
