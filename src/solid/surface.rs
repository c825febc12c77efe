//! The walls of the solids as facets.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::clipping::AROUND;
use super::fit::Fit;
use super::loads::Stresses;
use super::solids::Placement;
use crate::grid::{Axis, Node, Point, Vector, nodes_of, shifted};
use crate::surface::Facet;

/// This rank's part of a solid's surface.
#[derive(Clone, Default)]
pub struct Skin {
    pub points: Vec<Point>,
    pub velocity: Vec<Point>,
    pub traction: Vec<Point>,
    pub facets: Vec<Facet>,
}

/// An edge that the wall crosses: its dry vertex, and its wet one.
type Edge = [Node; 2];

impl Placement {
    /// The pieces of wall across a square of vertices, each of which cuts off one run of dry ones.
    fn segments(&self, square: [Node; 4]) -> impl Iterator<Item = [Edge; 2]> + use<> {
        let (is_dry, vertex) =
            (square.map(|vertex| self.wetting.levels.at(vertex) <= 0.0), move |k: usize| square[k % 4]);
        (4..8).filter(move |k| is_dry[k % 4] && !is_dry[(k - 1) % 4]).filter_map(move |first| {
            let last = (first..first + 3).find(|k| !is_dry[(k + 1) % 4])?;
            Some([[vertex(first), vertex(first - 1)], [vertex(last), vertex(last + 1)]])
        })
    }

    /// The pieces of wall in a cell: segments in 2D, and polygons in 3D.
    fn polygons(&self, cell: Node) -> Vec<Vec<Edge>> {
        let square = |axis: Axis, side: i32| {
            let [p, q] = [1, 2].map(|turn| Axis::ALL[(axis as usize + turn) % 3]);
            let mut square = AROUND.map(|[i, j]| shifted(shifted(shifted(cell, axis, side), p, i), q, j));
            square[..if side == 0 { 4 } else { 0 }].reverse();
            self.segments(square)
        };
        if self.wetting.grid().dim() == 2 {
            return square(Axis::Z, 0).map(Vec::from).collect();
        }
        let mut segments =
            Vec::from_iter(Axis::ALL.into_iter().flat_map(|axis| square(axis, 0).chain(square(axis, 1))));
        let mut polygons = Vec::new();
        while let Some([first, mut next]) = segments.pop() {
            let mut polygon = vec![first];
            while let Some(k) = segments.iter().position(|[from, _]| *from == next) {
                polygon.push(std::mem::replace(&mut next, segments.swap_remove(k)[1]));
            }
            polygons.push(polygon);
        }
        polygons
    }

    fn crossing(&self, edge: Edge) -> Vector {
        let [dry, wet] = edge.map(|vertex| self.wetting.levels.at(vertex));
        let [from, to] = edge.map(|vertex| self.wetting.grid().half_position(vertex.map(|k| 2 * k)));
        from.lerp(&to, dry / (dry - wet))
    }

    /// The middle and the area of each piece of wall in this rank's slab, for each of the solids that are `wanted`.
    pub fn patches(&self, wanted: &[bool]) -> Vec<Vec<(Vector, f64)>> {
        let mut patches = vec![Vec::new(); wanted.len()];
        for polygon in self.cut_cells().flat_map(|cell| self.polygons(cell)) {
            let (solid, corners) = (self.wetting.levels.owner_at(polygon[0][0]), polygon.iter());
            let corners = Vec::from_iter(corners.map(|&edge| self.crossing(edge)));
            let fan = corners[1..]
                .windows(2)
                .map(|pair| (pair[0] - corners[0]).cross(&(pair[1] - corners[0])) / 2.0);
            let area = if let [from, to] = corners[..] { to - from } else { fan.sum() }.norm();
            patches[solid]
                .extend(wanted[solid].then(|| (corners.iter().sum::<Vector>() / corners.len() as f64, area)));
        }
        patches
    }

    fn cut_cells(&self) -> impl Iterator<Item = Node> {
        let levels = &self.wetting.levels;
        nodes_of(levels.grid.owned())
            .filter(|&cell| !levels.is_remote(cell) && levels.sides(cell) == [true; 2])
    }

    /// One for each solid.
    pub fn skins(&self, flow: &Stresses) -> Vec<Skin> {
        let (levels, grid, mut skins) =
            (&self.wetting.levels, self.wetting.grid(), vec![Skin::default(); self.poses.len()]);
        let (cells, mut numbers) =
            (Vec::from_iter(self.cut_cells()), FxHashMap::<(usize, Edge), u32>::default());
        for cells in cells.chunks(1 << 12) {
            // The cells come plane by plane, so edges below these are not met again.
            let slab = grid.slab_axis();
            numbers.retain(|(_, [dry, _]), _| dry[slab] >= cells[0][slab]);
            let found: Vec<_> =
                cells.par_iter().map(|&cell| (Fit::new(self, flow, cell), self.polygons(cell))).collect();
            for (fit, polygon) in
                found.iter().flat_map(|(fit, polygons)| polygons.iter().map(move |it| (fit, it)))
            {
                let solid = levels.owner_at(polygon[0][0]);
                let skin = &mut skins[solid];
                let corners = Vec::from_iter(polygon.iter().map(|&edge| {
                    *numbers.entry((solid, edge)).or_insert_with(|| {
                        let point = self.crossing(edge);
                        skin.points.push(point.into());
                        skin.velocity.push(flow.motions[solid].at(self.arm(solid, point)).into());
                        skin.traction.push(fit.traction(flow.viscosity, point).into());
                        skin.points.len() as u32 - 1
                    })
                }));
                match corners[..] {
                    [from, to] => skin.facets.push([from, to, to]),
                    _ => {
                        skin.facets.extend(corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]))
                    }
                }
            }
        }
        skins
    }
}
