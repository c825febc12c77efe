//! The triquadratic through 3×3×3 nodes, and its derivatives at a point.

use super::stencil::Weights;
use crate::grid::{Axis, Vector, by_axis};
use crate::simd::{Isa, Quad};

/// One field around a point.
#[derive(Clone, Copy)]
pub struct Patch<I> {
    /// By plane, its rows along x. The fourth value of each does not count.
    pub rows: [[Quad<I>; 3]; 3],
    pub weights: [Weights<I>; 3],
}

impl<I: Isa> Patch<I> {
    /// The derivative along some axes, as the sum of four values.
    #[inline(always)]
    fn derivative<const N: usize>(&self, along: [Axis; N]) -> Quad<I> {
        let [x, y, z] = by_axis(
            #[inline(always)]
            |a| self.weights[a].by_order[along.iter().filter(|&&it| it == a).count()],
        );
        let planes = by_axis(
            #[inline(always)]
            |k| weighted(self.rows[k], y),
        );
        weighted(planes, z) * x
    }

    #[inline(always)]
    pub fn value_and_gradient(&self) -> [f64; 4] {
        let [x, y, z] = by_axis(
            #[inline(always)]
            |a| self.derivative([a]),
        );
        Quad::sums([self.derivative([]), x, y, z])
    }

    /// By how much the gradient of a component `c` of velocity is too great, to leading order.
    ///
    /// A quadratic's slope along an axis is spoilt by the third derivative along that, which three nodes cannot give. But
    /// they give the other terms of `∂ₐΔu = ∂ₐ∂_c p`, which holds where the force is uniform.
    #[inline(always)]
    pub fn excess(&self, c: Axis, pressure: &Self) -> Vector {
        let [x, y, z] = by_axis(
            #[inline(always)]
            |a| {
                let [p, q] = a.tangents();
                let (across, wanted) =
                    (self.derivative([a, p, p]) + self.derivative([a, q, q]), pressure.derivative([a, c]));
                (wanted - across) * wanted.splat(self.weights[a].spoiling)
            },
        );
        let [x, y, z, _] = Quad::sums([x, y, z, z]);
        Vector::new(x, y, z)
    }
}

#[inline(always)]
fn weighted<I: Isa>(nodes: [Quad<I>; 3], Quad { values: [a, b, c, _], .. }: Quad<I>) -> Quad<I> {
    Quad::weighted(nodes, [a, b, c])
}
