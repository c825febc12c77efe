//! Orthonormal transforms along one axis that diagonalise the second difference.
//!
//! All are one complex DFT `Z` of the same length, which carries two real lines at once, followed
//! by `X[k] = a[k] Z[k] + conj(a[k]) Z[n-k]`. For cosines the values are first reordered, evens
//! upward and odds downward (Makhoul 1980). Each inverse is the transpose, so it uses the same DFT.
//!
//! Values on faces need no transform of their own. A face mode is defined as the one whose
//! difference is `s` times the cell mode, so the forward transform differences, transforms and
//! divides by `s`, and the inverse ends with a running sum. Between walls this is the DST-I at the
//! cost of a DCT-II, half that of the usual odd extension.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::Lanes;
use super::fftw::Dft;
use crate::simd::Isa;

/// The modes of cell-centred values along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// No slope at either end: the DCT-II.
    Cosine,
    /// Zero at both ends: the DST-II, highest mode first.
    Sine,
    /// Periodic: cos + sin.
    Hartley,
}

impl Basis {
    /// `h s`, where `-s²` is the eigenvalue of the second difference on mode `k` of `n`.
    pub fn symbol(self, k: usize, n: usize) -> f64 {
        let angle = PI * k as f64 / n as f64;
        2.0 * match self {
            Basis::Cosine => (angle / 2.0).sin(),
            Basis::Sine => (angle / 2.0).cos(),
            Basis::Hartley => angle.sin(),
        }
    }
}

/// Where a transform reads and writes its lines. Mode `k` takes the place of value `k`.
pub trait Lines {
    fn get(&self, index: usize) -> Lanes;
    fn set(&mut self, index: usize, lanes: Lanes);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    ToModes,
    ToValues,
}

pub struct LineTransform {
    basis: Basis,
    on_faces: bool,
    dft: Dft,
    /// The place of each value in the DFT's line.
    places: Vec<usize>,
    /// `a[k]`, with the factor for faces.
    to_modes: Vec<Complex<f64>>,
    to_values: Vec<Complex<f64>>,
}

impl LineTransform {
    /// On faces, value `i` is the lower face of cell `i`. Between walls the first is taken as zero.
    pub fn new(basis: Basis, on_faces: bool, n: usize) -> Self {
        let twiddle = |k: usize| match basis {
            Basis::Hartley => Complex::new(0.5, 0.5) / (n as f64).sqrt(),
            _ => {
                let norm = (if k == 0 { 1.0 } else { 2.0 } / n as f64).sqrt();
                Complex::from_polar(norm / 2.0, -PI * k as f64 / (2 * n) as f64)
            }
        };
        let twiddles = |power: i32| {
            let factor = |k| match (on_faces, k) {
                (false, _) => 1.0,
                (true, 0) => 0.0,
                (true, _) => basis.symbol(k, n).powi(power),
            };
            (0..n).map(|k| twiddle(k) * factor(k)).collect()
        };
        let place = |i: usize| match basis {
            Basis::Hartley => i,
            _ if i.is_multiple_of(2) => i / 2,
            _ => n - 1 - i / 2,
        };
        let (dft, places) = (Dft::new(n), (0..n).map(place).collect());
        Self { basis, on_faces, dft, places, to_modes: twiddles(-1), to_values: twiddles(1) }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// `scratch` holds at least twice the length.
    #[inline(always)]
    pub fn apply(
        &self,
        isa: impl Isa,
        direction: Direction,
        lines: &mut (impl Lines + ?Sized),
        scratch: &mut [Lanes],
    ) {
        let (input, output) = scratch[..2 * self.len()].split_at_mut(self.len());
        match direction {
            Direction::ToModes => self.forward(isa, lines, input, output),
            Direction::ToValues => self.backward(isa, lines, input, output),
        }
    }

    /// Sines are the cosines of the values with every other sign flipped. The odd values lie in
    /// the upper half of the DFT's line.
    #[inline(always)]
    fn alternate(&self, isa: impl Isa, line: &mut [Lanes]) {
        if self.basis == Basis::Sine {
            for lanes in &mut line[self.len().div_ceil(2)..] {
                *lanes = (lanes.on(isa) * -1.0).into();
            }
        }
    }

    #[inline(always)]
    fn forward(
        &self,
        isa: impl Isa,
        lines: &mut (impl Lines + ?Sized),
        input: &mut [Lanes],
        output: &mut [Lanes],
    ) {
        let (n, zero) = (self.len(), Lanes::default().on(isa));
        let periodic_faces = self.on_faces && self.basis == Basis::Hartley;
        let first = if periodic_faces { lines.get(0).on(isa) } else { zero };
        let mut total = first;
        if self.on_faces {
            let mut lower = first;
            for (i, &place) in self.places[..n - 1].iter().enumerate() {
                let upper = lines.get(i + 1).on(isa);
                input[place] = (upper - lower).into();
                (total, lower) = (total + upper, upper);
            }
            input[self.places[n - 1]] = (first - lower).into();
        } else {
            for (i, &place) in self.places.iter().enumerate() {
                input[place] = lines.get(i);
            }
        }
        self.alternate(isa, input);
        self.dft.execute(input, output);
        let constant = match periodic_faces {
            true => total * (n as f64).sqrt().recip(),
            false => output[0].on(isa) * (2.0 * self.to_modes[0].re),
        };
        lines.set(0, constant.into());
        for k in 1..=n / 2 {
            let (z, mirror) = (output[k].on(isa), output[n - k].on(isa));
            let (sum, difference) = (z + mirror, (z - mirror).times_i());
            let (a, b) = (self.to_modes[k], self.to_modes[n - k]);
            lines.set(k, sum.mul_add(isa.splat(a.re), difference * a.im).into());
            lines.set(n - k, sum.mul_add(isa.splat(b.re), difference * -b.im).into());
        }
    }

    #[inline(always)]
    fn backward(
        &self,
        isa: impl Isa,
        lines: &mut (impl Lines + ?Sized),
        input: &mut [Lanes],
        output: &mut [Lanes],
    ) {
        let (n, constant) = (self.len(), lines.get(0).on(isa));
        input[0] = (constant * (2.0 * self.to_values[0].re)).into();
        for k in 1..=n / 2 {
            let (x, mirror) = (lines.get(k).on(isa), lines.get(n - k).on(isa));
            let (a, b) = (self.to_values[k], self.to_values[n - k]);
            let real = x.mul_add(isa.splat(a.re), mirror * b.re);
            let imaginary = x.mul_add(isa.splat(a.im), mirror * -b.im).times_i();
            (input[k], input[n - k]) = ((real + imaginary).into(), (real - imaginary).into());
        }
        self.dft.execute(input, output);
        self.alternate(isa, output);
        if !self.on_faces {
            for (i, &place) in self.places.iter().enumerate() {
                lines.set(i, output[place]);
            }
            return;
        }
        let mut running = Lanes::default().on(isa);
        if self.basis == Basis::Hartley {
            // Start from the value that gives the line its mean.
            running = constant * (n as f64).sqrt().recip();
            for (i, difference) in output.iter().enumerate() {
                running = difference.on(isa).mul_add(isa.splat(-((n - 1 - i) as f64) / n as f64), running);
            }
        }
        for (i, &place) in self.places.iter().enumerate() {
            lines.set(i, running.into());
            running = running + output[place].on(isa);
        }
    }
}
