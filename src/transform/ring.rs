//! Real Fourier series on equally spaced angles, several at once.

use super::Lanes;
use super::fftw::Dft;
use crate::simd::Portable;

pub struct RingTransform {
    dft: Dft,
    len: usize,
}

impl RingTransform {
    pub fn new(len: usize) -> Self {
        Self { dft: Dft::new(len, false), len }
    }

    /// The values of `Σ a cos mφ + b sin mφ`, given `[a, b]` for each `m` below half the length.
    pub fn synthesize(&self, terms: &[[Lanes; 2]]) -> Vec<Lanes> {
        let (mut spectrum, mut values) = (vec![Lanes::default(); self.len], vec![Lanes::default(); self.len]);
        spectrum[0] = terms[0][0];
        for (m, &[a, b]) in terms.iter().enumerate().skip(1) {
            let (real, imaginary) = (a.on(Portable) * 0.5, b.on(Portable).times_i() * 0.5);
            (spectrum[m], spectrum[self.len - m]) = ((real + imaginary).into(), (real - imaginary).into());
        }
        self.dft.execute(&mut spectrum, &mut values);
        values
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
