//! Building expressions, with constants folded and zeros and ones removed.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::expr::{Expr, Op};
use super::function::{Binary, Unary};

/// Integer powers up to this one become multiplications.
const LARGEST_EXPANDED_POWER: f64 = 64.0;

impl Expr {
    pub fn sqrt(&self) -> Expr {
        self.unary(Unary::Sqrt)
    }

    pub fn powi(&self, n: i32) -> Expr {
        self.binary(Binary::Pow, &f64::from(n).into())
    }

    /// The angle of the point (`x`, `self`).
    pub fn atan2(&self, x: &Expr) -> Expr {
        self.binary(Binary::Atan2, x)
    }

    pub(super) fn unary(&self, op: Unary) -> Expr {
        match (op, self.op()) {
            (_, Op::Constant(bits)) => op.apply(f64::from_bits(*bits)).into(),
            (Unary::Neg, Op::Unary(Unary::Neg, a)) => a.clone(),
            _ => Expr::node(Op::Unary(op, self.clone())),
        }
    }

    pub(super) fn binary(&self, op: Binary, other: &Expr) -> Expr {
        use Binary::*;
        match (op, self.as_constant(), other.as_constant()) {
            (_, Some(a), Some(b)) => op.apply(a, b).into(),
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => other.clone(),
            (Add | Sub, _, Some(0.0)) | (Mul | Div, _, Some(1.0)) => self.clone(),
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => -other,
            (Mul | Div, _, Some(-1.0)) => -self,
            (Mul | Div, Some(0.0), _) | (Mul | IfPositive | IfNotNegative, _, Some(0.0)) => Expr::default(),
            (Mul, ..) if self.address() == other.address() => self.unary(Unary::Square),
            (Pow, _, Some(0.5)) => self.sqrt(),
            (Pow, _, Some(n)) if n.fract() == 0.0 && n.abs() <= LARGEST_EXPANDED_POWER => {
                self.expanded_power(n as i32)
            }
            _ => Expr::node(Op::Binary(op, self.clone(), other.clone())),
        }
    }

    /// A power by repeated squaring. An even one ends in a square, so its bounds stay non-negative.
    fn expanded_power(&self, n: i32) -> Expr {
        match n {
            ..0 => 1.0 / self.expanded_power(-n),
            0 => 1.0.into(),
            1 => self.clone(),
            _ if n % 2 == 0 => self.expanded_power(n / 2).unary(Unary::Square),
            _ => self.expanded_power(n - 1) * self,
        }
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        operators!(@ $name $method:
            Expr, Expr; Expr, &Expr; Expr, f64; &Expr, Expr; &Expr, &Expr; &Expr, f64;
            f64, Expr; f64, &Expr);
    )*};
    (@ $name:ident $method:ident: $($left:ty, $right:ty);*) => {$(
        impl $name<$right> for $left {
            type Output = Expr;

            fn $method(self, other: $right) -> Expr {
                Expr::from(self).binary(Binary::$name, &Expr::from(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for &Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        self.unary(Unary::Neg)
    }
}

impl Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        -&self
    }
}

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Expr::default(), |sum, term| sum + term.into())
    }
}
