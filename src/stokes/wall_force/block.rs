//! A block of modes that the walls couple to each other and to no others.

use std::f64::consts::PI;
use std::ops::Range;

use crate::grid::{Axis, Boundary, Grid, by_axis};
use crate::stokes::Closure;
use crate::transform::Basis;

pub fn basis(grid: &Grid, axis: Axis) -> Basis {
    if grid.is_periodic(axis) { Basis::Hartley } else { Basis::Cosine }
}

/// The walls of an axis as a block sees them: one wall, or the sum or difference of two.
#[derive(Clone, Debug)]
pub struct Wall {
    /// `E`: the modes of a unit force in the cell layer at the wall.
    pub place: Vec<f64>,
    /// `R`: the weights that give `c₁ u₁ + c₂ u₂` from the modes of `u`.
    pub read: Vec<f64>,
    pub spacing: f64,
    /// How much of the lower and the upper wall this is.
    pub sides: [f64; 2],
}

/// Some modes along one axis.
#[derive(Clone, Debug)]
pub struct Modes {
    /// The symbol `s` of the difference.
    pub symbol: Vec<f64>,
    pub wall: Option<Wall>,
}

impl Modes {
    /// The parities into which an axis's modes split: two between two walls, else none.
    pub fn parities(grid: &Grid, axis: Axis) -> Vec<Option<usize>> {
        if grid.domain.boundaries[axis] == [Boundary::Wall; 2] { vec![Some(0), Some(1)] } else { vec![None] }
    }

    /// The modes `numbers` of the grid, all of the given parity.
    pub fn new(grid: &Grid, closure: Closure, axis: Axis, parity: Option<usize>, numbers: &[usize]) -> Self {
        let (n, spacing) = (grid.cells(axis), grid.spacing[axis]);
        let symbol = |&k: &usize| if k == 0 { 0.0 } else { basis(grid, axis).symbol(k, n) / spacing };
        let half = 0.5f64.sqrt();
        let sides = match (parity, grid.domain.boundaries[axis]) {
            (Some(parity), _) => Some([half, [half, -half][parity]]),
            (None, [Boundary::Wall, _]) => Some([1.0, 0.0]),
            (None, [_, Boundary::Wall]) => Some([0.0, 1.0]),
            (None, _) => None,
        };
        let wall = sides.map(|sides| {
            let layer = |k: usize, depth: f64| {
                let norm = (if k == 0 { 1.0 } else { 2.0 } / n as f64).sqrt();
                let mirrored = if k.is_multiple_of(2) { sides[1] } else { -sides[1] };
                (sides[0] + mirrored) * norm * (PI * k as f64 * (depth + 0.5) / n as f64).cos()
            };
            let [_, c1, c2] = closure.weights();
            let place = numbers.iter().map(|&k| layer(k, 0.0)).collect();
            let read = numbers.iter().map(|&k| c1 * layer(k, 0.0) + c2 * layer(k, 1.0)).collect();
            Wall { place, read, spacing, sides }
        });
        Self { symbol: numbers.iter().map(symbol).collect(), wall }
    }

    pub fn len(&self) -> usize {
        self.symbol.len()
    }
}

/// The force on one wall along one component: a matrix over the modes of the wall's own two axes,
/// the lower fastest.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub wall: Axis,
    pub component: Axis,
    pub shape: [usize; 2],
    pub start: usize,
}

impl Sheet {
    /// Its place in the block's vector of wall forces.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.shape[0] * self.shape[1]
    }

    /// The place of the force that acts on a mode of the volume.
    #[inline(always)]
    pub fn index(&self, mode: [usize; 3]) -> usize {
        let [p, q] = self.wall.tangents();
        self.start + mode[p] + self.shape[0] * mode[q]
    }

    /// The mode of each of its forces, with zero along the wall's normal.
    pub fn modes(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let ([p, q], [rows, columns]) = (self.wall.tangents(), self.shape);
        (0..rows * columns).map(move |index| {
            let mut mode = [0; 3];
            (mode[p], mode[q]) = (index % rows, index / rows);
            mode
        })
    }
}

/// A tensor product of modes, and the layout of the wall forces that act on it.
#[derive(Clone, Debug)]
pub struct Block {
    pub dim: usize,
    pub axes: [Modes; 3],
    pub sheets: Vec<Sheet>,
    /// Wall forces in all.
    pub len: usize,
}

impl Block {
    pub fn new(dim: usize, axes: [Modes; 3]) -> Self {
        let (mut sheets, mut len) = (Vec::new(), 0);
        for wall in Axis::first(dim).filter(|&a| axes[a].wall.is_some()) {
            for component in Axis::first(dim).filter(|&c| c != wall) {
                let sheet =
                    Sheet { wall, component, shape: wall.tangents().map(|a| axes[a].len()), start: len };
                len = sheet.range().end;
                sheets.push(sheet);
            }
        }
        Self { dim, axes, sheets, len }
    }

    #[inline(always)]
    pub fn wall(&self, sheet: &Sheet) -> &Wall {
        self.axes[sheet.wall].wall.as_ref().expect("sheets lie on walls")
    }

    pub fn sheet(&self, wall: Axis, component: Axis) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| (sheet.wall, sheet.component) == (wall, component))
    }

    #[inline(always)]
    pub fn symbols(&self, mode: [usize; 3]) -> [f64; 3] {
        by_axis(|a| self.axes[a].symbol[mode[a]])
    }
}

/// `1/λ`, or zero for the constant mode.
#[inline(always)]
pub fn reciprocal(eigenvalue: f64) -> f64 {
    if eigenvalue > 0.0 { 1.0 / eigenvalue } else { 0.0 }
}
