//! Steps that resolve every formula in `t`.
//!
//! An error estimate sees only what its stages sample, and a pulse or a whole period can lie between
//! them. Interval arithmetic bounds a formula over the whole of a step, before it is taken.

use std::collections::BTreeMap;

use crate::formula::{Expr, Signal, Var};
use crate::grid::{Point, scatter};
use crate::problem::Model;

/// The places at which a formula that mixes time with position is watched.
const PLACES: usize = 128;

/// The part of the run that a step across a jump takes.
pub const SHORTEST: f64 = 1e-8;

/// The stepper misses the mean of `f` over a step by this times `step³ f'''`.
const QUADRATURE_ERROR: f64 = 1.0 / 288.0;

pub struct Forcing {
    /// Each with the size against which its errors count.
    signals: Vec<(Signal, f64)>,
    end: f64,
}

impl Forcing {
    pub fn new(model: &Model, end: f64) -> Self {
        let (grid, distinct) = (&model.grid, |all: Vec<Expr>| {
            all.into_iter().map(|expr| (format!("{expr:?}"), expr)).collect::<BTreeMap<_, _>>().into_values()
        });
        let at = |formula: &Expr, unit: Point| {
            let place = grid.axes().map(|a| (Var::SPACE[a], grid.domain.lower[a] + unit[a] * grid.length(a)));
            let surface =
                Var::NORMAL.into_iter().zip(unit).chain([(Var::Kappa, 1.0 / grid.finest_spacing())]);
            formula
                .substitute(&place.chain(surface).map(|(var, value)| (var, value.into())).collect::<Vec<_>>())
        };
        let formulas = &model.problem.formulas_in_time;
        let parts = distinct(formulas.iter().flat_map(Expr::parts_in_time).collect()).map(|part| vec![part]);
        let wholes = distinct(formulas.clone())
            .map(|whole| distinct(scatter(PLACES).map(|unit| at(&whole, unit)).collect()).collect());
        let group = |exprs: Vec<Expr>| {
            let signals: Vec<Signal> = exprs.iter().map(Signal::new).collect();
            let peak = signals.iter().map(|signal| signal.peak(end)).fold(0.0, f64::max);
            signals.into_iter().filter(move |_| peak > 0.0).map(move |signal| (signal, peak))
        };
        Self { signals: parts.chain(wholes).flat_map(group).collect(), end }
    }

    /// The longest step from `now`, up to `most`, in which the stepper finds the mean of every formula
    /// to `tolerance` times its peak.
    pub fn longest_step(&self, now: f64, most: f64, tolerance: f64) -> f64 {
        self.signals.iter().fold(most, |most, (signal, peak)| {
            let error = |step: f64| {
                let [range, third] = signal.variation([now, now + step]);
                range.min(QUADRATURE_ERROR * step.powi(3) * third)
            };
            let (mut good, mut bad) = (most.min(SHORTEST * self.end), most);
            if error(most) <= tolerance * peak {
                return most;
            } else if !error(good).is_finite() {
                // It is singular or undefined now, in a place where the run does not need it.
                return most.min(self.end / 100.0);
            }
            while bad - good > 0.5 * SHORTEST * self.end {
                let middle = (good + bad) / 2.0;
                *(if error(middle) <= tolerance * peak { &mut good } else { &mut bad }) = middle;
            }
            good
        })
    }
}
