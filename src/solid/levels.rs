//! The distance from the solids at the vertices of the grid, positive in the fluid, and whose it is.

use std::ops::Range;

use rayon::prelude::*;

use super::clipping::{mean, positive_mean, positive_part, positive_volume};
use super::lattice::Lattice;
use crate::forms::{Pose, Union, reach};
use crate::grid::{Axis, Grid, HALO, Node, Side, Site, Vector, by_axis, nodes_of, shifted};

/// The vertices along a tile that is sampled as one, in 2D and 3D.
const TILE: [i32; 2] = [16, 8];

pub struct Levels {
    pub grid: Grid,
    values: Lattice<f64>,
    /// If there are several solids.
    owners: Option<Lattice<u16>>,
    /// For each solid, the least distance that this rank has seen from it to another or to a face that is not periodic.
    pub gaps: Vec<f64>,
}

/// A vertex, an edge or a face: the first of its vertices, and the axes that it lies along.
#[derive(Clone, Copy)]
pub struct Patch {
    pub node: Node,
    pub spans: [bool; 3],
}

impl Patch {
    pub fn face(component: Axis, node: Node) -> Self {
        Self { node, spans: by_axis(|axis| axis != component) }
    }

    /// Its edge at one end along an axis.
    pub fn edge(mut self, axis: Axis, side: Side) -> Self {
        (self.spans[axis], self.node[axis]) = (false, self.node[axis] + side as i32);
        self
    }
}

/// The levels at the corners of a patch, in order around it.
pub struct Corners([f64; 4], usize);

impl Corners {
    pub fn all(&self) -> &[f64] {
        &self.0[..self.1]
    }

    pub fn mean(&self) -> f64 {
        mean(self.all())
    }

    pub fn wet(&self) -> f64 {
        positive_mean(self.all())
    }

    pub fn dry(&self) -> f64 {
        positive_mean(&self.0.map(|level| -level)[..self.1])
    }
}

struct Tile {
    block: [Range<i32>; 3],
    /// The level and its owner at each vertex, or one for all.
    found: Vec<(f64, u16)>,
    gaps: Vec<(usize, f64)>,
}

impl Tile {
    fn new(grid: &Grid, solids: &[(&Union, Pose)], block: [Range<i32>; 3]) -> Result<Self, (usize, Vector)> {
        let (reach, mut found, mut gaps) = (reach(grid), vec![(reach(grid), 0u16)], Vec::new());
        let position = |node: Node| grid.half_position(grid.wrap_node(node).map(|index| 2 * index));
        let [first, last] =
            [block.clone().map(|range| range.start), block.clone().map(|range| range.end - 1)].map(position);
        let is_on_face = |node: Node| grid.axes().any(|a| grid.is_at_end(a, node[a]));
        for (number, (union, pose)) in solids.iter().enumerate() {
            let points = || nodes_of(block.clone()).map(position).collect();
            let levels = match union.levels(
                (grid, reach),
                pose,
                ((first + last) / 2.0, (last - first).norm() / 2.0),
                points,
            ) {
                Err(level) if level > 0.0 => continue,
                levels => levels.unwrap_or_else(|level| vec![level; nodes_of(block.clone()).count()]),
            };
            found.resize(levels.len(), found[0]);
            for ((node, level), (least, owner)) in nodes_of(block.clone()).zip(levels).zip(&mut found) {
                if level.is_nan() {
                    return Err((number, position(node)));
                }
                if level < reach && *least < reach {
                    gaps.extend([(number, level + *least), (usize::from(*owner), level + *least)]);
                }
                gaps.extend((level < reach && is_on_face(node)).then_some((number, level)));
                (*least, *owner) =
                    (least.min(level), if level < *least && *least >= 0.0 { number as u16 } else { *owner });
            }
        }
        Ok(Self { block, found, gaps })
    }
}

impl Levels {
    /// Fails with a solid whose formula is not a number, and where.
    pub fn new(grid: &Grid, solids: &[(&Union, Pose)]) -> Result<Self, (usize, Vector)> {
        let (values, owners) =
            (Lattice::new(grid, HALO + 1, 0.0), (solids.len() > 1).then(|| Lattice::new(grid, HALO + 1, 0)));
        let mut levels = Self { grid: grid.clone(), values, owners, gaps: vec![reach(grid); solids.len()] };
        // No tile reaches across a periodic face.
        let [xs, ys, zs] = by_axis(|axis| {
            let (indices, count) =
                (Vec::from_iter(levels.values.block[axis].clone()), grid.cells(axis) as i32);
            let tiles = indices.chunk_by(|_, &next| next.rem_euclid(count) % TILE[grid.dim() - 2] != 0);
            Vec::from_iter(tiles.map(|tile| tile[0]..tile[0] + tile.len() as i32))
        });
        for z in zs {
            let blocks =
                Vec::from_iter(ys.iter().flat_map(|y| xs.iter().map(|x| [x.clone(), y.clone(), z.clone()])));
            for tile in blocks.into_par_iter().map(|block| Tile::new(grid, solids, block)).collect::<Vec<_>>()
            {
                let Tile { block, found, gaps } = tile?;
                for (node, &(level, owner)) in nodes_of(block).zip(found.iter().cycle()) {
                    levels.values[node] = level;
                    levels.owners.iter_mut().for_each(|owners| owners[node] = owner);
                }
                gaps.into_iter().for_each(|(solid, gap)| levels.gaps[solid] = levels.gaps[solid].min(gap));
            }
        }
        Ok(levels)
    }

    #[inline(always)]
    pub fn at(&self, vertex: Node) -> f64 {
        self.values[vertex]
    }

    /// Whether there are several solids.
    pub fn is_shared(&self) -> bool {
        self.owners.is_some()
    }

    pub fn owner_at(&self, vertex: Node) -> usize {
        self.owners.as_ref().map_or(0, |owners| owners[vertex].into())
    }

    /// Whether a vertex is so far from any wall that none passes through the faces beside those that it starts.
    #[inline(always)]
    pub fn is_remote(&self, vertex: Node) -> bool {
        self.at(vertex).abs() >= reach(&self.grid)
    }

    /// Those of the face or the cell about a node.
    pub fn vertices(&self, site: Site, node: Node) -> impl Iterator<Item = Node> + Clone + use<> {
        nodes_of(by_axis(|a| node[a]..node[a] + 1 + if self.grid.has(a) { site.half_offset(a) } else { 0 }))
    }

    /// The level at a node, as the mean of those vertices.
    pub fn at_node(&self, site: Site, node: Node) -> f64 {
        let (sum, count) =
            self.vertices(site, node).fold((0.0, 0.0), |(sum, count), it| (sum + self.at(it), count + 1.0));
        sum / count
    }

    /// The solid nearest to a node.
    pub fn owner(&self, site: Site, node: Node) -> usize {
        let deepest = || self.vertices(site, node).min_by(|a, b| self.at(*a).total_cmp(&self.at(*b)));
        self.owners.as_ref().and_then(|_| deepest()).map_or(0, |vertex| self.owner_at(vertex))
    }

    fn spanned(&self, patch: Patch) -> impl Iterator<Item = Axis> + use<> {
        self.grid.axes().filter(move |&axis| patch.spans[axis])
    }

    #[inline(always)]
    pub fn corners(&self, Patch { node, spans: [x, y, z] }: Patch) -> Corners {
        let edge = |axis: Axis| Corners([self.at(node), self.at(shifted(node, axis, 1)), 0.0, 0.0], 2);
        match (x, y, z && self.grid.has(Axis::Z)) {
            (true, true, _) => Corners(self.values.square(node, [Axis::X, Axis::Y]), 4),
            (true, _, true) => Corners(self.values.square(node, [Axis::X, Axis::Z]), 4),
            (_, true, true) => Corners(self.values.square(node, [Axis::Y, Axis::Z]), 4),
            (true, ..) => edge(Axis::X),
            (_, true, _) => edge(Axis::Y),
            (.., true) => edge(Axis::Z),
            _ => Corners([self.at(node); 4], 1),
        }
    }

    /// The wet part of a patch, and the way from the patch's middle to that part's centroid.
    pub fn wet_part(&self, patch: Patch) -> (f64, Vector) {
        let (part, centroid) = positive_part(self.corners(patch).all());
        (
            part,
            self.spanned(patch)
                .zip(centroid)
                .map(|(axis, at)| axis.unit() * (at - 0.5) * self.grid.spacing[axis])
                .sum(),
        )
    }

    /// Whether a cell has a vertex in the fluid, and whether it has one that is not.
    #[inline]
    pub fn sides(&self, cell: Node) -> [bool; 2] {
        let [lower, upper] =
            [0, 1].map(|step| self.values.square(shifted(cell, Axis::Z, step), [Axis::X, Axis::Y]));
        let wet = lower.iter().chain(&upper).filter(|&&level| level > 0.0).count();
        [wet > 0, wet < 8]
    }

    /// The wet part of a cell.
    pub fn wet_volume(&self, cell: Node) -> f64 {
        match self.sides(cell) {
            [false, _] => 0.0,
            [_, false] => 1.0,
            _ if self.grid.dim() == 2 => self.wet_part(Patch::face(Axis::Z, cell)).0,
            _ => positive_volume(std::array::from_fn(|k| {
                let axis = Axis::ALL[k / 2];
                self.corners(Patch::face(axis, shifted(cell, axis, k as i32 % 2))).0
            })),
        }
    }

    /// The level and its gradient at a point in a cell, or at a periodic image of one.
    pub fn interpolate(&self, cell: Node, point: Vector) -> (f64, Vector) {
        self.grid.interpolate(cell, point, |vertex| self.at(vertex))
    }
}
