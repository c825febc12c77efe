//! Which faces are open, which cells hold fluid, and the drag on each open face.

use super::lattice::Lattice;
use super::levels::{Levels, Patch};
use crate::grid::{Axis, Boundary, Face, Grid, HALO, Node, Side, Site, Vector, shifted};

/// The cells of `wet` below which a face is closed.
const CLOSED: f64 = 1e-4;

/// The changes of the level's slope from one face to the next between which a solid comes to count as thin.
const THIN: [f64; 2] = [0.25, 0.5];

/// The bits of a node: for each of its faces whether that is open, and then whether it is also cut; whether any face
/// of the cell is open, and whether its centre is wet.
const OPEN: u8 = 1;
const CUT: u8 = 1 << 3;
const FLUID: u8 = 1 << 6;
const CENTER: u8 = 1 << 7;

pub struct Wetting {
    pub levels: Levels,
    bits: Lattice<u8>,
}

/// Whether a node of the velocity is solved for, and so is in the box and on no closed face of it.
#[inline(always)]
pub fn is_unknown(grid: &Grid, component: Axis, node: Node) -> bool {
    grid.axes().all(|axis| {
        let ([lower, upper], count) = (grid.open_ends(axis), grid.cells(axis) as i32);
        let range = if axis == component { i32::from(!lower)..count + i32::from(upper) } else { 0..count };
        grid.is_periodic(axis) || range.contains(&node[axis])
    })
}

#[inline(always)]
pub fn is_in_box(grid: &Grid, cell: Node) -> bool {
    grid.axes().all(|axis| grid.is_periodic(axis) || (0..grid.cells(axis) as i32).contains(&cell[axis]))
}

impl Wetting {
    pub fn new(levels: Levels) -> Self {
        let (grid, mut bits) = (&levels.grid, Lattice::new(&levels.grid, HALO, 0));
        let (closed, all) = (
            CLOSED * grid.finest_spacing(),
            grid.axes().map(|c| OPEN << c as u8).sum::<u8>() | FLUID | CENTER,
        );
        bits.update(|node, bits| {
            if levels.is_remote(node) || !levels.sides(node)[0] {
                return *bits = if levels.at(node) > 0.0 { all } else { 0 };
            }
            for c in grid.axes() {
                let [lower, upper] =
                    [node, shifted(node, c, 1)].map(|node| levels.corners(Patch::face(c, node)));
                let is_open = [&lower, &upper].map(|corners| corners.wet() > closed);
                let is_cut = is_open[0] && lower.all().iter().any(|&level| level < 0.0);
                *bits |= (u8::from(is_open[0]) * OPEN + u8::from(is_cut) * CUT) << c as u8;
                *bits |= FLUID
                    * u8::from((0..2).any(|k| is_open[k] && is_unknown(grid, c, shifted(node, c, k as i32))));
            }
            *bits |= CENTER * u8::from(*bits & FLUID != 0 && levels.at_node(Site::Center, node) > 0.0);
        });
        Self { levels, bits }
    }

    #[inline(always)]
    pub fn grid(&self) -> &Grid {
        &self.levels.grid
    }

    #[inline(always)]
    pub fn is_open(&self, component: Axis, node: Node) -> bool {
        self.bits[node] & OPEN << component as u8 != 0
    }

    /// Whether an open face has a dry part.
    #[inline(always)]
    pub fn is_cut(&self, component: Axis, node: Node) -> bool {
        self.bits[node] & CUT << component as u8 != 0
    }

    /// Whether the fluid's equations read a cell's pressure.
    #[inline(always)]
    pub fn is_fluid(&self, cell: Node) -> bool {
        self.bits[cell] & FLUID != 0 && is_in_box(self.grid(), cell)
    }

    /// Whether a node itself lies in the fluid.
    #[inline(always)]
    pub fn is_wet(&self, site: Site, node: Node) -> bool {
        match site {
            Site::Center => self.bits[node] & CENTER != 0,
            Site::Face(c) => {
                self.is_open(c, node) && (!self.is_cut(c, node) || self.levels.at_node(site, node) > 0.0)
            }
        }
    }

    /// The open faces whose Laplacians read a face, each with the axis along which it lies.
    pub fn readers(&self, component: Axis, node: Node) -> impl Iterator<Item = (Axis, Node)> {
        let beside =
            self.grid().axes().flat_map(move |axis| [-1, 1].map(|step| (axis, shifted(node, axis, step))));
        beside.filter(move |&(_, other)| {
            self.is_open(component, other) && is_unknown(self.grid(), component, other)
        })
    }

    /// Whether the fluid's equations read a closed face.
    pub fn is_seen(&self, component: Axis, node: Node) -> bool {
        self.is_fluid(node)
            || self.is_fluid(shifted(node, component, -1))
            || self.readers(component, node).next().is_some()
    }

    /// The drag on an open face. `closure` has the weights of the ghost values at the walls of the box.
    pub fn drag(&self, component: Axis, node: Node, [b, c1, c2]: [f64; 3]) -> f64 {
        let (grid, face) = (self.grid(), Patch::face(component, node));
        let means = |patch: Patch| {
            let corners = self.levels.corners(patch);
            nalgebra::Vector2::new(corners.dry(), corners.mean())
        };
        let (own, mut laplacians) = (means(face), nalgebra::Vector2::zeros());
        let (mut sharpest, mut slope) = (0.0f64, Vector::zeros());
        for axis in grid.axes() {
            let along = |step: i32| means(Patch::face(component, shifted(node, axis, step)));
            let neighbour = |side: Side| {
                let (step, last) =
                    (side.sign() as i32, grid.cells(axis) as i32 - i32::from(axis != component));
                match grid.boundary(Face { axis, side }) {
                    boundary if boundary == Boundary::Periodic || node[axis] != [0, last][side] => {
                        along(step)
                    }
                    _ if axis == component => along(-step),
                    Boundary::Wall => own * (1.0 - c1) + means(face.edge(axis, side)) * b - along(-step) * c2,
                    _ => own,
                }
            };
            let [lower, upper] = Side::BOTH.map(neighbour);
            let second = (lower + upper - own * 2.0) / grid.spacing[axis];
            slope[axis] = (upper.y - lower.y) / (2.0 * grid.spacing[axis]);
            (laplacians, sharpest) = (laplacians + second / grid.spacing[axis], sharpest.max(second.y));
        }
        // In a thin solid `dry` has a ridge, and would let the flow through. There `wet` takes its place. The level
        // also bends around a curved wall, but only across a ridge does it lose its unit slope.
        let ridge = sharpest.min(2.0 * (1.0 - slope.norm()));
        let thinness = ((ridge - THIN[0]) / (THIN[1] - THIN[0])).clamp(0.0, 1.0);
        (laplacians.x + thinness * laplacians.y.max(0.0)).max(0.0) / self.levels.corners(face).wet()
    }
}
