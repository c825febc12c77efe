//! The flow at a point, as one region sees it.
//!
//! Each field is interpolated from its nearest 3×3×3 nodes. Those in other regions are first
//! carried across the interfaces in between, by the same Taylor series as in the corrections.

use std::sync::Arc;

use super::jumps::Terms;
use super::patch::Patch;
use super::stencil::{MASKS, Stencil, Weights, of_site};
use super::{Expansion, Expansions, Held, Jumps};
use crate::grid::{Fields, Grid, Matrix, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, prefetch, with_isa};

/// The flow at a point, with unit viscosity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trace {
    pub velocity: Vector,
    /// Row `c` is the gradient of component `c`.
    pub gradient: Matrix,
    pub pressure: f64,
}

impl Trace {
    pub fn traction(&self, normal: Vector) -> Vector {
        self.gradient * normal + self.gradient.tr_mul(&normal) - normal * self.pressure
    }

    /// The flow just outside, given this one just inside.
    pub fn less(&self, jumps: &Jumps) -> Self {
        let (velocity, gradient) = (self.velocity - jumps.velocity(), self.gradient - jumps.gradient());
        Self { velocity, gradient, pressure: self.pressure - jumps.pressure() }
    }
}

/// The flow on the grid, with the jumps of each interface at its anchors, or none where they are all zero.
#[derive(Clone, Copy)]
pub struct Tracer<'a> {
    pub grid: &'a Grid,
    pub fields: &'a Fields,
    pub jumps: &'a Held<Arc<Expansions>>,
}

/// How many stencils ahead memory is asked for.
const AHEAD: usize = 4;

/// Asks for the rows around a node of a field. Most of a trace's time would go in waiting for them.
#[inline(always)]
pub(super) fn fetch(middle: *const f64, [_, row, plane]: [usize; 3]) {
    for middle in [middle.wrapping_sub(plane), middle, middle.wrapping_add(plane)] {
        for address in [middle.wrapping_sub(row), middle, middle.wrapping_add(row)] {
            prefetch(address);
        }
    }
}

impl Tracer<'_> {
    /// Hands on the traces of some stencils. If their points lie on an interface, `own` has its jumps, and `anchor` the place of each among those.
    /// Where `is_cubic`, the gradients are third order too.
    pub fn trace_all(
        &self,
        stencils: &[Stencil],
        own: &Expansions,
        anchor: impl Fn(usize) -> u32,
        is_cubic: bool,
        mut take: impl FnMut(Trace),
    ) {
        with_isa!(|isa| for (k, stencil) in stencils.iter().enumerate() {
            if let Some(later) = stencils.get(k + AHEAD) {
                for site in self.grid.sites() {
                    let (field, [x, y, z]) = (&self.fields[site], of_site(&later.middles, site));
                    fetch(
                        field.values().as_ptr().wrapping_add(field.layout.offset([x.node, y.node, z.node])),
                        field.layout.strides,
                    );
                }
                own.prefetch(anchor(k + AHEAD));
            }
            take(self.trace(isa, stencil, own.at(anchor(k)), is_cubic));
        })
    }

    #[inline(always)]
    fn trace<I: Isa>(&self, isa: I, stencil: &Stencil, own: Option<Expansion>, is_cubic: bool) -> Trace {
        let weights = stencil.weights(isa, self.grid);
        let pressure = self.patch(isa, Site::Center, &weights, stencil, own);
        let mut trace = Trace { pressure: pressure.value_and_gradient()[0], ..Trace::default() };
        by_axis(
            #[inline(always)]
            |c| {
                if self.grid.has(c) {
                    let patch = self.patch(isa, Site::Face(c), &weights, stencil, own);
                    let [value, slopes @ ..] = patch.value_and_gradient();
                    let excess = if is_cubic { patch.excess(c, &pressure) } else { Vector::zeros() };
                    trace.velocity[c] = value;
                    (0..3).for_each(|d| trace.gradient[(c as usize, d)] = slopes[d] - excess[d]);
                }
            },
        );
        trace
    }

    /// One field, as the stencil's region sees it.
    #[inline(always)]
    fn patch<I: Isa>(
        &self,
        isa: I,
        site: Site,
        weights: &[[Weights<I>; 2]; 3],
        stencil: &Stencil,
        own: Option<Expansion>,
    ) -> Patch<I> {
        let (own, weights) = (own.map(|own| (own, stencil.outside[site.index()])), of_site(weights, site));
        let (field, [x, y, z]) = (&self.fields[site], of_site(&stencil.middles, site));
        let gathered;
        let (start, [_, row, plane]) =
            (field.layout.offset([x.node - 1, y.node - 1, z.node - 1]), field.layout.strides);
        let block = match field.values().get(start..).and_then(|values| values.get(..2 * plane + 2 * row + 4))
        {
            Some(values) if !stencil.wraps && stencil.detours.is_empty() => (values, [row, plane]),
            _ => {
                gathered = self.gather(site, stencil);
                (gathered.as_flattened(), [4, 12])
            }
        };
        Patch { rows: self.carried(isa, site, block, &weights, own), weights }
    }

    /// Copies the nodes of a site into rows of four, and carries them across all interfaces but the point's own.
    #[inline(never)]
    fn gather(&self, site: Site, stencil: &Stencil) -> [[f64; 4]; 9] {
        let mut rows = [[0.0; 4]; 9];
        let [xs, ys, zs] = by_axis(|a| of_site(&stencil.middles, site)[a].nodes(self.grid, a));
        for (row, values) in rows.iter_mut().enumerate() {
            (0..3).for_each(|i| values[i] = self.fields[site][[xs[i], ys[row % 3], zs[row / 3]]]);
        }
        for detour in stencil.detours.iter().filter(|it| it.site == site && !self.jumps[it.body].is_empty()) {
            let ([i, j, k], blend) = (detour.slot, self.jumps[detour.body].blend(&detour.anchors));
            rows[3 * k + j][i] += detour.sign * blend.at(site, detour.position);
        }
        rows
    }

    /// The stored rows of a site. `own` has the jumps at the point, and the nodes that they are added to.
    #[inline(always)]
    fn carried<I: Isa>(
        &self,
        isa: I,
        site: Site,
        (stored, strides): (&[f64], [usize; 2]),
        weights: &[Weights<I>; 3],
        own: Option<(Expansion, u32)>,
    ) -> [[Quad<I>; 3]; 3] {
        let ([x, to_y, to_z], zero) = (by_axis(|a| weights[a].steps), Quad::new(isa, [0.0; 4]));
        let (terms, mut bits) = match own {
            Some((jumps, bits)) => (jumps.terms(site), bits),
            None => ([Terms::default(); 2], 0),
        };
        let [[value, gx, gy, gz, xx, yy, zz, yz, xz, xy], [xxx, yyy, zzz, xxy, xxz, yyx, yyz, zzx, zzy, xyz]] =
            terms;
        let line = |slope: f64, value: f64| x.scaled_add(slope, zero.splat(value));
        // The factors of the powers of y and z, along a row.
        let on_axis = x.mul_add(x.mul_add(line(xxx, xx), zero.splat(gx)), zero.splat(value));
        let [with_y, with_z] =
            [x.mul_add(line(xxy, xy), zero.splat(gy)), x.mul_add(line(xxz, xz), zero.splat(gz))];
        let [with_yy, with_yz, with_zz] = [line(yyx, yy), line(xyz, yz), line(zzx, zz)];
        let mut rows = [[zero; 3]; 3];
        for (k, rows) in rows.iter_mut().enumerate().take(if self.grid.dim() == 3 { 3 } else { 1 }) {
            let z = zero.splat(to_z.values[k]);
            let in_plane = z.scaled_add(zzz, with_zz).mul_add(z, with_z).mul_add(z, on_axis);
            let (y_slope, y_bend) =
                (z.scaled_add(zzy, with_yz).mul_add(z, with_y), z.scaled_add(yyz, with_yy));
            for (j, row) in rows.iter_mut().enumerate() {
                let (start, y) = (j * strides[0] + k * strides[1], zero.splat(to_y.values[j]));
                let stored = Quad::new(isa, stored[start..].first_chunk().copied().unwrap_or_default());
                let jump = y.scaled_add(yyy, y_bend).mul_add(y, y_slope).mul_add(y, in_plane);
                (*row, bits) = (jump.mul_add(Quad::new(isa, MASKS[bits as usize & 7]), stored), bits >> 3);
            }
        }
        rows
    }
}
