//! Explicit vectors, for the kernels that the compiler does not vectorise well by itself.

use std::ops::{Add, Mul, Sub};

use super::isa::{Four, Instructions};

/// A cache line's worth. It is two AVX registers, whose independent work hides each other's latency.
pub const WIDTH: usize = 8;

/// [`WIDTH`] values in registers.
#[derive(Clone, Copy)]
pub struct Pack<I> {
    isa: I,
    halves: [Four; 2],
}

/// An instruction set as the maker of packs.
pub trait Isa: Instructions {
    #[inline(always)]
    fn pack(self, values: [f64; WIDTH]) -> Pack<Self> {
        Pack { isa: self, halves: bytemuck::cast(values) }
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Pack<Self> {
        self.pack([value; WIDTH])
    }

    /// The values from `start` on, with zeros past the end.
    #[inline(always)]
    fn load(self, values: &[f64], start: usize) -> Pack<Self> {
        let values = &values[start..];
        match (values.first_chunk(), values.split_first_chunk()) {
            (Some(whole), _) => self.pack(*whole),
            (_, Some((low, rest))) => Pack { isa: self, halves: [*low, self.load_part(rest)] },
            _ => Pack { isa: self, halves: [self.load_part(values), [0.0; 4]] },
        }
    }
}

impl<I: Instructions> Isa for I {}

/// Calls `body` with the start of each pack of `len` values. The last, partial one gets its own copy
/// of the body, so that loads and stores on slices of that length need no checks in the loop.
#[inline(always)]
pub fn for_each_pack(len: usize, mut body: impl FnMut(usize)) {
    let mut start = 0;
    while len - start >= WIDTH {
        body(start);
        start += WIDTH;
    }
    if start < len {
        body(start);
    }
}

/// Applies a method of the instruction set to both halves of some packs.
macro_rules! on_halves {
    ($method:ident($first:expr $(, $rest:expr)*)) => {{
        let isa = $first.isa;
        let low = isa.$method($first.halves[0] $(, $rest.halves[0])*);
        Pack { isa, halves: [low, isa.$method($first.halves[1] $(, $rest.halves[1])*)] }
    }};
}

impl<I: Isa> Pack<I> {
    #[inline(always)]
    pub fn values(self) -> [f64; WIDTH] {
        bytemuck::cast(self.halves)
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        on_halves!(mul_add(self, factor, term))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        on_halves!(max(self, other))
    }

    /// Zero where the value is not positive.
    #[inline(always)]
    pub fn reciprocal(self) -> Self {
        on_halves!(reciprocal(self))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        on_halves!(sqrt(self))
    }

    /// Takes the values as complex numbers, and multiplies them by `i`.
    #[inline(always)]
    pub fn times_i(self) -> Self {
        on_halves!(swap_pairs(self)) * Self { isa: self.isa, halves: [[-1.0, 1.0, -1.0, 1.0]; 2] }
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d] = self.isa.add(self.halves[0], self.halves[1]);
        (a + c) + (b + d)
    }

    /// Writes the values from `start` on, as far as there is room.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], start: usize) {
        let values = &mut values[start..];
        if let Some(whole) = values.first_chunk_mut() {
            *whole = self.values();
            return;
        }
        let (last, rest) = match values.split_first_chunk_mut() {
            Some((low, rest)) => {
                *low = self.halves[0];
                (self.halves[1], rest)
            }
            None => (self.halves[0], values),
        };
        for l in 0..3 {
            if let Some(slot) = rest.get_mut(l) {
                *slot = last[l];
            }
        }
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<I: Isa> $name for Pack<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                on_halves!($method(self, other))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul);

impl<I: Isa> Mul<f64> for Pack<I> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * self.isa.splat(factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Portable, with_isa};

    /// The inputs are exact in binary, so that fusing a multiplication changes nothing.
    fn every_operation(isa: impl Isa) -> Vec<[f64; WIDTH]> {
        let a = isa.pack([0.5, -2.0, 0.0, 4.0, 1.0, 8.0, -1.0, 2.0]);
        let b = isa.load(&[9.0, 3.0, 1.0, -1.5, 2.0, 5.0, 6.0], 1);
        let transposed = isa.transpose([a.halves[0], a.halves[1], b.halves[0], b.halves[1]]);
        let results = [
            a.mul_add(b, a),
            a.reciprocal(),
            a.times_i(),
            a + b,
            a - b,
            a * b,
            a.max(b),
            (a * a).sqrt(),
            isa.splat(a.sum()),
        ];
        results
            .map(Pack::values)
            .into_iter()
            .chain(bytemuck::cast::<_, [[f64; WIDTH]; 2]>(transposed))
            .collect()
    }

    #[test]
    fn instruction_sets_agree() {
        let portable = every_operation(Portable);
        assert_eq!(portable[0], [2.0, -4.0, 0.0, 12.0, 6.0, 56.0, -1.0, 2.0]);
        assert_eq!(portable[2], [2.0, 0.5, -4.0, 0.0, -8.0, 1.0, -2.0, -1.0]);
        assert_eq!(portable, with_isa!(|isa| every_operation(isa)));
    }

    #[test]
    fn slices_of_any_length_are_covered() {
        for len in 0..20 {
            let mut values: Vec<f64> = (0..len).map(|k| k as f64).collect();
            with_isa!(|isa| for_each_pack(len, |i| (isa.load(&values, i) * 2.0).store(&mut values, i)));
            assert!(values.iter().enumerate().all(|(k, &value)| value == 2.0 * k as f64));
        }
    }
}
