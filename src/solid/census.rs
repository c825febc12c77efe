//! The volume, centroid and area of each solid.

use super::levels::{Levels, Patch};
use crate::forms::Pose;
use crate::grid::{Axis, Site, Vector, nodes_of, shifted, vector};
use crate::parallel::World;

#[derive(Clone, Copy, Debug)]
pub struct Census {
    pub volume: f64,
    pub area: f64,
    pub centroid: Vector,
    /// Along each axis, the volume but for its least cross-section carried right through the box. A mean gradient of
    /// pressure buoys it up by that.
    pub displacement: Vector,
}

impl Census {
    /// Whether it runs right through a periodic axis, and so could not turn about another without tearing.
    pub fn is_endless_across(&self, pivot: Axis) -> bool {
        pivot.tangents().into_iter().any(|axis| self.displacement[axis] < self.volume)
    }
}

/// Where the points of a solid are taken to lie along each periodic axis: within half a period of a coordinate, or
/// else in the box.
pub type Anchor = [Option<f64>; 3];

/// The anchor of a solid with some bounds.
pub fn anchor(levels: &Levels, bounds: Option<[Vector; 2]>, pose: Option<&Pose>) -> Anchor {
    crate::grid::by_axis(|axis| {
        let within = bounds
            .filter(|[lower, upper]| upper[axis] - lower[axis] < levels.grid.length(axis) * (1.0 + 1e-9));
        let middle = within
            .map(|[lower, upper]| (lower[axis] + upper[axis]) / 2.0)
            .or(pose.map(|pose| pose.center[axis]));
        middle.filter(|_| levels.grid.is_periodic(axis))
    })
}

/// The image of a point that belongs to a solid.
pub fn anchored(levels: &Levels, anchor: &Anchor, point: Vector) -> Vector {
    let length = |axis| levels.grid.length(axis);
    vector(|a| {
        point[a] - anchor[a].map_or(0.0, |middle| ((point[a] - middle) / length(a)).round() * length(a))
    })
}

/// Collective.
pub fn census(levels: &Levels, world: &World, anchors: &[Anchor]) -> Vec<Census> {
    let grid = &levels.grid;
    // For each solid: its volume, its area, its first moments, and its volume in each layer along each periodic axis.
    let starts = crate::grid::running_sums(
        std::iter::once(5).chain(grid.periodic_axes().map(|axis| grid.cells(axis))),
    );
    let width = starts[starts.len() - 1];
    let mut sums = vec![0.0; width * anchors.len()];
    for cell in nodes_of(grid.owned()) {
        let is_remote = levels.is_remote(cell);
        let [is_cut, true] = (if is_remote { [false, levels.at(cell) < 0.0] } else { levels.sides(cell) })
        else {
            continue;
        };
        let opening = |axis, step| levels.wet_part(Patch::face(axis, shifted(cell, axis, step))).0;
        let slope =
            || vector(|a| if grid.has(a) { (opening(a, 1) - opening(a, 0)) / grid.spacing[a] } else { 0.0 });
        let (dry, area) = if is_cut { (1.0 - levels.wet_volume(cell), slope().norm()) } else { (1.0, 0.0) };
        let mut add = |solid: usize, share: f64| {
            let point = anchored(levels, &anchors[solid], grid.position(Site::Center, cell).into()) * dry;
            let own = &mut sums[width * solid..];
            own.iter_mut()
                .zip([dry, area, point.x, point.y, point.z])
                .for_each(|(sum, term)| *sum += term * share);
            grid.periodic_axes()
                .zip(&starts[1..])
                .for_each(|(axis, start)| own[start + cell[axis] as usize] += dry * share);
        };
        if levels.is_shared() {
            let sunk = levels.vertices(Site::Center, cell).filter(|&vertex| levels.at(vertex) <= 0.0);
            let share = (sunk.clone().count() as f64).recip();
            sunk.for_each(|vertex| add(levels.owner_at(vertex), share));
        } else {
            add(0, 1.0);
        }
    }
    world.sum(&mut sums);
    let of_solid = |own: &[f64]| {
        let (volume, area) = (own[0] * grid.cell_volume(), own[1] * grid.cell_volume());
        let mut displacement = Vector::repeat(volume);
        for (axis, &start) in grid.periodic_axes().zip(&starts[1..]) {
            let least = crate::simd::range(&own[start..][..grid.cells(axis)])[0];
            displacement[axis] -= least * grid.cells(axis) as f64 * grid.cell_volume();
        }
        Census { volume, area, centroid: Vector::from_column_slice(&own[2..5]) / own[0], displacement }
    };
    sums.chunks(width).map(of_solid).collect()
}
