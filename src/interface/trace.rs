//! The flow at a point, as one region sees it.
//!
//! Each field is interpolated from its nearest 3×3×3 nodes. Those in other regions are first
//! carried across the interfaces in between, by the same Taylor series as in the corrections.

use std::sync::Arc;

use super::jumps::Terms;
use super::stencil::{MASKS, Stencil, of_site};
use super::{Expansion, Expansions, Held, Jumps};
use crate::grid::{Axis, Fields, Grid, Matrix, Site, Vector, by_axis};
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
    pub fn trace_all(
        &self,
        stencils: &[Stencil],
        own: &Expansions,
        anchor: impl Fn(usize) -> u32,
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
            take(self.trace(isa, stencil, own.at(anchor(k))));
        })
    }

    #[inline(always)]
    fn trace<I: Isa>(&self, isa: I, stencil: &Stencil, own: Option<Expansion>) -> Trace {
        let (grid, weights, mut trace) = (self.grid, stencil.weights(isa, self.grid), Trace::default());
        let mut add = |c: Axis, [value, slopes @ ..]: [f64; 4]| {
            trace.velocity[c] = value;
            (0..3).for_each(|d| trace.gradient[(c as usize, d)] = slopes[d]);
        };
        // Written out, so that each site has its own code.
        add(Axis::X, self.at_site(isa, Site::Face(Axis::X), &weights, stencil, own));
        add(Axis::Y, self.at_site(isa, Site::Face(Axis::Y), &weights, stencil, own));
        if grid.dim() == 3 {
            add(Axis::Z, self.at_site(isa, Site::Face(Axis::Z), &weights, stencil, own));
        }
        trace.pressure = self.at_site(isa, Site::Center, &weights, stencil, own)[0];
        trace
    }

    #[inline(always)]
    fn at_site<I: Isa>(
        &self,
        isa: I,
        site: Site,
        weights: &[[[Quad<I>; 3]; 2]; 3],
        stencil: &Stencil,
        own: Option<Expansion>,
    ) -> [f64; 4] {
        let (own, weights) = (own.map(|own| (own, stencil.outside[site.index()])), of_site(weights, site));
        let (field, [x, y, z]) = (&self.fields[site], of_site(&stencil.middles, site));
        let gathered;
        let (start, [_, row, plane]) =
            (field.layout.offset([x.node - 1, y.node - 1, z.node - 1]), field.layout.strides);
        let block = match field.values().get(start..).and_then(|values| values.get(..2 * plane + 2 * row + 4))
        {
            Some(values) if !stencil.wraps => (values, [row, plane]),
            _ => {
                gathered = self.gather(site, stencil);
                (gathered.as_flattened(), [4, 12])
            }
        };
        let mut sums = self.interpolate(isa, site, block, weights, own);
        for detour in stencil.detours.iter().filter(|it| it.site == site && !self.jumps[it.body].is_empty()) {
            let jump = detour.sign * self.jumps[detour.body].blend(&detour.anchors).at(site, detour.position);
            let [[x, dx], [y, dy], [z, dz]] =
                by_axis(|a| [weights[a][1].values[detour.slot[a]], weights[a][2].values[detour.slot[a]]]);
            sums = [
                sums[0] + jump * x * y * z,
                sums[1] + jump * dx * y * z,
                sums[2] + jump * x * dy * z,
                sums[3] + jump * x * y * dz,
            ];
        }
        sums
    }

    /// Copies the nodes of a site into rows of four.
    #[inline(never)]
    fn gather(&self, site: Site, stencil: &Stencil) -> [[f64; 4]; 9] {
        let mut rows = [[0.0; 4]; 9];
        let [xs, ys, zs] = by_axis(|a| of_site(&stencil.middles, site)[a].nodes(self.grid, a));
        for (row, values) in rows.iter_mut().enumerate() {
            (0..3).for_each(|i| values[i] = self.fields[site][[xs[i], ys[row % 3], zs[row / 3]]]);
        }
        rows
    }

    /// The value and the gradient of one field, a row along x at a time. `own` has the jumps at the
    /// point, and the nodes that they are added to.
    #[inline(always)]
    fn interpolate<I: Isa>(
        &self,
        isa: I,
        site: Site,
        (stored, strides): (&[f64], [usize; 2]),
        [[x, by_x, x_slopes], [to_y, by_y, y_slopes], [to_z, by_z, z_slopes]]: [[Quad<I>; 3]; 3],
        own: Option<(Expansion, u32)>,
    ) -> [f64; 4] {
        let zero = by_x.splat(0.0);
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
        let [mut values, mut along_y, mut along_z] = [zero; 3];
        for k in 0..if self.grid.dim() == 3 { 3 } else { 1 } {
            let z = zero.splat(to_z.values[k]);
            let in_plane = z.scaled_add(zzz, with_zz).mul_add(z, with_z).mul_add(z, on_axis);
            let (y_slope, y_bend) =
                (z.scaled_add(zzy, with_yz).mul_add(z, with_y), z.scaled_add(yyz, with_yy));
            let [mut plane, mut slopes] = [zero; 2];
            for j in 0..3 {
                let (start, y) = (j * strides[0] + k * strides[1], zero.splat(to_y.values[j]));
                let row = stored[start..].first_chunk().copied().unwrap_or_default();
                let jump = y.scaled_add(yyy, y_bend).mul_add(y, y_slope).mul_add(y, in_plane);
                let row = jump.mul_add(Quad::new(isa, MASKS[bits as usize & 7]), Quad::new(isa, row));
                (plane, slopes, bits) = (
                    row.scaled_add(by_y.values[j], plane),
                    row.scaled_add(y_slopes.values[j], slopes),
                    bits >> 3,
                );
            }
            values = plane.scaled_add(by_z.values[k], values);
            along_y = slopes.scaled_add(by_z.values[k], along_y);
            along_z = plane.scaled_add(z_slopes.values[k], along_z);
        }
        Quad::sums([values * by_x, values * x_slopes, along_y * by_x, along_z * by_x])
    }
}
