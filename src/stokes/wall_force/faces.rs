//! The exact inverse of each wall's action on itself.
//!
//! For one mode along a wall, that action is `α I - β s sᵀ` on the tangential components, with
//! `α = h² + Σ R E/λ` and `β = Σ R E/λ²` summed across the wall. Its inverse is
//! `(I + γ s sᵀ)/α` with `γ = β/(α - β s·s)`.

use std::iter::zip;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::block::{Block, reciprocal};
use crate::grid::Axis;
use crate::simd::vectorized;

/// The modes along a wall whose sums are taken together, which the first cache holds.
const PART: usize = 1024;

pub struct FaceInverse {
    /// `1/α` and `γ/α` for each mode of each wall.
    factors: [Vec<[f64; 2]>; 3],
}

impl FaceInverse {
    /// `complete` finishes the sums across a wall whose modes this rank has only part of.
    pub fn new(block: &Block, complete: impl Fn(Axis, &mut [f64])) -> Self {
        let mut factors: [Vec<[f64; 2]>; 3] = Default::default();
        for sheet in block.walls().map(|sheets| &sheets[0]) {
            let (wall, [p, q]) = (block.wall(sheet), sheet.wall.tangents().map(|a| &block.axes[a].symbol));
            let along: Vec<f64> = q.iter().flat_map(|q| p.iter().map(move |p| p * p + q * q)).collect();
            // `α - β s·s` is summed as `Σ R E s_n²/λ²`, which does not cancel.
            let mut sums = vec![0.0; 2 * along.len()];
            let (betas, normals) = sums.split_at_mut(along.len());
            let parts =
                betas.par_chunks_mut(PART).zip(normals.par_chunks_mut(PART)).zip(along.par_chunks(PART));
            let add = |((betas, normals), along): ((&mut [f64], &mut [f64]), &[f64])| {
                vectorized(
                    #[inline(always)]
                    || {
                        for (k, s) in block.axes[sheet.wall].symbol.iter().enumerate() {
                            let weight = wall.read[k] * wall.place[k];
                            for ((beta, normal), along) in betas.iter_mut().zip(&mut *normals).zip(along) {
                                let term = weight * reciprocal(along + s * s).powi(2);
                                *beta += term;
                                *normal += term * s * s;
                            }
                        }
                    },
                )
            };
            parts.for_each(add);
            complete(sheet.wall, &mut sums);
            let factor = |(i, along): (usize, &f64)| {
                let (beta, normal) = (sums[i], wall.spacing.powi(2) + sums[sums.len() / 2 + i]);
                let alpha = normal + beta * along;
                [1.0 / alpha, beta / (normal * alpha)]
            };
            factors[sheet.wall] = along.iter().enumerate().map(factor).collect();
        }
        Self { factors }
    }

    pub fn apply(&self, block: &Block, residual: &[f64]) -> Vec<f64> {
        let mut w = Vec::with_capacity(block.len);
        for sheets in block.walls() {
            // The sheets are those of the wall's lower axis and, in 3D, its upper.
            let (factors, [p, q]) =
                (&self.factors[sheets[0].wall], sheets[0].wall.tangents().map(|a| &block.axes[a].symbol));
            let parts = [&sheets[0], &sheets[sheets.len() - 1]].map(|sheet| &residual[sheet.range()]);
            for own in 0..sheets.len() {
                for (j, &sq) in q.iter().enumerate() {
                    let at = j * p.len()..(j + 1) * p.len();
                    let modes = zip(p, &factors[at.clone()]).zip(zip(&parts[0][at.clone()], &parts[1][at]));
                    w.extend(modes.map(|((&sp, [diagonal, coupling]), (&lower, &upper))| {
                        let (s, value) = if own == 0 { (sp, lower) } else { (sq, upper) };
                        diagonal * value + coupling * s * (sp * lower + sq * upper)
                    }));
                }
            }
        }
        w
    }

    /// Takes this inverse from a dense matrix over the block's wall forces.
    pub fn subtract_from(&self, block: &Block, matrix: &mut DMatrix<f64>) {
        for sheets in block.walls() {
            for (mode, [diagonal, coupling]) in sheets[0].modes().zip(&self.factors[sheets[0].wall]) {
                let s = block.symbols(mode);
                for to in sheets {
                    matrix[(to.index(mode), to.index(mode))] -= diagonal;
                    for from in sheets {
                        matrix[(to.index(mode), from.index(mode))] -=
                            coupling * s[to.component] * s[from.component];
                    }
                }
            }
        }
    }
}
