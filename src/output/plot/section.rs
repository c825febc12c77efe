//! The plane of the flow that a preview shows.

use super::canvas::tick;
use super::layer::Layer;
use crate::equations::Flow;
use crate::geometry::Scene;
use crate::grid::{Axis, Node, Site, Vector, vector};
use crate::interface::{FLUID, Held};
use crate::measure::{SurfaceMesh, cells};
use crate::parallel::World;

/// The most cells along an axis that are kept.
const MOST_CELLS: usize = 640;

pub type Planar = [f64; 2];

/// The x-y plane, or in 3D a layer of cells. It is empty except on rank 0.
pub struct Section {
    /// To the right, and up.
    pub axes: [Axis; 2],
    pub lower: Planar,
    pub upper: Planar,
    normal: Axis,
    depth: f64,
    pub shape: [usize; 2],
    /// The velocity along the axes and the normal, and the pressure. The first axis runs fastest.
    pub values: Vec<[f64; 4]>,
    /// The distance from the solids at the same points, if there are any.
    pub levels: Vec<f64>,
    pub outlines: Vec<[Planar; 2]>,
    /// The speed that a unit of pressure drives across the box in its most viscous fluid.
    pub speed_per_pressure: f64,
    /// Where and when it is, for titles.
    pub caption: String,
}

/// The segments in which a mesh meets the plane at a depth along its normal.
fn slice(dim: usize, mesh: &SurfaceMesh, normal: Axis, depth: f64) -> impl Iterator<Item = [Vector; 2]> {
    mesh.facets.iter().filter_map(move |facet| {
        let corners = facet.map(|index| Vector::from(mesh.points[index as usize]));
        if dim == 2 {
            return Some([corners[0], corners[1]]);
        }
        let edges = (0..3).map(|k| (corners[k], corners[(k + 1) % 3]));
        let mut ends = edges
            .filter(|(a, b)| (a[normal] < depth) != (b[normal] < depth))
            .map(|(a, b)| a.lerp(&b, (depth - a[normal]) / (b[normal] - a[normal])));
        Some([ends.next()?, ends.next()?])
    })
}

impl Section {
    /// With the values that `row` gives for a row of cells along x, and no outlines. Collective.
    fn new(
        world: &World,
        scene @ Scene { model, time, .. }: Scene,
        usual: Axis,
        row: impl Fn(Node) -> Vec<[f64; 4]>,
    ) -> Self {
        let (grid, Layer { normal, index }) = (&model.grid, Layer::new(world, scene, usual));
        let axes @ [first, second] = match normal.tangents() {
            [a, b] if (a as usize) < b as usize => [a, b],
            [a, b] => [b, a],
        };
        let shape = axes.map(|axis| grid.cells(axis).min(MOST_CELLS));
        let kept = |axis: Axis| {
            let count = if axis == normal { 1 } else { grid.cells(axis).min(MOST_CELLS) };
            let spaced = move |k: usize| ((2 * k + 1) * grid.cells(axis) / (2 * count)) as i32;
            (0..count).map(move |k| if axis == normal { index } else { spaced(k) })
        };
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        let starts = kept(Axis::Z).flat_map(|k| kept(Axis::Y).map(move |j| [0, j, k]));
        for start @ [_, j, k] in starts.filter(|&start| grid.owns(start)) {
            let row = row(start);
            let turned =
                |all: [f64; 4]| [first as usize, second as usize, normal as usize, 3].map(|c| all[c]);
            values.extend(kept(Axis::X).map(|i| turned(row[i as usize])));
            if let Some(solids) = scene.solids() {
                levels
                    .extend(kept(Axis::X).map(|i| solids.wetting().levels.at_node(Site::Center, [i, j, k])));
            }
        }
        let depth = grid.coordinate(Site::Center, normal, index);
        let place = (grid.dim() == 3).then(|| format!(" at {normal} = {}", tick(depth, grid.length(normal))));
        let caption =
            place.into_iter().chain((time > 0.0).then(|| format!(", t = {}", tick(time, time)))).collect();
        let [lower, upper] =
            [grid.domain.lower, grid.domain.upper].map(|corner| axes.map(|axis| corner[axis]));
        let viscosity = model.media.iter().map(|medium| medium.viscosity).fold(0.0, f64::max);
        let speed_per_pressure = grid.length(first).min(grid.length(second)) / viscosity;
        let (values, levels, outlines) = (world.gather(values), world.gather(levels), Vec::new());
        Self {
            axes,
            lower,
            upper,
            normal,
            depth,
            shape,
            values,
            levels,
            outlines,
            speed_per_pressure,
            caption,
        }
    }

    /// In place of the pressure it has 1 inside interfaces. Collective.
    pub fn of_geometry(world: &World, scene: Scene) -> Self {
        Self::new(world, scene, Axis::Z, |start| {
            let mut row = vec![[0.0; 4]; scene.grid().cells(Axis::X)];
            scene.geometry.regions.fill_row(Site::Center, start, &mut row, |region| {
                [0.0, 0.0, 0.0, f64::from(region != FLUID)]
            });
            row
        })
    }

    /// Unless the case chooses a plane, its normal is the `usual` one, which is y or z. Collective.
    pub fn gather(world: &World, flow: &Flow, meshes: &Held<SurfaceMesh>, usual: Axis) -> Self {
        let row = |start| {
            cells(flow, start)
                .iter()
                .map(|cell| Vector::from(cell.velocity).push(cell.pressure).into())
                .collect()
        };
        let (grid, section) = (&flow.model.grid, Self::new(world, flow.scene(), usual, row));
        let (Self { axes, normal, depth, .. }, mut outlines) = (&section, Vec::new());
        for mesh in &meshes.values {
            let [least, most] = [f64::min, f64::max]
                .map(|pick| vector(|a| mesh.points.iter().map(|point| point[a]).reduce(pick).unwrap_or(0.0)));
            let reach = [Vector::from(grid.domain.lower) - most, Vector::from(grid.domain.upper) - least];
            for shift in grid.images_within(Vector::zeros(), reach) {
                let segments = slice(grid.dim(), mesh, *normal, depth - shift[*normal]);
                outlines.extend(segments.map(|ends| ends.map(|end| axes.map(|a| end[a] + shift[a]))));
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
