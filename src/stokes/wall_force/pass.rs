//! The traces that wall forces cause, by a pass over the modes of a block, a row along x at a time.
//!
//! With free-slip walls the MAC system is diagonal: for symbols `s` and `λ = s·s`,
//! `P = -s·F/λ` and `U = (F + s P)/λ`.

use rayon::prelude::*;

use super::block::{Block, Sheet};
use crate::grid::Axis::{self, X, Y, Z};
use crate::grid::share;
use crate::simd::{Isa, Pack, add_scaled, for_each_pack, four, with_isa};
use crate::stokes::modes::Modes;

/// Modes that are worth handing to another thread.
const GRAIN: usize = 1 << 15;

/// The walk goes through all planes for a band of rows with about so many modes in each, whose forces and traces on the
/// wall across z then stay in the cache.
const BAND: usize = 1 << 12;

/// The wall and component of the sheets that hold a whole row along x, and of those that hold one
/// value for it.
const ALONG: [(Axis, Axis); 4] = [(Y, X), (Z, X), (Z, Y), (Y, Z)];
const ACROSS: [(Axis, Axis); 2] = [(X, Y), (X, Z)];

/// A block as the passes walk it. So that one kernel serves all kinds of faces and both dimensions,
/// a sheet that the block lacks is there as a row of zeros.
struct Walk<'a> {
    block: &'a Block,
    zeros: Vec<f64>,
    along: [Option<&'a Sheet>; 4],
    across: [Option<&'a Sheet>; 2],
}

/// One row of modes on the walk.
struct Step<'a, I> {
    isa: I,
    walk: &'a Walk<'a>,
    mode: [usize; 3],
    symbols: (&'a [f64], Pack<I>, Pack<I>),
    /// `1/λ`. A loop of its own keeps the division's latency out of the others.
    inverses: &'a [f64],
    /// `E` and `R` of the wall normal to x.
    place: &'a [f64],
    read: &'a [f64],
}

impl<'a> Walk<'a> {
    fn new(block: &'a Block) -> Self {
        let sheet = |(wall, component)| block.sheet(wall, component);
        let zeros = vec![0.0; block.axes[0].len()];
        Self { block, zeros, along: ALONG.map(sheet), across: ACROSS.map(sheet) }
    }

    /// The first mode of the row that comes at some place on the walk.
    #[inline(always)]
    fn mode(&self, index: usize) -> [usize; 3] {
        let [x, y, z] = self.block.axes.each_ref().map(Modes::len);
        let height = BAND.div_ceil(x);
        let (first, within) = (index / (height * z) * height, index % (height * z));
        let height = height.min(y - first);
        [0, first + within % height, within / height]
    }

    #[inline(always)]
    fn step<'b, I: Isa>(&'b self, isa: I, index: usize, inverses: &'b mut [f64]) -> Step<'b, I> {
        let ([x, y, z], n, mode) = (&self.block.axes, self.zeros.len(), self.mode(index));
        let (sx, sy, sz) = (&x.symbol[..n], isa.splat(y.symbol[mode[1]]), isa.splat(z.symbol[mode[2]]));
        let inverses = &mut inverses[..n];
        for_each_pack(
            n,
            #[inline(always)]
            |i| {
                let sx = isa.load(sx, i);
                sx.mul_add(sx, sy.mul_add(sy, sz * sz)).reciprocal().store(inverses, i);
            },
        );
        let (place, read) =
            x.wall.as_ref().map_or((&self.zeros, &self.zeros), |wall| (&wall.place, &wall.read));
        Step { isa, walk: self, mode, symbols: (sx, sy, sz), inverses, place: &place[..n], read: &read[..n] }
    }
}

impl<'a, I: Isa> Step<'a, I> {
    /// Where the row meets a sheet along it, and the sheet's weights `E` and `R` for the row.
    #[inline(always)]
    fn contact(&self, k: usize) -> Option<(usize, f64, f64)> {
        let sheet = self.walk.along[k]?;
        let (wall, mode) = (self.walk.block.wall(sheet), self.mode[ALONG[k].0]);
        Some((sheet.index(self.mode), wall.place[mode], wall.read[mode]))
    }

    /// `E w` at a pack of modes of the row.
    #[inline(always)]
    fn forces(&self, w: &'a [f64]) -> impl Fn(usize) -> [Pack<I>; 3] + use<'a, I> {
        let (isa, place, zeros) = (self.isa, self.place, &self.walk.zeros[..]);
        let terms = four(
            #[inline(always)]
            |k| {
                let (values, weight) =
                    self.contact(k).map_or((zeros, 0.0), |(at, weight, _)| (&w[at..], weight));
                (&values[..place.len()], isa.splat(weight))
            },
        );
        let across = |k: usize| self.walk.across[k].map_or(0.0, |sheet| w[sheet.index(self.mode)]);
        let (y, z) = (isa.splat(across(0)), isa.splat(across(1)));
        #[inline(always)]
        move |i| {
            let (place, along) = (
                isa.load(place, i),
                four(
                    #[inline(always)]
                    |k| isa.load(terms[k].0, i),
                ),
            );
            [
                along[0].mul_add(terms[0].1, along[1] * terms[1].1),
                along[2].mul_add(terms[2].1, place * y),
                along[3].mul_add(terms[3].1, place * z),
            ]
        }
    }

    /// From `F` to `U`, at a pack of modes.
    #[inline(always)]
    fn solve_free_slip(&self, i: usize, [x, y, z]: [Pack<I>; 3]) -> [Pack<I>; 3] {
        let ((sx, sy, sz), inverse) = (self.symbols, self.isa.load(self.inverses, i));
        let sx = self.isa.load(sx, i);
        let p = sx.mul_add(x, sy.mul_add(y, sz * z)) * (inverse * -1.0);
        [sx.mul_add(p, x) * inverse, sy.mul_add(p, y) * inverse, sz.mul_add(p, z) * inverse]
    }

    /// Adds the row's part of `R U` to `traces`, which ends with a spare row for each missing sheet.
    #[inline(always)]
    fn read(&self, traces: &mut [f64], forces: impl Fn(usize) -> [Pack<I>; 3]) {
        let (isa, n) = (self.isa, self.place.len());
        let contacts = four(
            #[inline(always)]
            |k| self.contact(k).unwrap_or((self.walk.block.len + k * n, 0.0, 0.0)),
        );
        let rows = four(|k| contacts[k].0..contacts[k].0 + n);
        let [a, b, c, d] = traces.get_disjoint_mut(rows).expect("sheets do not overlap");
        let targets = [&mut a[..n], &mut b[..n], &mut c[..n], &mut d[..n]];
        let weights = four(|k| isa.splat(contacts[k].2));
        let mut sums = [isa.splat(0.0); 2];
        for_each_pack(
            n,
            #[inline(always)]
            |i| {
                let (velocity, read) = (self.solve_free_slip(i, forces(i)), isa.load(self.read, i));
                let before = four(
                    #[inline(always)]
                    |k| isa.load(targets[k], i),
                );
                for k in 0..4 {
                    velocity[ALONG[k].1 as usize].mul_add(weights[k], before[k]).store(targets[k], i);
                }
                sums = [velocity[1].mul_add(read, sums[0]), velocity[2].mul_add(read, sums[1])];
            },
        );
        for (sheet, sum) in self.walk.across.iter().zip(sums) {
            if let Some(sheet) = sheet {
                traces[sheet.index(self.mode)] += sum.sum();
            }
        }
    }
}

impl Block {
    /// `R U(E w, 0)` over this rank's modes.
    pub fn response(&self, w: &[f64]) -> Vec<f64> {
        let (walk, n, rows) = (Walk::new(self), self.axes[0].len(), self.axes[1].len() * self.axes[2].len());
        let shares = (n * rows / GRAIN).clamp(1, rayon::current_num_threads());
        let partial = (0..shares).into_par_iter().map(|part| {
            let (mut traces, mut scratch) = (vec![0.0; self.len + ALONG.len() * n], vec![0.0; n]);
            with_isa!(|isa| for index in share(rows, shares, part) {
                let step = walk.step(isa, index, &mut scratch);
                step.read(&mut traces, step.forces(w));
            });
            traces.truncate(self.len);
            traces
        });
        let add = |mut total: Vec<f64>, part: Vec<f64>| {
            add_scaled(&mut total, 1.0, &part);
            total
        };
        partial.reduce_with(add).expect("there is a share")
    }
}
