//! The part of the preconditioner that knows how walls meet.
//!
//! Two walls couple only through the reduced modes of their two normals, separately for each mode
//! along their edge. So each edge adds `A⁻¹ - M⁻¹` of many small dense systems to the inverse `M⁻¹`
//! of the faces alone. Where three walls meet, one more system, reduced on all axes, adds what the
//! faces and edges have left out. This takes GMRES from about fifty iterations to about seven.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector};
use rayon::prelude::*;

use super::block::{Block, Sheet, reciprocal};
use super::faces::FaceInverse;
use super::reduction::Reduction;
use crate::grid::{Axis, by_axis, nodes_of};
use crate::parallel::Team;
use crate::simd::vectorized;
use crate::stokes::modes::Modes;

/// A dense correction on some of a reduced block's wall forces.
struct Correction {
    indices: Vec<usize>,
    matrix: DMatrix<f64>,
}

/// An edge or the vertex.
struct Junction {
    /// The axes whose walls meet here, which are the reduced ones.
    meets: [bool; 3],
    block: Block,
    corrections: Vec<Correction>,
}

pub struct Corners {
    reductions: [Option<Reduction>; 3],
    junctions: Vec<Junction>,
}

/// Gauss-Jordan elimination by whole columns, which is several times as fast as a library's LU at this size.
/// The matrices are nearly symmetric and positive definite, so it needs no pivoting. If one has overflowed,
/// the iteration reports values that are not finite.
fn invert(matrix: &mut DMatrix<f64>) {
    let (order, values) = (matrix.nrows(), matrix.as_mut_slice());
    let mut pivot = vec![0.0; order];
    vectorized(
        #[inline(always)]
        || {
            for k in 0..order {
                let scale = std::mem::replace(&mut values[k * order + k], 1.0).recip();
                pivot
                    .iter_mut()
                    .zip(&values[k * order..])
                    .for_each(|(scaled, value)| *scaled = scale * value);
                for column in values.chunks_exact_mut(order) {
                    let factor = std::mem::take(&mut column[k]);
                    column.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
                }
                values[k * order..][..order].copy_from_slice(&pivot);
            }
        },
    )
}

/// `A⁻¹ - M⁻¹` of a small block.
fn dense_correction(block: &Block) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(block.len, block.len);
    for sheet in &block.sheets {
        sheet.range().for_each(|i| matrix[(i, i)] = block.wall(sheet).spacing.powi(2));
    }
    for mode in nodes_of(block.axes.each_ref().map(|modes| 0..modes.len() as i32)) {
        let mode = mode.map(|k| k as usize);
        let s = block.symbols(mode);
        let (inverse, mut sheets) = (reciprocal(s.iter().map(|s| s * s).sum()), Vec::with_capacity(6));
        for sheet in &block.sheets {
            let (wall, k) = (block.wall(sheet), mode[sheet.wall]);
            sheets.push((sheet.index(mode), sheet.component, wall.read[k] * inverse, wall.place[k]));
        }
        for &(column, from, _, place) in &sheets {
            for &(row, to, read, _) in &sheets {
                matrix[(row, column)] += read * (f64::from(to == from) - s[to] * s[from] * inverse) * place;
            }
        }
    }
    invert(&mut matrix);
    FaceInverse::new(block, |_, _| ()).subtract_from(block, &mut matrix);
    matrix
}

/// The correction of the edge along `axis` for each of the block's modes along it.
fn edge_corrections(block: &Block, axis: Axis) -> Vec<Correction> {
    let for_mode = |(k, &s): (usize, &f64)| {
        let mut axes = block.axes.clone();
        axes[axis] = Modes { symbol: vec![s], wall: None };
        let slice = Block::new(block.dim, axes);
        let indices = slice.sheets.iter().flat_map(|sheet| {
            let whole = block.sheet(sheet.wall, sheet.component).expect("the slice has no new wall");
            sheet.modes().map(move |mut mode| {
                mode[axis] = k;
                whole.index(mode)
            })
        });
        Correction { indices: indices.collect(), matrix: dense_correction(&slice) }
    };
    block.axes[axis].symbol.par_iter().enumerate().map(for_mode).collect()
}

fn vertex_correction(block: &Block) -> Correction {
    let mut matrix = dense_correction(block);
    for edge in Axis::ALL.into_iter().flat_map(|axis| edge_corrections(block, axis)) {
        for (j, &column) in edge.indices.iter().enumerate() {
            for (i, &row) in edge.indices.iter().enumerate() {
                matrix[(row, column)] -= edge.matrix[(i, j)];
            }
        }
    }
    Correction { indices: (0..block.len).collect(), matrix }
}

fn view<'a>(sheet: &Sheet, values: &'a [f64]) -> DMatrixView<'a, f64> {
    DMatrixView::from_slice(&values[sheet.range()], sheet.shape[0], sheet.shape[1])
}

fn view_mut<'a>(sheet: &Sheet, values: &'a mut [f64]) -> DMatrixViewMut<'a, f64> {
    DMatrixViewMut::from_slice(&mut values[sheet.range()], sheet.shape[0], sheet.shape[1])
}

impl Corners {
    pub fn new(block: &Block, reductions: [Option<Reduction>; 3]) -> Self {
        let junction = |edge: Option<Axis>| {
            let meets = by_axis(|axis| Some(axis) != edge);
            let modes = |axis: Axis| match meets[axis] {
                true => Some(reductions[axis].as_ref()?.modes.clone()),
                false => Some(Modes { symbol: block.axes[axis].symbol.clone(), wall: None }),
            };
            let block = Block::new(block.dim, [modes(Axis::X)?, modes(Axis::Y)?, modes(Axis::Z)?]);
            let corrections = match edge {
                Some(axis) => edge_corrections(&block, axis),
                None => vec![vertex_correction(&block)],
            };
            Some(Junction { meets, block, corrections })
        };
        let edges = Axis::ALL.map(Some).into_par_iter();
        let junctions = edges.chain([None]).filter_map(junction).collect();
        Self { reductions, junctions }
    }

    /// The vectors that reduce each of a sheet's two axes, where the junction does.
    fn vectors(&self, junction: &Junction, sheet: &Sheet) -> [Option<&DMatrix<f64>>; 2] {
        sheet.wall.tangents().map(|axis| {
            let reduction = self.reductions[axis].as_ref().filter(|_| junction.meets[axis])?;
            Some(reduction.vectors(axis == sheet.component))
        })
    }

    /// Adds the corrections for `residual` to `w`. `lines` are the ranks with the other modes along each axis.
    pub fn add(&self, block: &Block, lines: &[Team; 3], residual: &[f64], w: &mut [f64]) {
        let whole =
            |sheet: &Sheet| block.sheet(sheet.wall, sheet.component).expect("the junction has no new wall");
        let leads = lines.each_ref().map(Team::leads);
        let restrict = |junction: &Junction| {
            let mut reduced = vec![0.0; junction.block.len];
            // All ranks of a line across a wall have the same piece of it, so only one may add that.
            for sheet in junction.block.sheets.iter().filter(|sheet| leads[sheet.wall]) {
                let (from, mut to) = (view(whole(sheet), residual), view_mut(sheet, &mut reduced));
                match self.vectors(junction, sheet) {
                    [Some(p), None] => p.transpose().mul_to(&from, &mut to),
                    [None, Some(q)] => from.mul_to(q, &mut to),
                    [Some(p), Some(q)] => p.tr_mul_to(&(from * q), &mut to),
                    [None, None] => unreachable!("another wall meets this one"),
                }
            }
            reduced
        };
        let mut reduced: Vec<Vec<f64>> = self.junctions.par_iter().map(restrict).collect();
        for (junction, reduced) in self.junctions.iter().zip(&mut reduced) {
            Axis::ALL
                .into_iter()
                .filter(|&axis| junction.meets[axis])
                .for_each(|axis| lines[axis].sum(reduced));
        }
        self.junctions.par_iter().zip(&mut reduced).for_each(|(junction, reduced)| {
            for Correction { indices, matrix } in &junction.corrections {
                let product =
                    matrix * DVector::from_iterator(indices.len(), indices.iter().map(|&i| reduced[i]));
                indices.iter().zip(&product).for_each(|(&i, &value)| reduced[i] = value);
            }
        });
        let mut rest = w;
        let mut cut =
            |sheet: &Sheet| rest.split_off_mut(..sheet.range().len()).expect("sheets tile the vector");
        let targets: Vec<_> = block.sheets.iter().map(|sheet| (sheet, cut(sheet))).collect();
        targets.into_par_iter().for_each(|(target, values)| {
            let mut to = DMatrixViewMut::from_slice(values, target.shape[0], target.shape[1]);
            for (junction, reduced) in self.junctions.iter().zip(&reduced) {
                let Some(sheet) = junction.block.sheet(target.wall, target.component) else { continue };
                let from = view(sheet, reduced);
                match self.vectors(junction, sheet) {
                    [Some(p), None] => to.gemm(1.0, p, &from, 1.0),
                    [None, Some(q)] => to.gemm(1.0, &from, &q.transpose(), 1.0),
                    [Some(p), Some(q)] => to.gemm(1.0, &(p * from), &q.transpose(), 1.0),
                    [None, None] => unreachable!("another wall meets this one"),
                }
            }
        });
    }
}
