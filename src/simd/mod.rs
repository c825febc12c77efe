//! Vector instructions chosen at run time, and the reductions that need help to use them.

mod isa;
mod pack;
mod quad;
mod slots;

pub(crate) use isa::with_isa;
pub use isa::{Portable, align_frame, once};
pub use pack::{Isa, Pack, WIDTH, for_each_pack};
pub use quad::Quad;
pub use slots::{Slots, fill_in_batches, try_fill_in_batches};

/// Runs `kernel` compiled for the widest vectors this processor has. Only what is inlined into
/// it benefits, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// `array::from_fn`, which unlike this is not always inlined.
#[inline(always)]
pub fn four<T>(item: impl Fn(usize) -> T) -> [T; 4] {
    [item(0), item(1), item(2), item(3)]
}

/// Of `len` items, the four from `first` on. The last stands in for any past the end.
#[inline(always)]
pub fn four_from<T>(first: usize, len: usize, item: impl Fn(usize) -> T) -> [T; 4] {
    four(
        #[inline(always)]
        |lane| item((first + lane).min(len - 1)),
    )
}

pub fn sum(values: &[f64]) -> f64 {
    with_isa!(|isa| {
        let mut total = isa.splat(0.0);
        for_each_pack(
            values.len(),
            #[inline(always)]
            |i| total = total + isa.load(values, i),
        );
        total.sum()
    })
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    with_isa!(|isa| {
        let (mut total, b) = (isa.splat(0.0), &b[..a.len()]);
        for_each_pack(
            a.len(),
            #[inline(always)]
            |i| total = isa.load(a, i).mul_add(isa.load(b, i), total),
        );
        total.sum()
    })
}

/// The least and the greatest value.
pub fn range(values: &[f64]) -> [f64; 2] {
    let (packs, rest) = values.as_chunks::<WIDTH>();
    let [lows, highs] = with_isa!(|isa| {
        let (mut negated, mut most) = (isa.splat(f64::NEG_INFINITY), isa.splat(f64::NEG_INFINITY));
        for &pack in packs {
            (negated, most) = (negated.max(isa.splat(0.0) - isa.pack(pack)), most.max(isa.pack(pack)));
        }
        [negated.values().map(|value| -value), most.values()]
    });
    let least = lows.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
    [least, highs.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max)]
}

pub fn largest_magnitude(values: &[f64]) -> f64 {
    let [least, most] = range(values);
    most.max(-least)
}

/// `y += factor * x`.
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x),
    );
}

/// Fills with zeros that go straight to memory, which is twice as fast where they would not stay in the cache.
pub fn clear_uncached(values: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: any bits are valid for either type, the middle is aligned, and every x86-64 processor has SSE2.
    unsafe {
        use std::arch::x86_64::{__m128d, _mm_setzero_pd, _mm_sfence, _mm_stream_pd};
        let (before, middle, after) = values.align_to_mut::<__m128d>();
        before.iter_mut().chain(after).for_each(|value| *value = 0.0);
        middle.iter_mut().for_each(|pair| _mm_stream_pd(std::ptr::from_mut(pair).cast(), _mm_setzero_pd()));
        _mm_sfence();
    }
    #[cfg(not(target_arch = "x86_64"))]
    values.fill(0.0);
}

/// Asks for a cache line that will soon be used. Any address will do.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch cannot fault, and every x86-64 processor has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The same for all lines of a value.
#[inline(always)]
pub fn prefetch_at<T>(address: *const T) {
    (0..size_of::<T>().div_ceil(64)).for_each(|line| prefetch(address.cast::<u8>().wrapping_add(64 * line)));
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_slice_is_cleared_wherever_it_starts_and_ends() {
        for part in (0..4).flat_map(|start| (start..12).map(move |end| start..end)) {
            let mut values = [1.0; 12];
            super::clear_uncached(&mut values[part.clone()]);
            assert_eq!(values, std::array::from_fn(|k| f64::from(!part.contains(&k))));
        }
    }
}
