//! Four values in one register, for kernels whose rows are shorter than a pack, or that have too many
//! variables for packs.

use std::ops::{Add, Mul, Sub};

use super::Isa;
use super::isa::Four;

#[derive(Clone, Copy)]
pub struct Quad<I> {
    pub isa: I,
    pub values: Four,
}

impl<I: Isa> Quad<I> {
    #[inline(always)]
    pub fn new(isa: I, values: Four) -> Self {
        Self { isa, values }
    }

    /// One value from each of four items.
    #[inline(always)]
    pub fn gather<T>(isa: I, [a, b, c, d]: [&T; 4], value: impl Fn(&T) -> f64) -> Self {
        Self::new(isa, [value(a), value(b), value(c), value(d)])
    }

    /// The inner products of four pairs of vectors.
    #[inline(always)]
    pub fn dot([a, b, c]: [Self; 3], [d, e, f]: [Self; 3]) -> Self {
        a.mul_add(d, b.mul_add(e, c * f))
    }

    /// The sum of three, each times a number.
    #[inline(always)]
    pub fn weighted([a, b, c]: [Self; 3], weights: [f64; 3]) -> Self {
        c.scaled_add(weights[2], b.scaled_add(weights[1], a * a.splat(weights[0])))
    }

    /// Another, with one value throughout.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        Self::new(self.isa, [value; 4])
    }

    /// Its own first three values, and the fourth of another.
    #[inline(always)]
    pub fn with_last_of(self, other: Self) -> Self {
        Self::new(self.isa, self.isa.with_last_of(self.values, other.values))
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::new(self.isa, self.isa.mul_add(self.values, factor.values, term.values))
    }

    /// `self * factor + term`, for a number.
    #[inline(always)]
    pub fn scaled_add(self, factor: f64, term: Self) -> Self {
        self.mul_add(self.splat(factor), term)
    }

    /// The sum of the values of each.
    #[inline(always)]
    pub fn sums([a, b, c, d]: [Self; 4]) -> Four {
        let (isa, [a, b, c, d]) = (a.isa, a.isa.transpose([a.values, b.values, c.values, d.values]));
        isa.add(isa.add(a, b), isa.add(c, d))
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<I: Isa> $name for Quad<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.isa, self.isa.$method(self.values, other.values))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul);
