//! Passes over the modes of a block, a row along x at a time.
//!
//! With free-slip walls the MAC system is diagonal: for symbols `s` and `λ = s·s`,
//! `P = G - s·F/λ` and `U = (F + s P)/λ`.

use rayon::prelude::*;

use super::block::{Block, reciprocal};
use crate::simd::{add_scaled, dot, vectorized};

/// Modes that are worth handing to another thread.
const GRAIN: usize = 1 << 15;

/// One row of modes of the three components and of the pressure or divergence.
pub type Row<'a> = [&'a mut [f64]; 4];

impl Block {
    fn row_count(&self) -> usize {
        self.axes[1].len() * self.axes[2].len()
    }

    /// The first mode of a row.
    #[inline(always)]
    fn row_mode(&self, row: usize) -> [usize; 3] {
        [0, row % self.axes[1].len(), row / self.axes[1].len()]
    }

    /// Adds `factor E w` to a row of forces.
    #[inline(always)]
    fn place(&self, w: &[f64], factor: f64, mode: [usize; 3], row: &mut Row) {
        for sheet in &self.sheets {
            let (place, at) = (&self.wall(sheet).place, sheet.index(mode));
            match sheet.wall {
                0 => add_scaled(row[sheet.component], factor * w[at], place),
                wall => add_scaled(row[sheet.component], factor * place[mode[wall]], &w[at..]),
            }
        }
    }

    /// Adds a row's part of `R U` to `traces`.
    #[inline(always)]
    fn read(&self, row: &Row, mode: [usize; 3], traces: &mut [f64]) {
        for sheet in &self.sheets {
            let (read, at) = (&self.wall(sheet).read, sheet.index(mode));
            match sheet.wall {
                0 => traces[at] += dot(read, row[sheet.component]),
                wall => add_scaled(&mut traces[at..], read[mode[wall]], row[sheet.component]),
            }
        }
    }

    /// Turns a row of `F` and `G` into `U` and `P`.
    #[inline(always)]
    fn solve_free_slip(&self, mode: [usize; 3], [x, y, z, p]: &mut Row) {
        let (sx, sy, sz) = (&self.axes[0].symbol, self.axes[1].symbol[mode[1]], self.axes[2].symbol[mode[2]]);
        let (across, n) = (sy * sy + sz * sz, sx.len());
        let (x, y, z, p) = (&mut x[..n], &mut y[..n], &mut z[..n], &mut p[..n]);
        for i in 0..n {
            let inverse = reciprocal(sx[i] * sx[i] + across);
            p[i] -= (sx[i] * x[i] + sy * y[i] + sz * z[i]) * inverse;
            x[i] = (x[i] + sx[i] * p[i]) * inverse;
            y[i] = (y[i] + sy * p[i]) * inverse;
            z[i] = (z[i] + sz * p[i]) * inverse;
        }
    }

    /// `R U` over this rank's modes, for the forces that `load` puts in each numbered row.
    #[inline(always)]
    fn traces(&self, load: impl Fn(usize, &mut Row) + Sync) -> Vec<f64> {
        let (n, rows) = (self.axes[0].len(), self.row_count());
        if n == 0 || self.len == 0 {
            return vec![0.0; self.len];
        }
        let tasks = (n * rows / GRAIN).clamp(1, rayon::current_num_threads());
        let partial = (0..tasks).into_par_iter().map(|task| {
            let (mut traces, mut buffers) = (vec![0.0; self.len], [(); 4].map(|()| vec![0.0; n]));
            let mut row = buffers.each_mut().map(Vec::as_mut_slice);
            vectorized(
                #[inline(always)]
                || {
                    for index in rows * task / tasks..rows * (task + 1) / tasks {
                        let mode = self.row_mode(index);
                        load(index, &mut row);
                        self.solve_free_slip(mode, &mut row);
                        self.read(&row, mode, &mut traces);
                    }
                },
            );
            traces
        });
        let add = |mut total: Vec<f64>, part: Vec<f64>| {
            add_scaled(&mut total, 1.0, &part);
            total
        };
        partial.reduce_with(add).expect("there is a task")
    }

    /// `R U(E w, 0)`.
    pub fn response(&self, w: &[f64]) -> Vec<f64> {
        self.traces(
            #[inline(always)]
            |index, row| {
                row.iter_mut().for_each(|values| values.fill(0.0));
                self.place(w, 1.0, self.row_mode(index), row);
            },
        )
    }

    /// `R U(F, G)`. In 2D the rows' third component is empty.
    pub fn slip_velocity(&self, rows: &[Row]) -> Vec<f64> {
        self.traces(
            #[inline(always)]
            |index, row| {
                for (copy, values) in row.iter_mut().zip(&rows[index]) {
                    copy[..values.len()].copy_from_slice(values);
                }
            },
        )
    }

    /// Replaces `F` and `G` by the `U` and `P` of `(F - E w, G)`.
    pub fn finish(&self, w: &[f64], rows: &mut [Row]) {
        let n = self.axes[0].len();
        let rows = rows.par_iter_mut().enumerate().with_min_len(GRAIN.div_ceil(n.max(1)));
        rows.for_each_init(
            || vec![0.0; n],
            |zeros, (index, [x, y, z, p])| {
                let mut row: Row = [x, y, if self.dim == 3 { z } else { zeros }, p];
                vectorized(
                    #[inline(always)]
                    || {
                        self.place(w, -1.0, self.row_mode(index), &mut row);
                        self.solve_free_slip(self.row_mode(index), &mut row);
                    },
                );
            },
        );
    }
}
