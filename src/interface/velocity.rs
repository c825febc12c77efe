//! The velocity alone, at the samples of an interface, for when it is read again and again.
//!
//! The interface's own jump adds to a trace a weighted sum of its Taylor series over the nodes outside. The
//! weights' moments make that one inner product with the series.

use super::jumps::Terms;
use super::stencil::{MASKS, Stencil, of_site, quadratic};
use super::trace::{AHEAD, fetch};
use super::{Jumps, Trace, Tracer};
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

#[inline(always)]
fn moments<I: Isa>(
    isa: I,
    planes: usize,
    [[x, by_x, _], [y, by_y, _], [z, by_z, _]]: [[Quad<I>; 3]; 3],
    mut outside: u32,
) -> Terms {
    // For each node of a row, the sums over the rows of its weight times 1, y, z, y², z² and yz.
    let [mut one, mut with_y, mut with_z, mut yy, mut zz, mut yz] = [x.splat(0.0); 6];
    for k in 0..planes {
        let [mut plane, mut first, mut second] = [x.splat(0.0); 3];
        for j in 0..3 {
            let row = Quad::new(isa, MASKS[outside as usize & 7]) * x.splat(by_y.values[j]);
            let y = y.values[j];
            (plane, first, second, outside) =
                (plane + row, row.scaled_add(y, first), row.scaled_add(y * y, second), outside >> 3);
        }
        let (weight, z) = (by_z.values[k], z.values[k]);
        (one, with_z, zz) = (
            plane.scaled_add(weight, one),
            plane.scaled_add(weight * z, with_z),
            plane.scaled_add(weight * z * z, zz),
        );
        (with_y, yz, yy) = (
            first.scaled_add(weight, with_y),
            first.scaled_add(weight * z, yz),
            second.scaled_add(weight, yy),
        );
    }
    let with_x = by_x * x;
    let [a, b, c, d] = Quad::sums([one * by_x, one * with_x, with_y * by_x, with_z * by_x]);
    let [e, f, g, h] = Quad::sums([one * with_x * x, yy * by_x, zz * by_x, yz * by_x]);
    let [i, j, ..] = Quad::sums([with_z * with_x, with_y * with_x, x, x]);
    [a, b, c, d, e, f, g, h, i, j]
}

impl VelocityStencil {
    /// From the stencils of some samples, with their anchors.
    pub fn of(grid: &Grid, stencils: &[Stencil], anchors: impl Iterator<Item = u32>) -> Vec<Self> {
        let (layout, planes, mut all) =
            (Layout::new(grid), if grid.dim() == 3 { 3 } else { 1 }, Vec::with_capacity(stencils.len()));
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
            all.push(Self {
                starts,
                moments: by_axis(
                    #[inline(always)]
                    |c| moments(isa, planes, of_site(&weights, Site::Face(c)), outside[c as usize]),
                ),
                offsets: by_axis(|a| [middles[a][0].offset, middles[a][1].offset]),
                anchor,
                is_plain: !wraps && detours.is_empty() && starts.iter().all(fits),
            });
        });
        all
    }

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
        quick: &[VelocityStencil],
        stencils: &[Stencil],
        own: &[Jumps],
        mut take: impl FnMut(Trace),
    ) {
        let (strides, faces) = (self.fields.centers.layout.strides, &self.fields.faces);
        let (values, middle) =
            (by_axis(|c| faces[(c as usize).min(faces.len() - 1)].values()), strides.iter().sum::<usize>());
        with_isa!(|isa| for (k, stencil) in quick.iter().enumerate() {
            prefetch_at(quick.as_ptr().wrapping_add(k + 3 * AHEAD));
            if let Some(later) = quick.get(k + AHEAD) {
                (0..3).for_each(|c| {
                    fetch(values[c].as_ptr().wrapping_add(later.starts[c]).wrapping_add(middle), strides)
                });
                prefetch_at(own.as_ptr().wrapping_add(later.anchor as usize));
            }
            let own = own.get(stencil.anchor as usize);
            if !stencil.is_plain {
                self.trace_all(&stencils[k..=k], |_| own, &mut take);
                continue;
            }
            let weights = by_axis(
                #[inline(always)]
                |a| [quadratic(isa, stencil.offsets[a][0]), quadratic(isa, stencil.offsets[a][1])],
            );
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| stencil.component(&weights, c, values[c], strides, own),
            );
            let [x, y, z, _] = Quad::sums([x, y, z, z]);
            take(Trace {
                velocity: [x, y, if faces.len() == 3 { z } else { 0.0 }].into(),
                ..Trace::default()
            });
        })
    }
}
