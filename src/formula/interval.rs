//! Interval arithmetic: bounds on the values that a tape computes anywhere in a box.
//!
//! Rounding is monotonic, so `+ - * /` and `sqrt` on the end points bound the rounded values in
//! between. Library functions are only nearly monotonic, so their bounds are widened.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::expr::{Op, Var};
use super::function::{Binary, Unary};
use super::node::Node;
use super::tape::Tape;

/// Tapes up to this long are bounded without allocating.
const SHORT_TAPE: usize = 48;
/// The relative error allowed to a library function.
const SLACK: f64 = 16.0 * f64::EPSILON;

/// The least and the greatest value.
type Interval = (f64, f64);

impl Tape {
    /// Bounds on the first output, which must exist, over a box at t = 0. They are infinite where
    /// the formula may be singular or undefined.
    pub fn bounds(&self, lower: [f64; 3], upper: [f64; 3]) -> (f64, f64) {
        let nodes = self.first_output();
        let bounds = if nodes.len() <= SHORT_TAPE {
            sweep(nodes, lower, upper, &mut [(0.0, 0.0); SHORT_TAPE])
        } else {
            sweep(nodes, lower, upper, &mut vec![(0.0, 0.0); nodes.len()])
        };
        bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }
}

fn sweep(nodes: &[Node], lower: [f64; 3], upper: [f64; 3], bounds: &mut [Interval]) -> Option<Interval> {
    for (i, node) in nodes.iter().enumerate() {
        let (low, high) = match node.op {
            Op::Constant(bits) => (f64::from_bits(bits), f64::from_bits(bits)),
            Op::Var(var @ (Var::X | Var::Y | Var::Z)) => (lower[var as usize], upper[var as usize]),
            Op::Var(Var::T) => (0.0, 0.0),
            Op::Var(_) => return None,
            Op::Unary(op, a) => unary(op, bounds[a])?,
            Op::Binary(op, a, b) => binary(op, bounds[a], bounds[b])?,
        };
        if !(low.is_finite() && high.is_finite()) {
            return None;
        }
        bounds[i] = (low, high);
    }
    Some(bounds[nodes.len() - 1])
}

/// Outside its domain, a function makes an end point NaN, which `sweep` catches.
fn unary(op: Unary, (low, high): Interval) -> Option<Interval> {
    use Unary::*;
    let rising = |(low, high): Interval| (op.apply(low), op.apply(high));
    let magnitude = (low.max(-high).max(0.0), high.max(-low));
    Some(match op {
        Neg => (-high, -low),
        Abs => magnitude,
        Square => rising(magnitude),
        Sign => rising((low, high)),
        Sqrt if low < 0.0 && -low <= SLACK * high => (0.0, high.sqrt()),
        Sqrt => rising((low, high)),
        Cosh => widen(rising(magnitude)),
        Acos => widen(rising((high, low))),
        Tan if meets((low, high), FRAC_PI_2, PI) => return None,
        Sin | Cos => {
            let crest = if op == Sin { FRAC_PI_2 } else { 0.0 };
            let (a, b) = rising((low, high));
            let (least, greatest) = widen((a.min(b), a.max(b)));
            let reaches = |phase| meets((low, high), phase, TAU);
            let least = if reaches(crest + PI) { -1.0 } else { least.max(-1.0) };
            (least, if reaches(crest) { 1.0 } else { greatest.min(1.0) })
        }
        Exp | Ln | Tan | Asin | Atan | Sinh | Tanh | Asinh | Acosh | Atanh => widen(rising((low, high))),
    })
}

fn binary(op: Binary, a: Interval, b: Interval) -> Option<Interval> {
    use Binary::*;
    let has_zero = |(low, high): Interval| low <= 0.0 && high >= 0.0;
    // The extremes of a function that is monotonic along every line parallel to an axis.
    let corners = |op: Binary| {
        let [p, q, r, s] = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
        let [p, q, r, s] = [p, q, r, s].map(|(a, b)| op.apply(a, b));
        (p.min(q).min(r.min(s)), p.max(q).max(r.max(s)))
    };
    Some(match op {
        Add => (a.0 + b.0, a.1 + b.1),
        Sub => (a.0 - b.1, a.1 - b.0),
        Mul => corners(Mul),
        Div if has_zero(b) => return None,
        Div => corners(Div),
        Min => (a.0.min(b.0), a.1.min(b.1)),
        Max => (a.0.max(b.0), a.1.max(b.1)),
        Pow if a.0 > 0.0 || (a.0 == 0.0 && b.0 > 0.0) => widen(corners(Pow)),
        Pow if b.0 == b.1 && b.0 > 0.0 && b.0.fract() == 0.0 => {
            let (low, high) = widen(corners(Pow));
            (if has_zero(a) { low.min(0.0) } else { low }, high)
        }
        Pow => return None,
        // The branch cut, along the negative x axis.
        Atan2 if has_zero(a) && b.0 <= 0.0 => (-PI, PI),
        Atan2 => widen(corners(Atan2)),
        IfPositive | IfNotNegative if a.0 > 0.0 => b,
        IfPositive | IfNotNegative if a.1 < 0.0 => (0.0, 0.0),
        IfPositive | IfNotNegative => (b.0.min(0.0), b.1.max(0.0)),
    })
}

fn widen((low, high): Interval) -> Interval {
    (low - SLACK * low.abs(), high + SLACK * high.abs())
}

/// Whether the interval may hold `phase` plus a whole number of periods.
fn meets((low, high): Interval, phase: f64, period: f64) -> bool {
    let (first, last) = widen(((low - phase) / period, (high - phase) / period));
    (first - SLACK).ceil() <= last + SLACK
}
