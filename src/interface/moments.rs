//! The share of an interface's own jump in the velocity at its samples.
//!
//! It is a weighted sum of the jump's Taylor series over the nodes outside. The weights' moments make that one inner
//! product with the series, which can be taken while that is still in the cache.

use super::jumps::Terms;
use super::stencil::{MASKS, Stencil, of_site};
use super::{Cubic, Expansions};
use crate::grid::{Grid, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, prefetch_at, with_isa};

/// How many samples ahead memory is asked for.
const AHEAD: usize = 16;

/// Those of one sample, for each component.
pub struct Moment {
    terms: [Terms; 3],
    anchor: u32,
}

/// Those of some samples.
pub struct Moments {
    lower: Vec<Moment>,
    /// Those that go with the cubic terms, if there are any.
    cubics: Vec<Cubic>,
}

/// The moments up to second order, and those of third.
#[inline(always)]
fn moments<I: Isa>(
    isa: I,
    planes: usize,
    [[x, by_x, _], [y, by_y, _], [z, by_z, _]]: [[Quad<I>; 3]; 3],
    mut outside: u32,
) -> [Terms; 2] {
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

#[inline(always)]
fn quads<I: Isa>(isa: I, &[a, b, c, d, e, f, g, h, i, j]: &Terms) -> [Quad<I>; 3] {
    [Quad::new(isa, [a, b, c, d]), Quad::new(isa, [e, f, g, h]), Quad::new(isa, [i, j, 0.0, 0.0])]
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
        with_isa!(|isa| for (stencil, anchor) in stencils.iter().zip(anchors) {
            let weights = stencil.weights(isa, grid);
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| moments(isa, planes, of_site(&weights, Site::Face(c)), stencil.outside[c as usize]),
            );
            lower.push(Moment { terms: [x[0], y[0], z[0]], anchor });
            if has_cubics {
                cubics.push(Cubic(std::array::from_fn(|k| [x[1][k], y[1][k], z[1][k], 0.0])));
            }
        });
        Self { lower, cubics }
    }

    /// Hands on the share of some jumps at each sample.
    pub fn shares(&self, own: &Expansions, mut take: impl FnMut(Vector)) {
        with_isa!(|isa| for (k, Moment { terms, anchor }) in self.lower.iter().enumerate() {
            prefetch_at(self.lower.as_ptr().wrapping_add(k + AHEAD));
            self.cubics.get(k + AHEAD).into_iter().for_each(|it| prefetch_at(it));
            let Some(own) = own.at(*anchor) else {
                take(Vector::zeros());
                continue;
            };
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| Quad::dot(quads(isa, &own.jumps.series[c]), quads(isa, &terms[c])),
            );
            let mut sums = Quad::new(isa, Quad::sums([x, y, z, z]));
            if let Some((terms, moments)) = own.cubic.zip(self.cubics.get(k)) {
                for (term, moment) in terms.0.iter().zip(&moments.0) {
                    sums = Quad::new(isa, *term).mul_add(Quad::new(isa, *moment), sums);
                }
            }
            let [x, y, z, _] = sums.values;
            take(Vector::new(x, y, z));
        })
    }
}
