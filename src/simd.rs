//! Vector instructions chosen at run time, and the reductions that need help to use them.

/// Runs `kernel` compiled for the widest vectors this processor has. Only what is inlined into
/// it benefits, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// Independent partial sums, which the compiler may not introduce by itself.
const LANES: usize = 8;

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut partial = [0.0; LANES];
    for chunk in chunks {
        for l in 0..LANES {
            partial[l] += chunk[l];
        }
    }
    partial.iter().chain(rest).sum()
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut partial = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for l in 0..LANES {
            partial[l] += a[l] * b[l];
        }
    }
    partial.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The least and the greatest value.
#[inline(always)]
pub fn range(values: &[f64]) -> [f64; 2] {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let (mut least, mut most) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    for chunk in chunks {
        for l in 0..LANES {
            least[l] = if chunk[l] < least[l] { chunk[l] } else { least[l] };
            most[l] = if chunk[l] > most[l] { chunk[l] } else { most[l] };
        }
    }
    let pick = |partial: [f64; LANES], is_better: fn(f64, f64) -> bool| {
        partial
            .iter()
            .chain(rest)
            .fold(partial[0], |best, &value| if is_better(value, best) { value } else { best })
    };
    [pick(least, |a, b| a < b), pick(most, |a, b| a > b)]
}

#[inline(always)]
pub fn largest_magnitude(values: &[f64]) -> f64 {
    let [least, most] = range(values);
    most.max(-least)
}

/// `y += factor * x`.
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Asks for a cache line that will soon be used. Any address will do.
#[inline(always)]
pub fn prefetch(address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch cannot fault, and every x86-64 processor has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Transposes blocks of 4×4 values, which the compiler does not vectorise by itself.
#[derive(Clone, Copy)]
pub struct Transposer(#[cfg(target_arch = "x86_64")] Option<pulp::x86::V3>);

impl Transposer {
    #[inline(always)]
    pub fn new() -> Self {
        Self(
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new(),
        )
    }

    #[inline(always)]
    pub fn apply(self, block: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
        #[cfg(target_arch = "x86_64")]
        if let Some(pulp::x86::V3 { avx, .. }) = self.0 {
            let [a, b, c, d] = pulp::cast(block);
            let (ab_even, ab_odd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
            let (cd_even, cd_odd) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
            return pulp::cast([
                avx._mm256_permute2f128_pd::<0x20>(ab_even, cd_even),
                avx._mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd),
                avx._mm256_permute2f128_pd::<0x31>(ab_even, cd_even),
                avx._mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd),
            ]);
        }
        std::array::from_fn(|i| block.map(|row| row[i]))
    }
}
