//! The modes of free slip along an axis, and how its walls meet them.

use std::f64::consts::PI;

use super::Closure;
use crate::grid::{Axis, Boundary, Grid};
use crate::transform::Basis;

pub fn basis(grid: &Grid, axis: Axis) -> Basis {
    match grid.open_ends(axis) {
        _ if grid.is_periodic(axis) => Basis::Hartley,
        [false, false] => Basis::Cosine,
        ends => Basis::Open(ends),
    }
}

/// The classes of modes along an axis that its walls do not couple: even and odd between two walls, else one.
pub fn classes(grid: &Grid, axis: Axis) -> usize {
    if grid.domain.boundaries[axis] == [Boundary::Wall; 2] { 2 } else { 1 }
}

/// How much of the lower and of the upper wall a class sees: one wall, or the sum or difference of two.
pub fn sides(grid: &Grid, axis: Axis, class: usize) -> Option<[f64; 2]> {
    let half = 0.5f64.sqrt();
    match grid.domain.boundaries[axis] {
        [Boundary::Wall, Boundary::Wall] => Some([half, [half, -half][class]]),
        [Boundary::Wall, _] => Some([1.0, 0.0]),
        [_, Boundary::Wall] => Some([0.0, 1.0]),
        _ => None,
    }
}

/// The walls of an axis as some modes of one class see them.
#[derive(Clone, Debug)]
pub struct Wall {
    /// `E`: the modes of a unit force in the cell layer at the wall.
    pub place: Vec<f64>,
    /// `R`: the weights that give `c₁ u₁ + c₂ u₂` from the modes of `u`.
    pub read: Vec<f64>,
    pub spacing: f64,
}

/// Some modes along one axis.
#[derive(Clone, Debug)]
pub struct Modes {
    /// The symbol `s` of the difference.
    pub symbol: Vec<f64>,
    pub wall: Option<Wall>,
}

impl Modes {
    /// The modes `numbers` of the grid, all of one class.
    pub fn new(
        grid: &Grid,
        closure: Closure,
        axis: Axis,
        class: usize,
        numbers: impl IntoIterator<Item = usize>,
    ) -> Self {
        let (n, spacing, numbers) = (grid.cells(axis), grid.spacing[axis], Vec::from_iter(numbers));
        let symbol = |&k: &usize| if grid.has(axis) { basis(grid, axis).symbol(k, n) / spacing } else { 0.0 };
        let wall = sides(grid, axis, class).map(|sides| {
            let layer = |k: usize, depth: f64| {
                if grid.open_ends(axis).contains(&true) {
                    // The mode past the last, if there is a slot for it, is empty.
                    let norm = if k < n { (2.0 / n as f64).sqrt() } else { 0.0 };
                    return norm * (PI * (k as f64 + 0.5) * (depth + 0.5) / n as f64).cos();
                }
                let norm = (if k == 0 { 1.0 } else { 2.0 } / n as f64).sqrt();
                let mirrored = if k.is_multiple_of(2) { sides[1] } else { -sides[1] };
                (sides[0] + mirrored) * norm * (PI * k as f64 * (depth + 0.5) / n as f64).cos()
            };
            let [_, c1, c2] = closure.weights();
            let place = numbers.iter().map(|&k| layer(k, 0.0)).collect();
            let read = numbers.iter().map(|&k| c1 * layer(k, 0.0) + c2 * layer(k, 1.0)).collect();
            Wall { place, read, spacing }
        });
        Self { symbol: numbers.iter().map(symbol).collect(), wall }
    }

    pub fn len(&self) -> usize {
        self.symbol.len()
    }
}
