//! The velocity alone, at the samples of an interface, for when it is read again and again.
//!
//! The interface's own jump adds to a trace a weighted sum of its Taylor series over the nodes outside. The
//! weights' moments make that one inner product with the series.

use super::jumps::Terms;
use super::stencil::{MASKS, Stencil, of_site, quadratic};
use super::trace::{AHEAD, fetch};
use super::{Cubic, Expansions, Jumps, Trace, Tracer};
use crate::grid::{Axis, Grid, Layout, Site, by_axis};
use crate::simd::{Isa, Quad, prefetch_at, with_isa};

pub struct VelocityStencil {
    /// For each component, where its field holds the first node.
    starts: [usize; 3],
    /// Along each axis, the point's offset from the middle face and from the middle centre.
    offsets: [[f64; 2]; 3],
    moments: [Terms; 3],
    anchor: u32,
    /// Whether its rows are whole and meet no other interface. Otherwise the full stencil is used.
    is_plain: bool,
}

/// Those of some samples.
pub struct VelocityStencils {
    all: Vec<VelocityStencil>,
    /// The moments that go with the cubic terms, if there are any.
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

impl VelocityStencils {
    /// From the stencils of some samples, with their anchors.
    pub fn new(
        grid: &Grid,
        stencils: &[Stencil],
        anchors: impl Iterator<Item = u32>,
        has_cubics: bool,
    ) -> Self {
        let (layout, planes) = (Layout::new(grid), if grid.dim() == 3 { 3 } else { 1 });
        let (mut all, mut cubics) = (
            Vec::with_capacity(stencils.len()),
            Vec::with_capacity(if has_cubics { stencils.len() } else { 0 }),
        );
        with_isa!(|isa| for (stencil @ Stencil { middles, outside, wraps, detours }, anchor) in
            stencils.iter().zip(anchors)
        {
            let weights = stencil.weights(isa, grid);
            let starts = by_axis(
                #[inline(always)]
                |c| layout.offset(by_axis(|a| middles[a][usize::from(a != c)].node - 1)),
            );
            let fits = |start: &usize| {
                start.saturating_add(2 * (layout.strides[1] + layout.strides[2]) + 4) <= layout.len
            };
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| moments(isa, planes, of_site(&weights, Site::Face(c)), outside[c as usize]),
            );
            all.push(VelocityStencil {
                starts,
                moments: [x[0], y[0], z[0]],
                offsets: by_axis(|a| [middles[a][0].offset, middles[a][1].offset]),
                anchor,
                is_plain: !wraps && detours.is_empty() && starts.iter().all(fits),
            });
            if has_cubics {
                cubics.push(Cubic(std::array::from_fn(|k| [x[1][k], y[1][k], z[1][k], 0.0])));
            }
        });
        Self { all, cubics }
    }
}

impl VelocityStencil {
    /// One component of the velocity, as the sum of four values.
    #[inline(always)]
    fn component<I: Isa>(
        &self,
        weights: &[[Quad<I>; 2]; 3],
        c: Axis,
        values: &[f64],
        [_, row, plane]: [usize; 3],
        own: Option<&Jumps>,
    ) -> Quad<I> {
        let ([by_x, by_y, by_z], isa) = (of_site(weights, Site::Face(c)), weights[0][0].isa);
        let zero = by_x.splat(0.0);
        let (block, mut sum) = (&values[self.starts[c]..][..2 * (row + plane) + 4], zero);
        // In 2D the planes are all the same one, and their weights add up to one.
        for k in 0..3 {
            let mut rows = zero;
            for j in 0..3 {
                // SAFETY: the row lies in the block.
                let values = unsafe { block.as_ptr().add(j * row + k * plane).cast::<[f64; 4]>().read() };
                rows = Quad::new(isa, values).scaled_add(by_y.values[j], rows);
            }
            sum = rows.scaled_add(by_z.values[k], sum);
        }
        let Some(own) = own else { return sum * by_x };
        let parts = |&[a, b, c, d, e, f, g, h, i, j]: &Terms| {
            [Quad::new(isa, [a, b, c, d]), Quad::new(isa, [e, f, g, h]), Quad::new(isa, [i, j, 0.0, 0.0])]
        };
        let jump = Quad::dot(parts(&own.series[c]), parts(&self.moments[c]));
        sum.mul_add(by_x, jump)
    }
}

impl Tracer<'_> {
    /// Like [`Tracer::trace_all`] for samples with the jumps `own` at their anchors, but only the velocities count.
    pub fn velocities(
        &self,
        VelocityStencils { all: quick, cubics }: &VelocityStencils,
        stencils: &[Stencil],
        own: &Expansions,
        mut take: impl FnMut(Trace),
    ) {
        let (strides, faces) = (self.fields.centers.layout.strides, &self.fields.faces);
        let (values, middle) =
            (by_axis(|c| faces[(c as usize).min(faces.len() - 1)].values()), strides.iter().sum::<usize>());
        with_isa!(|isa| for (k, stencil) in quick.iter().enumerate() {
            prefetch_at(quick.as_ptr().wrapping_add(k + 3 * AHEAD));
            cubics.get(k + 3 * AHEAD).into_iter().for_each(|it| prefetch_at(it));
            if let Some(later) = quick.get(k + AHEAD) {
                (0..3).for_each(|c| {
                    fetch(values[c].as_ptr().wrapping_add(later.starts[c]).wrapping_add(middle), strides)
                });
                own.prefetch(later.anchor);
            }
            if !stencil.is_plain {
                self.trace_all(&stencils[k..=k], own, |_| stencil.anchor, &mut take);
                continue;
            }
            let weights = by_axis(
                #[inline(always)]
                |a| [quadratic(isa, stencil.offsets[a][0]), quadratic(isa, stencil.offsets[a][1])],
            );
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| stencil.component(&weights, c, values[c], strides, own.get(stencil.anchor as usize)),
            );
            let mut sums = Quad::new(isa, Quad::sums([x, y, z, z]));
            if let Some((terms, moments)) = own.cubics.get(stencil.anchor as usize).zip(cubics.get(k)) {
                for (term, moment) in terms.0.into_iter().zip(moments.0) {
                    sums = Quad::new(isa, term).mul_add(Quad::new(isa, moment), sums);
                }
            }
            let [x, y, z, _] = sums.values;
            take(Trace {
                velocity: [x, y, if faces.len() == 3 { z } else { 0.0 }].into(),
                ..Trace::default()
            });
        })
    }
}
