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
use super::open::OpenEnds;
use crate::simd::{Isa, with_isa};

/// The modes of cell-centred values along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// No slope at either end: the DCT-II.
    Cosine,
    /// Zero at both ends: the DST-II, highest mode first.
    Sine,
    /// Periodic: cos + sin.
    Hartley,
    /// Zero at the lower or the upper end, where those are open, and no slope at any other.
    Open([bool; 2]),
}

impl Basis {
    /// `h s`, where `-s²` is the eigenvalue of the second difference on mode `k` of `n`.
    pub fn symbol(self, k: usize, n: usize) -> f64 {
        let angle = PI * k as f64 / n as f64;
        2.0 * match self {
            Basis::Cosine | Basis::Open([true, true]) => (angle / 2.0).sin(),
            Basis::Open(_) => (angle / 2.0 + PI / (4 * n) as f64).sin(),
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
    open: Option<OpenEnds>,
}

impl LineTransform {
    /// On faces, value `i` is the lower face of cell `i`. Between walls the first is taken as zero.
    pub fn new(basis: Basis, on_faces: bool, n: usize) -> Self {
        if let Basis::Open(ends) = basis {
            return Self::open(ends, on_faces, n);
        }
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
        Self { basis, on_faces, dft, places, to_modes: twiddles(-1), to_values: twiddles(1), open: None }
    }

    /// With one open end the modes of the cells are quarter waves: the DCT-IV, which is its own inverse. Its DFT has
    /// twiddles before it too, which take the place of those of the inverse.
    fn open(ends: [bool; 2], on_faces: bool, n: usize) -> Self {
        let mut line = Self::new(Basis::Sine, false, n);
        if ends != [true; 2] {
            let after = |k: usize| {
                Complex::from_polar((0.5 / n as f64).sqrt(), -PI * (k as f64 + 0.5) / (2 * n) as f64)
            };
            line.to_modes = (0..n).map(after).collect();
            line.to_values = (0..n).map(|m| Complex::from_polar(1.0, -PI * m as f64 / n as f64)).collect();
        }
        let symbols = on_faces.then(|| (0..=n).map(|k| Basis::Open(ends).symbol(k, n)).collect());
        Self { open: Some(OpenEnds { ends, cells: n, symbols }), ..line }
    }

    /// The values in a line, and the modes.
    pub fn len(&self) -> usize {
        self.open.as_ref().map_or(self.cells(), OpenEnds::len)
    }

    fn cells(&self) -> usize {
        self.places.len()
    }

    pub fn scratch_len(&self) -> usize {
        2 * self.cells() + self.open.as_ref().map_or(0, OpenEnds::len)
    }

    #[inline(always)]
    pub fn apply(
        &self,
        isa: impl Isa,
        direction: Direction,
        lines: &mut (impl Lines + ?Sized),
        scratch: &mut [Lanes],
    ) {
        let (input, rest) = scratch[..self.scratch_len()].split_at_mut(self.cells());
        let (output, line) = rest.split_at_mut(self.cells());
        match (&self.open, direction) {
            (None, Direction::ToModes) => self.forward(isa, lines, input, output),
            (None, Direction::ToValues) => self.backward(isa, lines, input, output),
            (Some(open), _) => {
                (0..line.len()).for_each(
                    #[inline(always)]
                    |i| line[i] = lines.get(i),
                );
                self.apply_open(open, direction, [line, input, output]);
                (0..line.len()).for_each(
                    #[inline(always)]
                    |i| lines.set(i, line[i]),
                );
            }
        }
    }

    #[inline(never)]
    fn apply_open(&self, open: &OpenEnds, direction: Direction, [line, input, output]: [&mut [Lanes]; 3]) {
        let of_cells = |cells: &mut [Lanes]| {
            with_isa!(|isa| match (open.ends, direction) {
                ([true, true], Direction::ToModes) => self.forward(isa, cells, input, output),
                ([true, true], Direction::ToValues) => self.backward(isa, cells, input, output),
                _ => self.quarter_waves(isa, cells, input, output),
            })
        };
        with_isa!(|isa| match direction {
            Direction::ToModes => open.forward(isa, line, of_cells),
            Direction::ToValues => open.backward(isa, line, of_cells),
        })
    }

    #[inline(always)]
    fn quarter_waves(&self, isa: impl Isa, cells: &mut [Lanes], input: &mut [Lanes], output: &mut [Lanes]) {
        for (lanes, &place) in cells.iter().zip(&self.places) {
            let (value, turn) = (lanes.on(isa), self.to_values[place]);
            input[place] = value.mul_add(isa.splat(turn.re), value.times_i() * turn.im).into();
        }
        self.alternate(isa, input);
        self.dft.execute(input, output);
        for (k, (lanes, a)) in cells.iter_mut().zip(&self.to_modes).enumerate() {
            let (z, mirror) = (output[k].on(isa), output[self.cells() - 1 - k].on(isa));
            *lanes = (z + mirror).mul_add(isa.splat(a.re), (z - mirror).times_i() * a.im).into();
        }
    }

    /// Sines are the cosines of the values with every other sign flipped. The odd values lie in
    /// the upper half of the DFT's line.
    #[inline(always)]
    fn alternate(&self, isa: impl Isa, line: &mut [Lanes]) {
        if self.basis == Basis::Sine {
            for lanes in &mut line[self.cells().div_ceil(2)..] {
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
        let (n, zero) = (self.cells(), Lanes::default().on(isa));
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
        let (n, constant) = (self.cells(), lines.get(0).on(isa));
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
