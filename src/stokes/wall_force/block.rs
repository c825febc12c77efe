//! A block of modes that the walls couple to each other and to no others.

use std::ops::Range;

use crate::grid::{Axis, by_axis};
use crate::stokes::modes::{Modes, Wall};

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

    /// The sheets of each wall.
    pub fn walls(&self) -> impl Iterator<Item = &[Sheet]> {
        self.sheets.chunk_by(|a, b| a.wall == b.wall)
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
