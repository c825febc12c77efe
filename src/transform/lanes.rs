//! Several real lines side by side, so that all arithmetic on them is vector arithmetic.

use std::ops::{Add, Mul, Sub};

use crate::simd::{Isa, Quad};

/// One cache line's worth.
pub const LANES: usize = 8;

/// One value from each of [`LANES`] real lines, which FFTW sees as half as many complex ones.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

/// [`Lanes`] in registers.
#[derive(Clone, Copy)]
pub struct Loaded<I>(I, [Quad<I>; 2]);

impl Lanes {
    #[inline(always)]
    pub(super) fn on<I: Isa>(self, isa: I) -> Loaded<I> {
        let [low, high]: [[f64; 4]; 2] = bytemuck::cast(self.0);
        Loaded(isa, [isa.quad(low), isa.quad(high)])
    }
}

impl<I> From<Loaded<I>> for Lanes {
    #[inline(always)]
    fn from(Loaded(_, [low, high]): Loaded<I>) -> Self {
        Self(bytemuck::cast([low.values, high.values]))
    }
}

impl<I: Isa> Loaded<I> {
    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self(self.0, [self.1[0].times_i(), self.1[1].times_i()])
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: f64, term: Self) -> Self {
        let factor = self.0.splat(factor);
        Self(self.0, [self.1[0].mul_add(factor, term.1[0]), self.1[1].mul_add(factor, term.1[1])])
    }
}

impl<I: Isa> Add for Loaded<I> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0, [self.1[0] + other.1[0], self.1[1] + other.1[1]])
    }
}

impl<I: Isa> Sub for Loaded<I> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0, [self.1[0] - other.1[0], self.1[1] - other.1[1]])
    }
}

impl<I: Isa> Mul<f64> for Loaded<I> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(self.0, [self.1[0] * self.0.splat(factor), self.1[1] * self.0.splat(factor)])
    }
}
