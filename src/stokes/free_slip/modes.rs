//! The modes of a plane, in packs along x. Each pack, with its values in all planes of a slab, is a column.

use super::column::Column;
use crate::grid::{Axis, Grid};
use crate::simd::Isa;
use crate::stokes::Closure;
use crate::stokes::modes::{Modes, classes};
use crate::transform::LANES;

/// The walls across one axis of the plane, as each mode along that axis sees those of its own class.
pub struct Weights {
    pub place: Vec<f64>,
    pub read: Vec<f64>,
}

pub struct PlaneModes {
    /// Along z.
    pub spacing: f64,
    /// In each row.
    pub packs: usize,
    /// Times that spacing. In 2D there is one row, whose symbol is zero.
    pub symbols: [Vec<f64>; 2],
    pub walls: [Option<Weights>; 2],
}

impl PlaneModes {
    pub fn new(grid: &Grid, closure: Closure) -> Self {
        let spacing = grid.spacing[grid.slab_axis()];
        let (mut symbols, mut walls) = ([vec![0.0], vec![0.0]], [None, None]);
        for axis in Axis::first(grid.dim() - 1) {
            let (cells, classes) = (grid.slots(axis), classes(grid, axis));
            let modes: Vec<Modes> =
                (0..cells).map(|k| Modes::new(grid, closure, axis, k % classes, [k])).collect();
            let padded = |value: fn(&Modes) -> Option<f64>, padding: f64| {
                let mut values: Vec<f64> = modes.iter().map(value).collect::<Option<_>>()?;
                values.resize(if axis == Axis::X { cells.next_multiple_of(LANES) } else { cells }, padding);
                Some(values)
            };
            let unscaled = padded(|mode| Some(mode.symbol[0]), modes[cells / 2].symbol[0]);
            symbols[axis as usize] = unscaled.into_iter().flatten().map(|symbol| symbol * spacing).collect();
            let place = padded(|mode| Some(mode.wall.as_ref()?.place[0]), 0.0);
            let read = padded(|mode| Some(mode.wall.as_ref()?.read[0]), 0.0);
            walls[axis as usize] = place.zip(read).map(|(place, read)| Weights { place, read });
        }
        Self { spacing, packs: symbols[0].len() / LANES, symbols, walls }
    }

    /// Whether the first mode is constant, as it is unless an axis has just one open end.
    pub fn has_mean(&self) -> bool {
        self.symbols.iter().all(|symbols| symbols[0] == 0.0)
    }

    pub fn columns(&self) -> usize {
        self.packs * self.symbols[1].len()
    }

    /// The row of a column, and its pack within that.
    #[inline(always)]
    pub fn locate(&self, column: usize) -> (usize, usize) {
        (column / self.packs, column % self.packs)
    }

    #[inline(always)]
    pub fn column<I: Isa>(&self, isa: I, column: usize) -> Column<I> {
        let (row, pack) = self.locate(column);
        Column::new(
            isa,
            [isa.load(&self.symbols[0], LANES * pack), isa.splat(self.symbols[1][row])],
            self.spacing,
        )
    }
}
