//! Real Fourier series on equally spaced angles, several at once.

use super::Lanes;
use super::fftw::Dft;
use crate::simd::{Isa, Portable};

pub struct RingTransform {
    dft: Dft,
    len: usize,
}

impl RingTransform {
    pub fn new(len: usize) -> Self {
        Self { dft: Dft::new(len), len }
    }

    /// The `values` of `Σ a cos mφ + b sin mφ`, given `[a, b]` for each `m` below half the length. `spectrum` is scratch.
    #[inline(always)]
    pub fn synthesize(
        &self,
        isa: impl Isa,
        terms: impl Iterator<Item = [Lanes; 2]>,
        spectrum: &mut [Lanes],
        values: &mut [Lanes],
    ) {
        spectrum.fill(Lanes::default());
        for (m, [a, b]) in terms.enumerate() {
            let (real, imaginary) = (a.on(isa) * 0.5, b.on(isa).times_i() * 0.5);
            match m {
                0 => spectrum[0] = a,
                _ => {
                    (spectrum[m], spectrum[self.len - m]) =
                        ((real + imaginary).into(), (real - imaginary).into())
                }
            }
        }
        self.dft.execute(spectrum, values);
    }

    /// The means of the values times `cos mφ` and `sin mφ`, for `m` below `count`.
    pub fn analyze(&self, mut values: Vec<Lanes>, count: usize) -> Vec<[Lanes; 2]> {
        let (mut spectrum, scale) = (vec![Lanes::default(); self.len], 0.5 / self.len as f64);
        self.dft.execute(&mut values, &mut spectrum);
        let means = |m: usize| {
            let (z, mirror) = (spectrum[m].on(Portable), spectrum[(self.len - m) % self.len].on(Portable));
            [((z + mirror) * scale).into(), ((z - mirror).times_i() * scale).into()]
        };
        (0..count).map(means).collect()
    }
}
