//! Four values in one register, for the kernels that the compiler does not vectorise well by itself.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

type Four = [f64; 4];

/// An instruction set. The default methods are plain Rust, for any processor.
pub trait Isa: Copy + Send + Sync {
    #[inline(always)]
    fn add(self, a: Four, b: Four) -> Four {
        from_fn(|l| a[l] + b[l])
    }

    #[inline(always)]
    fn sub(self, a: Four, b: Four) -> Four {
        from_fn(|l| a[l] - b[l])
    }

    #[inline(always)]
    fn mul(self, a: Four, b: Four) -> Four {
        from_fn(|l| a[l] * b[l])
    }

    #[inline(always)]
    fn mul_add(self, a: Four, b: Four, c: Four) -> Four {
        self.add(self.mul(a, b), c)
    }

    #[inline(always)]
    fn max(self, a: Four, b: Four) -> Four {
        from_fn(|l| if a[l] > b[l] { a[l] } else { b[l] })
    }

    /// `1/a` where `a` is positive, else zero.
    #[inline(always)]
    fn reciprocal(self, a: Four) -> Four {
        a.map(|a| if a > 0.0 { 1.0 / a } else { 0.0 })
    }

    #[inline(always)]
    fn swap_pairs(self, [a, b, c, d]: Four) -> Four {
        [b, a, d, c]
    }

    #[inline(always)]
    fn transpose(self, block: [Four; 4]) -> [Four; 4] {
        from_fn(|i| block.map(|row| row[i]))
    }

    #[inline(always)]
    fn quad(self, values: Four) -> Quad<Self> {
        Quad { isa: self, values }
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Quad<Self> {
        self.quad([value; 4])
    }

    /// The values from `start` on, with zeros past the end.
    #[inline(always)]
    fn load(self, values: &[f64], start: usize) -> Quad<Self> {
        let whole = values.get(start..start + 4).and_then(<[f64]>::first_chunk);
        self.quad(whole.copied().unwrap_or_else(|| padded(values, start)))
    }
}

/// Calls `body` with the start of each four of `len` values. The last, partial four gets its own
/// copy of the body, so that loads and stores on slices of that length need no checks in the loop.
#[inline(always)]
pub fn for_each_quad(len: usize, mut body: impl FnMut(usize)) {
    let mut start = 0;
    while start + 4 <= len {
        body(start);
        start += 4;
    }
    if start < len {
        body(start);
    }
}

#[cold]
fn padded(values: &[f64], start: usize) -> Four {
    from_fn(|l| values.get(start + l).copied().unwrap_or(0.0))
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Isa for Portable {}

/// AVX2 with FMA.
#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V3 {
    #[inline(always)]
    fn add(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_add_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn sub(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_sub_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn mul(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_mul_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn mul_add(self, a: Four, b: Four, c: Four) -> Four {
        pulp::cast(self.fma._mm256_fmadd_pd(pulp::cast(a), pulp::cast(b), pulp::cast(c)))
    }

    #[inline(always)]
    fn max(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_max_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn reciprocal(self, a: Four) -> Four {
        let (avx, a) = (self.avx, pulp::cast(a));
        let is_positive = avx._mm256_cmp_pd::<{ std::arch::x86_64::_CMP_GT_OQ }>(a, avx._mm256_setzero_pd());
        pulp::cast(avx._mm256_and_pd(is_positive, avx._mm256_div_pd(avx._mm256_set1_pd(1.0), a)))
    }

    #[inline(always)]
    fn swap_pairs(self, a: Four) -> Four {
        pulp::cast(self.avx._mm256_permute_pd::<0b0101>(pulp::cast(a)))
    }

    #[inline(always)]
    fn transpose(self, block: [Four; 4]) -> [Four; 4] {
        let (avx, [a, b, c, d]) = (self.avx, pulp::cast(block));
        let (ab_even, ab_odd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
        let (cd_even, cd_odd) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
        pulp::cast([
            avx._mm256_permute2f128_pd::<0x20>(ab_even, cd_even),
            avx._mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd),
            avx._mm256_permute2f128_pd::<0x31>(ab_even, cd_even),
            avx._mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd),
        ])
    }
}

/// Evaluates an expression with `$isa` bound to the best instruction set that this processor has.
/// Only what is inlined into the expression is compiled for it.
macro_rules! with_isa {
    (|$isa:ident| $body:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($isa) => $isa.vectorize(
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $isa = $crate::simd::Portable;
                $body
            }
        }
    };
}
pub(crate) use with_isa;

#[derive(Clone, Copy)]
pub struct Quad<I> {
    isa: I,
    pub values: Four,
}

impl<I: Isa> Quad<I> {
    /// `self * factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        self.isa.quad(self.isa.mul_add(self.values, factor.values, term.values))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.isa.quad(self.isa.max(self.values, other.values))
    }

    /// Zero where the value is not positive.
    #[inline(always)]
    pub fn reciprocal(self) -> Self {
        self.isa.quad(self.isa.reciprocal(self.values))
    }

    /// Takes the values as two complex numbers, and multiplies them by `i`.
    #[inline(always)]
    pub fn times_i(self) -> Self {
        self.isa.quad(self.isa.swap_pairs(self.values)) * self.isa.quad([-1.0, 1.0, -1.0, 1.0])
    }

    /// Writes the values from `start` on, as far as there is room.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], start: usize) {
        match values.get_mut(start..start + 4) {
            Some(four) => four.copy_from_slice(&self.values),
            None => store_part(self.values, values, start),
        }
    }
}

#[cold]
fn store_part(four: Four, values: &mut [f64], start: usize) {
    values.iter_mut().skip(start).zip(four).for_each(|(slot, value)| *slot = value);
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<I: Isa> $name for Quad<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.isa.quad(self.isa.$method(self.values, other.values))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul);

#[cfg(test)]
mod tests {
    use super::*;

    /// The inputs are exact in binary, so that fusing a multiplication changes nothing.
    fn every_operation(isa: impl Isa) -> Vec<Four> {
        let (a, b) = (isa.quad([0.5, -2.0, 0.0, 4.0]), isa.load(&[9.0, 3.0, 1.0, -1.5], 1));
        let results = [a + b, a - b, a * b, a.mul_add(b, a), a.max(b), a.reciprocal(), a.times_i()];
        let block = isa.transpose([a.values, b.values, [1.0; 4], [2.0; 4]]);
        results.iter().map(|quad| quad.values).chain(block).collect()
    }

    #[test]
    fn instruction_sets_agree() {
        let portable = every_operation(Portable);
        assert_eq!(portable[3], [2.0, -4.0, 0.0, 4.0]);
        assert_eq!(portable[5..8], [[2.0, 0.0, 0.0, 0.25], [2.0, 0.5, -4.0, 0.0], [0.5, 3.0, 1.0, 2.0]]);
        assert_eq!(portable, with_isa!(|isa| every_operation(isa)));
    }
}
