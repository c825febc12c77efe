//! Functions of time alone, and bounds on how much they can do within a step.

use std::slice;

use super::Tape;
use super::expr::{Expr, Op, Var};
use super::function::{Binary, Unary};

/// All its tapes take the time as x.
pub(crate) struct Signal {
    value: Tape,
    third_derivative: Tape,
    /// Where one of these changes sign, the signal may have a kink or a jump.
    switches: Vec<Tape>,
}

fn bounds(tape: &Tape, [from, to]: [f64; 2]) -> (f64, f64) {
    tape.bounds([from, 0.0, 0.0], [to, 0.0, 0.0])
}

fn magnitude((least, most): (f64, f64)) -> f64 {
    most.max(-least)
}

impl Expr {
    /// Its largest parts that depend on `t` and on nothing else.
    pub fn parts_in_time(&self) -> Vec<Expr> {
        let is_part = |expr: &Expr| expr.vars() == Var::T.bit();
        let mut parts = Vec::from_iter(is_part(self).then(|| self.clone()));
        Expr::fold(
            slice::from_ref(self),
            |expr| is_part(expr).then_some(()),
            |expr, _| {
                parts.extend(expr.op().map(Expr::clone).operands().filter(is_part));
            },
        );
        parts
    }
}

impl Signal {
    pub fn new(expr: &Expr) -> Self {
        let (expr, mut switches) = (expr.substitute(&[(Var::T, Expr::var(Var::X))]), Vec::new());
        Expr::fold(
            slice::from_ref(&expr),
            |_| None,
            |part, _| match part.op() {
                Op::Unary(Unary::Abs | Unary::Sign, a) => switches.push(Tape::of(a)),
                Op::Binary(Binary::Min | Binary::Max, a, b) => switches.push(Tape::of(&(a - b))),
                _ => {}
            },
        );
        let third = expr.derivative(Var::X).derivative(Var::X).derivative(Var::X);
        Self { value: Tape::of(&expr), third_derivative: Tape::of(&third), switches }
    }

    /// About its largest magnitude from 0 to `end`, however narrow the peak, by branch and bound.
    pub fn peak(&self, end: f64) -> f64 {
        let piece = |span: [f64; 2]| (magnitude(bounds(&self.value, span)), span);
        let mut pieces: Vec<_> =
            (0..64).map(|k| piece([k, k + 1].map(|k| end * f64::from(k) / 64.0))).collect();
        // What is left where large terms cancel is round-off, and no peak.
        let mut peak =
            1e-4 * pieces.iter().map(|piece| piece.0).filter(|bound| bound.is_finite()).fold(0.0, f64::max);
        for k in 0..300 {
            let (bound, [from, to]) = pieces.remove(if k < 64 { 0 } else { highest(&pieces) });
            if k >= 64 && bound <= 2.0 * peak {
                break;
            }
            let (middle, value) =
                ((from + to) / 2.0, self.value.at([(from + to) / 2.0, 0.0, 0.0], 0.0)[0].abs());
            peak = if value.is_finite() { peak.max(value) } else { peak };
            pieces.extend([[from, middle], [middle, to]].map(piece));
        }
        peak
    }

    /// Bounds over a span on its range, and on its third derivative, which is infinite if it may have
    /// a kink there.
    pub fn variation(&self, span: [f64; 2]) -> [f64; 2] {
        let may_switch = |tape: &Tape| matches!(bounds(tape, span), (low, high) if low < high && low <= 0.0 && high >= 0.0);
        let ((least, most), is_smooth) = (bounds(&self.value, span), !self.switches.iter().any(may_switch));
        [
            most - least,
            if is_smooth { magnitude(bounds(&self.third_derivative, span)) } else { f64::INFINITY },
        ]
    }
}

/// The piece with the highest bound. A singular one is split no further once it is narrow.
fn highest(pieces: &[(f64, [f64; 2])]) -> usize {
    let priority = |&(bound, [from, to]): &(f64, [f64; 2])| {
        if bound.is_finite() || to - from > 1e-3 * to { bound } else { 0.0 }
    };
    (0..pieces.len()).max_by(|&a, &b| priority(&pieces[a]).total_cmp(&priority(&pieces[b]))).unwrap_or(0)
}
