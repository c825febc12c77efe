//! The instruction sets behind packs, each as operations on four values.

use std::array::from_fn;

pub type Four = [f64; 4];

/// An instruction set. The default methods are plain Rust, for any processor.
pub trait Instructions: Copy + Send + Sync {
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
    fn sqrt(self, a: Four) -> Four {
        a.map(f64::sqrt)
    }

    #[inline(always)]
    fn swap_pairs(self, [a, b, c, d]: Four) -> Four {
        [b, a, d, c]
    }

    #[inline(always)]
    fn with_last_of(self, [a, b, c, _]: Four, other: Four) -> Four {
        [a, b, c, other[3]]
    }

    #[inline(always)]
    fn transpose(self, block: [Four; 4]) -> [Four; 4] {
        from_fn(|i| block.map(|row| row[i]))
    }

    /// Fewer than four values, and then zeros.
    #[inline(always)]
    fn load_part(self, values: &[f64]) -> Four {
        from_fn(|l| values.get(l).copied().unwrap_or(0.0))
    }
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Instructions for Portable {}

#[cfg(target_arch = "x86_64")]
macro_rules! avx {
    ($($method:ident $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, a: Four, b: Four) -> Four {
            pulp::cast(self.avx.$intrinsic(pulp::cast(a), pulp::cast(b)))
        }
    )*};
}

/// AVX2 with FMA.
#[cfg(target_arch = "x86_64")]
impl Instructions for pulp::x86::V3 {
    #[inline(always)]
    fn load_part(self, values: &[f64]) -> Four {
        pulp::cast(pulp::Simd::partial_load_f64s(self, values))
    }

    avx!(add _mm256_add_pd, sub _mm256_sub_pd, mul _mm256_mul_pd, max _mm256_max_pd);

    #[inline(always)]
    fn mul_add(self, a: Four, b: Four, c: Four) -> Four {
        pulp::cast(self.fma._mm256_fmadd_pd(pulp::cast(a), pulp::cast(b), pulp::cast(c)))
    }

    #[inline(always)]
    fn reciprocal(self, a: Four) -> Four {
        let (avx, a) = (self.avx, pulp::cast(a));
        let is_positive = avx._mm256_cmp_pd::<{ std::arch::x86_64::_CMP_GT_OQ }>(a, avx._mm256_setzero_pd());
        pulp::cast(avx._mm256_and_pd(is_positive, avx._mm256_div_pd(avx._mm256_set1_pd(1.0), a)))
    }

    #[inline(always)]
    fn sqrt(self, a: Four) -> Four {
        pulp::cast(self.avx._mm256_sqrt_pd(pulp::cast(a)))
    }

    #[inline(always)]
    fn swap_pairs(self, a: Four) -> Four {
        pulp::cast(self.avx._mm256_permute_pd::<0b0101>(pulp::cast(a)))
    }

    #[inline(always)]
    fn with_last_of(self, a: Four, other: Four) -> Four {
        pulp::cast(self.avx._mm256_blend_pd::<0b1000>(pulp::cast(a), pulp::cast(other)))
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

/// Makes a closure one that is called once. Any other is called through a shim that may not be
/// inlined, and its body is then compiled without the wider instructions.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(kernel: F) -> F {
    kernel
}

/// Makes the compiler align the caller's stack frame for vectors. Otherwise half of those that it spills straddle
/// two blocks of the cache, and now and then two pages.
#[inline(always)]
pub fn align_frame() {
    #[repr(align(32))]
    struct Aligned(#[expect(dead_code, reason = "only its place matters")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// Evaluates an expression with `$isa` bound to the best instruction set that this processor has.
/// Only what is inlined into the expression is compiled for it.
macro_rules! with_isa {
    (|$isa:ident| $body:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($isa) => $isa.vectorize($crate::simd::once(
                #[inline(always)]
                || {
                    $crate::simd::align_frame();
                    $body
                },
            )),
            _ => {
                let $isa = $crate::simd::Portable;
                $body
            }
        }
    };
}
pub(crate) use with_isa;
