//! The jumps of all the derivatives that the corrections need, from the given jumps alone.
//!
//! With unit viscosity, `J = [u]` and `q = [p]`, the data are `J = φ`, `[σ n] = ψ` and `F = [f]`.
//! Differentiating them along the surface gives the tangential derivatives. Incompressibility, the
//! traction and the momentum equation then give the normal ones, each in closed form. Written with
//! the normal alone, the same lines serve 2D and 3D and need no local frame.

use crate::grid::{Axis, Matrix, Point, Site, Vector, vector};
use crate::simd::{Isa, Quad, Slots, four, four_from, with_isa};
use crate::surface::{Jet, Jets, Matrices, SurfacePoint, Vectors, matrices, symmetric, vectors};

/// What is given at a point of an interface, by Cartesian component.
#[derive(Clone, Copy, Debug, Default)]
pub struct JumpData {
    pub velocity: [Jet; 3],
    /// Its second derivatives are not used.
    pub traction: [Jet; 3],
    pub force: Vector,
}

/// The Taylor series of the jumps about a point of an interface: to second order for velocity and
/// first for pressure.
///
/// They lie by term and then by site. Where pressure would have its squares, they have the point.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Jumps(pub(super) [[f64; 4]; 10]);

/// The factors of 1, x, y, z, x², y², z², yz, xz and xy.
pub(super) type Terms = [f64; 10];

/// [`JumpData`] at four points.
pub struct FourData<'a, I> {
    pub velocity: &'a [Jets<I>; 3],
    pub traction: &'a [Jets<I>; 3],
    pub force: Vectors<I>,
}

#[inline(always)]
fn column<I: Isa>(matrix: &Matrices<I>, axis: Axis) -> Vectors<I> {
    [matrix[0][axis], matrix[1][axis], matrix[2][axis]]
}

#[inline(always)]
fn trace<I: Isa>(matrix: &Matrices<I>) -> Quad<I> {
    matrix[0][0] + matrix[1][1] + matrix[2][2]
}

/// A vector or a matrix from its entries, which must be inlined to be compiled for the instruction set.
macro_rules! entries {
    (|$c:ident| $entry:expr) => {
        $crate::grid::by_axis(
            #[inline(always)]
            |$c| $entry,
        )
    };
    (|$c:ident, $d:ident| $entry:expr) => {
        entries!(|$c| entries!(|$d| $entry))
    };
}
pub(super) use entries;

impl Jumps {
    /// Pushes the series at some points.
    pub fn derive(places: &[SurfacePoint], data: &[JumpData], jumps: &mut Slots<Self>) {
        with_isa!(|isa| for first in (0..places.len()).step_by(4) {
            let data = four_from(first, data.len(), |k| &data[k]);
            let velocity = &entries!(|c| Jets::gather(isa, four(|l| &data[l].velocity[c])));
            let traction = &entries!(|c| Jets::gather(isa, four(|l| &data[l].traction[c])));
            let data = FourData { velocity, traction, force: vectors(isa, four(|l| &data[l].force)) };
            Self::derive_four(
                isa,
                four_from(first, places.len(), |k| &places[k]),
                &data,
                places.len() - first,
                jumps,
            );
        })
    }

    /// The same at four, or at the first `count` of them.
    #[inline(always)]
    pub fn derive_four<I: Isa>(
        isa: I,
        at: [&SurfacePoint; 4],
        data: &FourData<I>,
        count: usize,
        jumps: &mut Slots<Self>,
    ) {
        let (n, curvature) =
            (vectors(isa, four(|l| &at[l].normal)), matrices(isa, four(|l| &at[l].curvature)));
        let (psi, zero) = (entries!(|c| data.traction[c].value), n[0].splat(0.0));

        // First derivatives: ∂ₙJ from ∇·J = 0 and from the tangential traction.
        let along = entries!(|c| data.velocity[c].gradient);
        let (stretch, psi_n) = (zero - trace(&along), Quad::dot(psi, n));
        let across = entries!(|c| n[c].mul_add(stretch - psi_n, psi[c]) - Quad::dot(column(&along, c), n));
        let gradient = entries!(|c, d| across[c].mul_add(n[d], along[c][d]));
        let pressure = stretch + stretch - psi_n;
        let stress = entries!(|c, d| gradient[c][d] + gradient[d][c] - if c == d { pressure } else { zero });

        // Second derivatives along the surface, of φ and of the two relations above.
        let tangent = entries!(|c| symmetric(
            #[inline(always)]
            |d, e| curvature[d][e].mul_add(across[c], data.velocity[c].hessian[d][e])
        ));
        let stress_slope = entries!(|c, d| data.traction[c].gradient[d] - Quad::dot(stress[c], curvature[d]));
        let stretch_slope = entries!(|d| zero - (tangent[0][d][0] + tangent[1][d][1] + tangent[2][d][2]));
        let normal_part = symmetric(
            #[inline(always)]
            |d, e| Quad::dot(entries!(|c| tangent[c][d][e]), n),
        );
        let outward = entries!(|d| stretch_slope[d] - Quad::dot(column(&stress_slope, d), n));
        let mixed = entries!(|c, d| n[c].mul_add(outward[d], stress_slope[c][d]) - normal_part[c][d]);
        let pressure_along = entries!(|d| stretch_slope[d] + outward[d]);

        // ∂ₙ²J and ∂ₙq from ∂ₙ(∇·J) = 0 and the momentum equation.
        let sources = entries!(|c| data.force[c] + trace(&tangent[c]));
        let pressure_across = Quad::dot(sources, n) - trace(&mixed);
        let pressure_gradient = entries!(|c| n[c].mul_add(pressure_across, pressure_along[c]));
        let twice_across = entries!(|c| pressure_gradient[c] - sources[c]);

        // A component's Hessian is `tangent + row nᵀ + n rowᵀ`.
        let rows = entries!(|c, d| (twice_across[c] * n[d]).scaled_add(0.5, mixed[c][d]));
        let squares = entries!(|c, d| tangent[c][d][d].scaled_add(0.5, rows[c][d] * n[d]));
        let products = entries!(|c, normal| {
            let [d, e] = normal.tangents();
            rows[c][d].mul_add(n[e], rows[c][e].mul_add(n[d], tangent[c][d][e]))
        });
        let point = vectors(isa, four(|l| &at[l].point));
        let by_point = {
            #[inline(always)]
            |[x, y, z]: Vectors<I>, last: Quad<I>| isa.transpose([x.values, y.values, z.values, last.values])
        };
        let values = by_point(entries!(|c| data.velocity[c].value), pressure);
        let [x, y, z] = entries!(|d| by_point(column(&gradient, d), pressure_gradient[d]));
        let [xx, yy, zz] = entries!(|d| by_point(column(&squares, d), point[d]));
        let [yz, xz, xy] = entries!(|d| by_point(column(&products, d), zero));
        for l in 0..count.min(4) {
            jumps.push(Self([values[l], x[l], y[l], z[l], xx[l], yy[l], zz[l], yz[l], xz[l], xy[l]]));
        }
    }

    #[inline(always)]
    pub(super) fn point(&self) -> Point {
        entries!(|a| self.0[4 + a as usize][3])
    }

    pub fn velocity(&self) -> Vector {
        vector(|c| self.0[0][c as usize])
    }

    /// Row `c` is the gradient of component `c`.
    pub fn gradient(&self) -> Matrix {
        Matrix::from(entries!(|d, c| self.0[1 + d as usize][c as usize]))
    }

    pub fn pressure(&self) -> f64 {
        self.0[0][3]
    }

    #[inline(always)]
    pub(super) fn terms(&self, site: Site) -> Terms {
        let mut terms = Terms::default();
        (0..if site == Site::Center { 4 } else { 10 }).for_each(|k| terms[k] = self.0[k][site.index()]);
        terms
    }

    /// The jump of one field, continued by four steps from the point.
    #[inline(always)]
    pub(super) fn continued<I: Isa>(&self, site: Site, steps @ [x, y, z]: Vectors<I>) -> Quad<I> {
        let [value, gx, gy, gz, xx, yy, zz, yz, xz, xy] = self.terms(site);
        if site == Site::Center {
            return x.scaled_add(gx, y.scaled_add(gy, z.scaled_add(gz, x.splat(value))));
        }
        let all = |term| x.splat(term);
        continued(
            [all(value), all(gx), all(gy), all(gz), all(xx), all(yy), all(zz), all(yz), all(xz), all(xy)],
            steps,
        )
    }
}

/// Four series of second order, each continued by a step.
#[inline(always)]
pub(super) fn continued<I: Isa>(
    [value, gx, gy, gz, xx, yy, zz, yz, xz, xy]: [Quad<I>; 10],
    [x, y, z]: Vectors<I>,
) -> Quad<I> {
    let by_x = x.mul_add(xx, y.mul_add(xy, z.mul_add(xz, gx)));
    let (by_y, by_z) = (y.mul_add(yy, z.mul_add(yz, gy)), z.mul_add(zz, gz));
    x.mul_add(by_x, y.mul_add(by_y, z.mul_add(by_z, value)))
}
