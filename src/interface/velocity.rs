//! The velocity alone, at the samples of an interface, for when it is read again and again.

use super::stencil::{Stencil, of_site, quadratic};
use super::trace::fetch;
use super::{Expansions, Trace, Tracer};
use crate::grid::{Axis, Layout, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, prefetch_at, with_isa};

/// How many stencils ahead memory is asked for.
const AHEAD: usize = 16;

pub struct VelocityStencil {
    /// For each component, where its field holds the first node.
    starts: [usize; 3],
    /// Along each axis, the point's offset from the middle face and from the middle centre.
    offsets: [[f64; 2]; 3],
    /// Whether its rows are whole and meet no other interface. Otherwise the full stencil is used.
    is_plain: bool,
}

impl VelocityStencil {
    pub fn new(layout: &Layout, Stencil { middles, wraps, detours, .. }: &Stencil) -> Self {
        let starts = by_axis(|c| layout.offset(by_axis(|a| middles[a][usize::from(a != c)].node - 1)));
        let fits = |start: &usize| {
            start.saturating_add(2 * (layout.strides[1] + layout.strides[2]) + 4) <= layout.len
        };
        Self {
            starts,
            offsets: by_axis(|a| [middles[a][0].offset, middles[a][1].offset]),
            is_plain: !wraps && detours.is_empty() && starts.iter().all(fits),
        }
    }

    /// One component of the grid's velocity, as the sum of four values.
    #[inline(always)]
    fn component<I: Isa>(
        &self,
        weights: &[[Quad<I>; 2]; 3],
        c: Axis,
        values: &[f64],
        [_, row, plane]: [usize; 3],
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
        sum * by_x
    }
}

impl Tracer<'_> {
    /// Like [`Tracer::trace_all`] for samples, but only the velocities count, and their own jumps come as
    /// [shares](super::Moments::shares) of those.
    pub fn velocities(
        &self,
        quick: &[VelocityStencil],
        stencils: &[Stencil],
        shares: &[Vector],
        mut take: impl FnMut(Trace),
    ) {
        let (strides, faces) = (self.fields.centers.layout.strides, &self.fields.faces);
        let (values, middle) =
            (by_axis(|c| faces[(c as usize).min(faces.len() - 1)].values()), strides.iter().sum::<usize>());
        with_isa!(|isa| for (k, stencil) in quick.iter().enumerate() {
            prefetch_at(quick.as_ptr().wrapping_add(k + 2 * AHEAD));
            if let Some(later) = quick.get(k + AHEAD) {
                (0..3).for_each(|c| {
                    fetch(values[c].as_ptr().wrapping_add(later.starts[c]).wrapping_add(middle), strides)
                });
            }
            let mut take =
                |velocity: Vector| take(Trace { velocity: velocity + shares[k], ..Trace::default() });
            if !stencil.is_plain {
                self.trace_all(
                    &stencils[k..=k],
                    &Expansions::default(),
                    |_| 0,
                    false,
                    |it| take(it.velocity),
                );
                continue;
            }
            let weights = by_axis(
                #[inline(always)]
                |a| [quadratic(isa, stencil.offsets[a][0]), quadratic(isa, stencil.offsets[a][1])],
            );
            let [x, y, z] = by_axis(
                #[inline(always)]
                |c| stencil.component(&weights, c, values[c], strides),
            );
            let [x, y, z, _] = Quad::sums([x, y, z, z]);
            take(Vector::new(x, y, if faces.len() == 3 { z } else { 0.0 }));
        })
    }
}
