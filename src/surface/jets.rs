//! Functions on a surface at four points at once. Here a vector or a matrix has a quad for each entry.

use super::Jet;
use crate::grid::{Axis, Matrix, Vector, by_axis, vector};
use crate::simd::{Isa, Quad};

pub type Vectors<I> = [Quad<I>; 3];

/// By rows.
pub type Matrices<I> = [Vectors<I>; 3];

/// Four of [`Jet`].
#[derive(Clone, Copy)]
pub struct Jets<I> {
    pub value: Quad<I>,
    pub gradient: Vectors<I>,
    pub hessian: Matrices<I>,
}

#[inline(always)]
pub fn vectors<I: Isa>(isa: I, items: [&Vector; 4]) -> Vectors<I> {
    by_axis(
        #[inline(always)]
        |a| Quad::gather(isa, items, |item| item[a]),
    )
}

/// The symmetric matrices with these entries in their upper halves.
#[inline(always)]
pub fn symmetric<I: Isa>(entry: impl Fn(Axis, Axis) -> Quad<I>) -> Matrices<I> {
    use Axis::{X, Y, Z};
    let (xy, xz, yz) = (entry(X, Y), entry(X, Z), entry(Y, Z));
    [[entry(X, X), xy, xz], [xy, entry(Y, Y), yz], [xz, yz, entry(Z, Z)]]
}

/// From symmetric ones.
#[inline(always)]
pub fn matrices<I: Isa>(isa: I, items: [&Matrix; 4]) -> Matrices<I> {
    symmetric(
        #[inline(always)]
        |c, d| Quad::gather(isa, items, |item| item[(c as usize, d as usize)]),
    )
}

impl<I: Isa> Jets<I> {
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        let value = Quad::new(isa, [0.0; 4]);
        Self { value, gradient: [value; 3], hessian: [[value; 3]; 3] }
    }

    #[inline(always)]
    pub fn gather(isa: I, jets @ [a, b, c, d]: [&Jet; 4]) -> Self {
        let gradient = vectors(isa, [&a.gradient, &b.gradient, &c.gradient, &d.gradient]);
        let hessian = matrices(isa, [&a.hessian, &b.hessian, &c.hessian, &d.hessian]);
        Self { value: Quad::gather(isa, jets, |jet| jet.value), gradient, hessian }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Jet {
        let row = |row: &Vectors<I>| vector(|a| row[a].values[lane]);
        let hessian = Matrix::from_columns(&by_axis(|a| row(&self.hessian[a])));
        Jet { value: self.value.values[lane], gradient: row(&self.gradient), hessian }
    }
}
