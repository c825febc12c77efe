//! A few combinations of an axis's modes that carry nearly all that one wall tells another.
//!
//! A wall's force reaches the volume along its normal as `E/(s² + ρ)`, where `ρ` comes from the
//! other axes. All such profiles lie close to the span of a few with geometrically spaced `ρ`: a
//! rational Krylov space. Its Ritz vectors act as the modes of a much shorter axis.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::stokes::modes::{Modes, Wall};

pub struct Reduction {
    pub modes: Modes,
    /// The orthonormal Ritz vectors as columns, for the components across this axis.
    across: DMatrix<f64>,
    /// Their differences, normalised, for the component along it.
    along: DMatrix<f64>,
}

/// `size` Ritz vectors, with the constant mode kept as it is.
fn ritz_vectors(symbol: &[f64], place: &[f64], size: usize) -> DMatrix<f64> {
    if symbol.len() <= size {
        return DMatrix::identity(symbol.len(), symbol.len());
    }
    let skip = usize::from(symbol[0] == 0.0);
    let (rows, columns) = (symbol.len() - skip, size - skip);
    let squares = DVector::from_fn(rows, |k, _| symbol[k + skip].powi(2));
    let shift =
        |j: usize| squares[0] * (squares[rows - 1] / squares[0]).powf(j as f64 / (columns - 1) as f64);
    let span = DMatrix::from_fn(rows, columns, |k, j| place[k + skip] / (squares[k] + shift(j))).qr().q();
    let scaled = DMatrix::from_fn(rows, columns, |k, j| span[(k, j)] * squares[k] / squares[rows - 1]);
    let rotation = span.tr_mul(&scaled).symmetric_eigen().eigenvectors;
    let mut vectors = DMatrix::identity(symbol.len(), size);
    vectors.view_mut((skip, skip), (rows, columns)).copy_from(&(span * rotation));
    vectors
}

impl Reduction {
    /// Reduces all of a block's `modes` along an axis, of which this rank holds those at `held`.
    /// `None` if the axis has no wall.
    pub fn new(modes: &Modes, held: &Range<usize>, size: usize) -> Option<Self> {
        let wall = modes.wall.as_ref()?;
        let across = ritz_vectors(&modes.symbol, &wall.place, size);
        let mut along = across.clone();
        let mut symbol = Vec::new();
        for mut column in along.column_iter_mut() {
            let difference = column.component_mul(&DVector::from_column_slice(&modes.symbol));
            let norm = difference.norm();
            if norm > 0.0 {
                column.copy_from(&(difference / norm));
            }
            symbol.push(norm);
        }
        let reduce =
            |weights: &[f64]| across.tr_mul(&DVector::from_column_slice(weights)).as_slice().to_vec();
        let wall = Wall { place: reduce(&wall.place), read: reduce(&wall.read), ..*wall };
        let modes = Modes { symbol, wall: Some(wall) };
        let [across, along] = [across, along].map(|all| all.rows_range(held.clone()).into_owned());
        Some(Self { modes, across, along })
    }

    /// The rows that this rank holds of the vectors for a component.
    pub fn vectors(&self, is_along: bool) -> &DMatrix<f64> {
        if is_along { &self.along } else { &self.across }
    }
}
