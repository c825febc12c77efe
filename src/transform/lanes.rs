//! Several real lines side by side, so that all arithmetic on them is vector arithmetic.

use crate::simd::{Isa, Pack, WIDTH};

pub const LANES: usize = WIDTH;

/// One value from each of [`LANES`] real lines, which FFTW sees as half as many complex ones.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn on<I: Isa>(self, isa: I) -> Pack<I> {
        isa.pack(self.0)
    }
}

impl<I: Isa> From<Pack<I>> for Lanes {
    #[inline(always)]
    fn from(pack: Pack<I>) -> Self {
        Self(pack.values())
    }
}
