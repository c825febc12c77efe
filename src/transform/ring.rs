//! Real Fourier series on equally spaced angles, several at once.

use super::fftw::{Dft, Lanes};
use super::line::times_i;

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
            (spectrum[m], spectrum[self.len - m]) = (a * 0.5 + times_i(b, 0.5), a * 0.5 - times_i(b, 0.5));
        }
        self.dft.execute(&mut spectrum, &mut values);
        values
    }

    /// The means of the values times `cos mφ` and `sin mφ`, for `m` below `count`.
    pub fn analyze(&self, mut values: Vec<Lanes>, count: usize) -> Vec<[Lanes; 2]> {
        let (mut spectrum, scale) = (vec![Lanes::default(); self.len], 0.5 / self.len as f64);
        self.dft.execute(&mut values, &mut spectrum);
        let means = |m: usize| {
            let (z, mirror) = (spectrum[m], spectrum[(self.len - m) % self.len]);
            [(z + mirror) * scale, times_i(z - mirror, scale)]
        };
        (0..count).map(means).collect()
    }
}
