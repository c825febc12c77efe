//! What a line with an open end adds to the transform of its cells.
//!
//! An open face is a mirror in which values at centres change sign, and the velocity through it does not. Between two
//! such faces that velocity has one value and one mode more than there are cells: the constant, which comes first.

use super::Lanes;
use crate::simd::Isa;

pub struct OpenEnds {
    /// Whether the lower and the upper end are open.
    pub ends: [bool; 2],
    pub cells: usize,
    /// For values on faces, `h s` of each mode.
    pub symbols: Option<Vec<f64>>,
}

impl OpenEnds {
    pub fn len(&self) -> usize {
        self.cells + usize::from(self.ends[1])
    }

    /// With one open end, lines run from the other.
    #[inline(always)]
    fn orient(&self, cells: &mut [Lanes]) {
        if !self.ends[1] {
            cells.reverse();
        }
    }

    /// The weight of each difference in the mean of a line on faces, by the trapezoidal rule.
    #[inline(always)]
    fn share(&self, cell: usize) -> f64 {
        1.0 - (cell as f64 + 0.5) / self.cells as f64
    }

    /// `transform` gives the modes of the cells, the highest first between two open ends.
    #[inline(always)]
    pub fn forward(&self, isa: impl Isa, line: &mut [Lanes], transform: impl FnOnce(&mut [Lanes])) {
        let (n, zero) = (self.cells, isa.splat(0.0));
        let mut mean = zero;
        if self.symbols.is_some() {
            let mut lower = if self.ends[0] { line[0].on(isa) } else { zero };
            mean = lower;
            for i in 0..n {
                let upper = line.get(i + 1).map_or(zero, |lanes| lanes.on(isa));
                (line[i], mean, lower) =
                    ((upper - lower).into(), mean + (upper - lower) * self.share(i), upper);
            }
        }
        self.orient(&mut line[..n]);
        transform(&mut line[..n]);
        line[n..].fill(Lanes::default());
        if self.ends == [true; 2] {
            line[n] = (mean * (n as f64).sqrt()).into();
            line.reverse();
        }
        for (lanes, &symbol) in line.iter_mut().zip(self.symbols.iter().flatten()).filter(|(_, s)| **s > 0.0)
        {
            *lanes = (lanes.on(isa) * symbol.recip()).into();
        }
    }

    /// `transform` is the inverse of that above.
    #[inline(always)]
    pub fn backward(&self, isa: impl Isa, line: &mut [Lanes], transform: impl FnOnce(&mut [Lanes])) {
        let (n, constant) = (self.cells, line[0].on(isa));
        for (lanes, &symbol) in line.iter_mut().zip(self.symbols.iter().flatten()) {
            *lanes = (lanes.on(isa) * symbol).into();
        }
        if self.ends == [true; 2] {
            line.reverse();
        }
        transform(&mut line[..n]);
        self.orient(&mut line[..n]);
        line[n..].fill(Lanes::default());
        if self.symbols.is_none() {
            return;
        }
        let mut running =
            if self.ends == [true; 2] { constant * (n as f64).sqrt().recip() } else { isa.splat(0.0) };
        for (i, difference) in line[..n].iter().enumerate().filter(|_| self.ends[0]) {
            running = running - difference.on(isa) * if self.ends[1] { self.share(i) } else { 1.0 };
        }
        for lanes in line {
            running = running + std::mem::replace(lanes, running.into()).on(isa);
        }
    }
}
