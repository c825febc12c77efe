//! The next terms of the jumps' Taylor series: third order for velocity and second for pressure.
//!
//! Without them the corrections add an O(h²) error that is much the same all over a surface, and so adds up in its mean
//! motion. What remains with them is the grid's own error, which for Stokes flow has no mean over directions.
//!
//! They need only be first order accurate. Differences between the series at neighbouring markers give their derivatives
//! along the surface. `Δq = 0` and `ΔJ = ∇q - F` give the rest, if the jump `F` of the force is taken as uniform.

use super::Jumps;
use super::jumps::{Terms, entries};
use crate::grid::{Axis, Site, Vector, by_axis};
use crate::simd::{Isa, Quad};
use crate::surface::Vectors;

/// By term and then by site. For velocity, the factors of x³, y³, z³, x²y, x²z, y²x, y²z, z²x, z²y and xyz. For pressure,
/// those of x², y², z², yz, xz and xy, and four values that mean nothing.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Cubic(pub(super) [[f64; 4]; 10]);

/// Two short chords that cross at a marker. By default it has none, and no cubic terms.
#[derive(Clone, Copy, Default)]
pub struct Chords {
    ends: [[u32; 2]; 2],
    /// The vectors that resolve a step along the first, the second, and the normal to both.
    duals: [Vector; 3],
}

/// The factors of x², y², z², yz, xz and xy.
type Quadratic<I> = [Quad<I>; 6];

#[inline(always)]
fn dot<I: Isa>([x, y, z]: Vectors<I>, with: Vector) -> Quad<I> {
    x.scaled_add(with.x, y.scaled_add(with.y, z * z.splat(with.z)))
}

impl Chords {
    /// From the anchors at their ends, and the steps between those.
    #[inline]
    pub fn new(ends: [[u32; 2]; 2], [first, second]: [Vector; 2]) -> Self {
        let across = first.cross(&second);
        let inverse = across.norm().recip();
        let normal = across * inverse;
        Self { ends, duals: [second.cross(&normal) * inverse, normal.cross(&first) * inverse, normal] }
    }

    #[inline(always)]
    pub(super) fn cubic<I: Isa>(&self, isa: I, jumps: &[Jumps]) -> Cubic {
        let Self { ends, duals: duals @ [u, v, normal] } = *self;

        // How the quadratic terms of J change along each chord, and with them the gradients of ∂ₙJ and of q.
        let [(along_u, slope_u), (along_v, slope_v)] =
            [change(isa, jumps, ends[0], normal), change(isa, jumps, ends[1], normal)];
        // How those gradients change across the surface, by the symmetry and the traces of their Hessians.
        let (by_u, by_v, trace) =
            (dot(slope_u, normal), dot(slope_v, normal), dot(slope_u, u) + dot(slope_v, v));
        let harmonic =
            entries!(|a| by_u.scaled_add(u[a], by_v.scaled_add(v[a], trace * trace.splat(-normal[a]))));
        let source =
            Quad::new(isa, [harmonic[0].values[3], harmonic[1].values[3], harmonic[2].values[3], 0.0]);
        let slopes = [slope_u, slope_v, entries!(|a| source.scaled_add(normal[a], harmonic[a]))];
        let half =
            entries!(|d, e| dot(entries!(|k| slopes[k][d]), Vector::from(by_axis(|k| 0.5 * duals[k][e]))));
        let outward = [
            half[0][0],
            half[1][1],
            half[2][2],
            half[1][2] + half[2][1],
            half[0][2] + half[2][0],
            half[0][1] + half[1][0],
        ];

        // A cubic is a third of its slope along the position.
        let mut terms = [trace.splat(0.0); 10];
        for ([xx, yy, zz, yz, xz, xy], dual) in [along_u, along_v, outward].into_iter().zip(duals) {
            let ([x, y, z], [a, b, c, d, e, f, g, h, i, j]) = ((dual * (1.0 / 3.0)).into(), terms);
            terms = [
                xx.scaled_add(x, a),
                yy.scaled_add(y, b),
                zz.scaled_add(z, c),
                xx.scaled_add(y, xy.scaled_add(x, d)),
                xx.scaled_add(z, xz.scaled_add(x, e)),
                yy.scaled_add(x, xy.scaled_add(y, f)),
                yy.scaled_add(z, yz.scaled_add(y, g)),
                zz.scaled_add(x, xz.scaled_add(z, h)),
                zz.scaled_add(y, yz.scaled_add(z, i)),
                yz.scaled_add(x, xz.scaled_add(y, xy.scaled_add(z, j))),
            ];
        }
        let mut cubic = Cubic::default();
        for (k, values) in cubic.0.iter_mut().enumerate() {
            *values = outward.get(k).map_or(terms[k], |it| terms[k].with_last_of(*it)).values;
        }
        cubic
    }
}

impl Cubic {
    /// The factor of the highest power of a step along an axis.
    #[inline(always)]
    pub(super) fn along(&self, axis: Axis, site: Site) -> f64 {
        self.0[axis as usize][site.index()]
    }

    #[inline(always)]
    pub(super) fn terms(&self, site: Site) -> Terms {
        let mut terms = Terms::default();
        terms.iter_mut().zip(&self.0).for_each(|(term, by_site)| *term = by_site[site.index()]);
        terms
    }

    pub(super) fn at(&self, site: Site, step: Vector) -> f64 {
        let [x, y, z] = step.into();
        let (xx, yy, zz) = (x * x, y * y, z * z);
        let powers = match site {
            Site::Face(_) => {
                [xx * x, yy * y, zz * z, xx * y, xx * z, yy * x, yy * z, zz * x, zz * y, x * y * z]
            }
            Site::Center => [xx, yy, zz, y * z, x * z, x * y, 0.0, 0.0, 0.0, 0.0],
        };
        self.terms(site).iter().zip(powers).map(|(term, power)| term * power).sum()
    }
}

#[inline(always)]
fn change<I: Isa>(
    isa: I,
    jumps: &[Jumps],
    [from, to]: [u32; 2],
    normal: Vector,
) -> (Quadratic<I>, Vectors<I>) {
    let (from, to) = (&jumps[from as usize], &jumps[to as usize]);
    let term = |k: usize| Quad::new(isa, to.0[k]) - Quad::new(isa, from.0[k]);
    let terms @ [xx, yy, zz, yz, xz, xy] = [term(4), term(5), term(6), term(7), term(8), term(9)];
    let hessian = [[xx + xx, xy, xz], [xy, yy + yy, yz], [xz, yz, zz + zz]];
    (terms, entries!(|a| dot(hessian[a], normal).with_last_of(term(1 + a as usize))))
}
