//! The elementary operations. Every way of evaluating a formula goes through their `apply`.

/// An operation on one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Neg,
    Square,
    Sqrt,
    Abs,
    Sign,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Square => a * a,
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Exp => exp(a),
            Self::Ln => a.ln(),
            Self::Sin if a.abs() < MODEST => sine(a, 0),
            Self::Cos if a.abs() < MODEST => sine(a, 1),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
        }
    }
}

/// Adding this leaves the nearest integer in the low bits.
const ROUND: f64 = 1.5 * (1u64 << 52) as f64;

/// The angles below which [`sine`] holds.
pub(super) const MODEST: f64 = 1e6;

/// The sine of a modest angle plus some quarter turns, to within two units in the last place and without branches.
#[inline(always)]
pub(super) fn sine(x: f64, quarters: u64) -> f64 {
    // π/2 in three parts, the first two short enough for their multiples to be exact.
    const QUARTER: [f64; 3] =
        [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
    // The Taylor series of both functions, from the second order on.
    const TAYLOR: [f64; 16] = {
        let (mut terms, mut k) = ([-0.5; 16], 1);
        while k < 16 {
            terms[k] = terms[k - 1] / (k + 2) as f64 * if k % 2 == 0 { -1.0 } else { 1.0 };
            k += 1;
        }
        terms
    };
    let shifted = x * std::f64::consts::FRAC_2_PI + ROUND;
    let (k, quadrant) = (shifted - ROUND, shifted.to_bits().wrapping_add(quarters));
    let r = ((x - k * QUARTER[0]) - k * QUARTER[1]) - k * QUARTER[2];
    let series =
        |first: usize| r * r * (0..8).rev().fold(0.0, |sum, i| sum * (r * r) + TAYLOR[first + 2 * i]);
    let value = if quadrant & 1 == 0 { r + r * series(1) } else { 1.0 + series(0) };
    f64::from_bits(value.to_bits() ^ (quadrant & 2) << 62)
}

/// `eˣ` to within two units in the last place. Unlike the system's it has no branches, so a loop of
/// it vectorises, and exponentials are most of the cost of a typical exact solution.
#[inline(always)]
fn exp(x: f64) -> f64 {
    // ln 2 in two parts, the first short enough for its multiples to be exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut k) = ([0.5; 12], 1);
        while k < 12 {
            terms[k] = terms[k - 1] / (k + 2) as f64;
            k += 1;
        }
        terms
    };
    let x = x.clamp(-750.0, 710.0);
    let k = (x * std::f64::consts::LOG2_E + ROUND) - ROUND;
    let r = (x - k * LN_2[0]) - k * LN_2[1];
    let (square, pair) = (r * r, |i: usize| TAYLOR[i] + r * TAYLOR[i + 1]);
    let (fourth, four) = (square * square, |i: usize| pair(i) + square * pair(i + 2));
    let reduced = 1.0 + (r + square * (four(0) + fourth * (four(4) + fourth * four(8))));
    // 2ᵏ goes on in two halves, since it may not itself be a normal number.
    let power_of_two = |k: f64| f64::from_bits((k + (ROUND + 1023.0)).to_bits() << 52);
    let half = (0.5 * k + ROUND) - ROUND;
    reduced * power_of_two(half) * power_of_two(k - half)
}

/// An operation on two numbers, `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    /// `b` where `a > 0`, else zero. With the next, it picks a branch in the derivatives of `min`
    /// and `max`; a product with a step function would let in the other branch's singularities.
    IfPositive,
    /// `b` where `a >= 0`, else zero.
    IfNotNegative,
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let pick = |first: bool, x: f64, y: f64| if first { x } else { y };
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            // `f64::min` and `f64::max` would hide a NaN.
            Self::Min => pick(a < b || a.is_nan(), a, b),
            Self::Max => pick(a > b || a.is_nan(), a, b),
            Self::IfPositive => pick(a.is_nan(), a, pick(a > 0.0, b, 0.0)),
            Self::IfNotNegative => pick(a.is_nan(), a, pick(a >= 0.0, b, 0.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn sines_match_the_systems() {
        let zeros = (0..2000).map(|k| f64::from(k * k / 7) * std::f64::consts::FRAC_PI_2);
        for x in (-50_000..50_000).map(|k| f64::from(k).powi(3) * 1.000_3e-8).chain(zeros) {
            for (function, expected) in [(super::Unary::Sin, x.sin()), (super::Unary::Cos, x.cos())] {
                assert!(function.apply(x).to_bits().abs_diff(expected.to_bits()) <= 2, "{function:?} {x}");
            }
        }
    }

    #[test]
    fn exp_matches_the_systems_over_its_whole_range() {
        let special = [0.0, 1e-300, 709.78, 709.79, -745.2, f64::INFINITY, f64::NEG_INFINITY];
        for x in (-76_000..72_000).map(|k| f64::from(k) * 0.010_003).chain(special) {
            assert!(super::exp(x).to_bits().abs_diff(x.exp().to_bits()) <= 2, "{x}");
        }
        assert!(super::exp(f64::NAN).is_nan() && super::exp(0.0) == 1.0);
    }
}
