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

    /// The means of the values times `cos mφ` and `sin mφ`, for `m` below `count`. They take the values' place.
    pub fn analyze<'a>(
        &self,
        values: &'a mut [Lanes],
        spectrum: &mut [Lanes],
        count: usize,
    ) -> &'a [[Lanes; 2]] {
        self.dft.execute(values, spectrum);
        let (means, scale) = (&mut values.as_chunks_mut().0[..count], 0.5 / self.len as f64);
        for (m, means) in means.iter_mut().enumerate() {
            let (z, mirror) =
                (spectrum[m].on(Portable), spectrum[if m == 0 { 0 } else { self.len - m }].on(Portable));
            *means = [((z + mirror) * scale).into(), ((z - mirror).times_i() * scale).into()];
        }
        means
    }
}
