//! Vector instructions chosen at run time, and the reductions that need help to use them.

mod quad;

pub(crate) use quad::with_isa;
pub use quad::{Isa, Portable, Quad, for_each_quad};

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
pub fn range(values: &[f64]) -> [f64; 2] {
    let (quads, rest) = values.as_chunks::<4>();
    let [lows, highs] = with_isa!(|isa| {
        let (mut negated, mut most) = (isa.splat(f64::NEG_INFINITY), isa.splat(f64::NEG_INFINITY));
        for &four in quads {
            (negated, most) = (negated.max(isa.splat(0.0) - isa.quad(four)), most.max(isa.quad(four)));
        }
        [negated.values.map(|value| -value), most.values]
    });
    let least = lows.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
    [least, highs.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max)]
}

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
