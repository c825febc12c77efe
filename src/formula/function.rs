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
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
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
