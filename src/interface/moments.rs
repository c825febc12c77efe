//! The share of an interface's own jump in the velocity at its samples.
//!
//! It is a weighted sum of the jump's Taylor series over the nodes outside. The weights' moments make that one inner
//! product with the series, which can be taken while that is still in the cache.

use super::Expansions;
use super::jumps::Terms;
use super::stencil::{MASKS, Stencil, Weights, of_site};
use crate::grid::{Grid, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, four, prefetch_at, with_isa};

/// How many samples ahead memory is asked for.
const AHEAD: usize = 16;

/// Ten for each component of velocity, by term. A spare value lets each three be loaded as four.
pub struct MomentBlock([f64; 31]);

/// Those of some samples.
#[derive(Default)]
pub struct Moments {
    anchors: Vec<u32>,
    lower: Vec<MomentBlock>,
    /// Those that go with the cubic terms, if there are any.
    cubics: Vec<MomentBlock>,
}

impl MomentBlock {
    #[inline(always)]
    fn new(components: [&Terms; 3]) -> Self {
        let mut values = [0.0; 31];
        (0..30).for_each(|k| values[k] = components[k % 3][k / 3]);
        Self(values)
    }

    /// The inner products with some terms, and a fourth value that means nothing.
    #[inline(always)]
    fn dot<I: Isa>(&self, isa: I, term: impl Fn(usize) -> Quad<I>) -> Quad<I> {
        let mut sums = [Quad::new(isa, [0.0; 4]); 2];
        for k in 0..10 {
            sums[k % 2] = term(k).mul_add(Quad::new(isa, four(|l| self.0[3 * k + l])), sums[k % 2]);
        }
        sums[0] + sums[1]
    }
}

/// The moments up to second order, and those of third.
#[inline(always)]
fn moments<I: Isa>(isa: I, planes: usize, weights: [Weights<I>; 3], mut outside: u32) -> [Terms; 2] {
    let ([x, y, z], [by_x, by_y, by_z]) =
        (by_axis(|a| weights[a].steps), by_axis(|a| weights[a].by_order[0]));
    // For each node of a row, the sums over the rows of its weight times a power of z and one of y.
    let mut sums = [[x.splat(0.0); 4]; 4];
    for k in 0..planes {
        let mut plane = [x.splat(0.0); 4];
        for j in 0..3 {
            let (row, mut weight) = (Quad::new(isa, MASKS[outside as usize & 7]), by_y.values[j]);
            for sum in &mut plane {
                (*sum, weight) = (row.scaled_add(weight, *sum), weight * y.values[j]);
            }
            outside >>= 3;
        }
        let mut weight = by_z.values[k];
        for (power, sums) in sums.iter_mut().enumerate() {
            (0..4 - power).for_each(|j| sums[j] = plane[j].scaled_add(weight, sums[j]));
            weight *= z.values[k];
        }
    }
    let [[one, y, yy, yyy], [z, yz, yyz, _], [zz, zzy, ..], [zzz, ..]] = sums;
    let (by_one, by_x, by_xx) = (by_x, by_x * x, by_x * x * x);
    let [a, b, c, d] = Quad::sums([one * by_one, one * by_x, y * by_one, z * by_one]);
    let [e, f, g, h] = Quad::sums([one * by_xx, yy * by_one, zz * by_one, yz * by_one]);
    let [i, j, k, l] = Quad::sums([z * by_x, y * by_x, one * by_xx * x, yyy * by_one]);
    let [m, n, o, p] = Quad::sums([zzz * by_one, y * by_xx, z * by_xx, yy * by_x]);
    let [q, r, s, t] = Quad::sums([yyz * by_one, zz * by_x, zzy * by_one, yz * by_x]);
    [[a, b, c, d, e, f, g, h, i, j], [k, l, m, n, o, p, q, r, s, t]]
}

impl Moments {
    /// From the stencils of some samples, with their anchors.
    pub fn new(
        grid: &Grid,
        stencils: &[Stencil],
        anchors: impl Iterator<Item = u32>,
        has_cubics: bool,
    ) -> Self {
        let planes = if grid.dim() == 3 { 3 } else { 1 };
        let mut lower = Vec::with_capacity(stencils.len());
        let mut cubics = Vec::with_capacity(if has_cubics { stencils.len() } else { 0 });
        with_isa!(|isa| for stencil in stencils {
            let weights = stencil.weights(isa, grid);
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| moments(isa, planes, of_site(&weights, Site::Face(c)), stencil.outside[c as usize]),
            );
            lower.push(MomentBlock::new([&x[0], &y[0], &z[0]]));
            if has_cubics {
                cubics.push(MomentBlock::new([&x[1], &y[1], &z[1]]));
            }
        });
        Self { anchors: anchors.take(stencils.len()).collect(), lower, cubics }
    }

    /// Hands on the share of some jumps at each sample.
    pub fn shares(&self, own: &Expansions, mut take: impl FnMut(Vector)) {
        with_isa!(|isa| for (k, (&anchor, lower)) in self.anchors.iter().zip(&self.lower).enumerate() {
            prefetch_at(self.lower.as_ptr().wrapping_add(k + AHEAD));
            self.cubics.get(k + AHEAD).into_iter().for_each(|it| prefetch_at(it));
            let Some(own) = own.at(anchor) else {
                take(Vector::zeros());
                continue;
            };
            let mut sums = lower.dot(
                isa,
                #[inline(always)]
                |k| Quad::new(isa, own.jumps.0[k]),
            );
            if let Some((terms, moments)) = own.cubic.zip(self.cubics.get(k)) {
                sums = sums + moments.dot(isa, |k| Quad::new(isa, terms.0[k]));
            }
            let [x, y, z, _] = sums.values;
            take(Vector::new(x, y, z));
        })
    }
}
