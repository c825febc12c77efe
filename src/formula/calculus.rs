//! Symbolic derivatives and substitution. Each visits a shared node once.

use std::slice;

use super::expr::{Expr, Op, Var};
use super::function::{Binary, Unary};

impl Expr {
    /// The partial derivative by `var`, with all other variables held fixed.
    pub fn derivative(&self, var: Var) -> Expr {
        let zero = Expr::default();
        let known = |f: &Expr| (!f.depends_on(var)).then(|| zero.clone());
        let chain_rule = |f: &Expr, inner: Op<Expr>| match (f.op(), inner) {
            (Op::Unary(op, a), Op::Unary(_, da)) => unary_rule(*op, f, a, &da),
            (Op::Binary(op, a, b), Op::Binary(_, da, db)) => binary_rule(*op, f, [a, b], [da, db]),
            // The only leaf that depends on `var` is `var`.
            _ => 1.0.into(),
        };
        Expr::fold(slice::from_ref(self), known, chain_rule).remove(0)
    }

    /// Replaces variables by expressions, all at once.
    pub fn substitute(&self, replacements: &[(Var, Expr)]) -> Expr {
        let replaced = replacements.iter().fold(0, |set, (var, _)| set | var.bit());
        let known = |f: &Expr| (f.vars() & replaced == 0).then(|| f.clone());
        let rebuild = |f: &Expr, op: Op<Expr>| match op {
            Op::Unary(op, a) => a.unary(op),
            Op::Binary(op, a, b) => a.binary(op, &b),
            _ => {
                let replacement = replacements.iter().find(|(var, _)| f.depends_on(*var));
                replacement.map_or(f, |(_, expr)| expr).clone()
            }
        };
        Expr::fold(slice::from_ref(self), known, rebuild).remove(0)
    }
}

/// The derivative of `f = op(a)`.
fn unary_rule(op: Unary, f: &Expr, a: &Expr, da: &Expr) -> Expr {
    match op {
        Unary::Neg => -da,
        Unary::Square => 2.0 * da * a,
        Unary::Sqrt => 0.5 * da / f,
        Unary::Abs => a.unary(Unary::Sign) * da,
        Unary::Sign => Expr::default(),
        Unary::Exp => f * da,
        Unary::Ln => da / a,
        Unary::Sin => a.unary(Unary::Cos) * da,
        Unary::Cos => a.unary(Unary::Sin) * -da,
        Unary::Tan => (1.0 + f * f) * da,
        Unary::Asin => da / (1.0 - a * a).sqrt(),
        Unary::Acos => -da / (1.0 - a * a).sqrt(),
        Unary::Atan => da / (1.0 + a * a),
        Unary::Sinh => a.unary(Unary::Cosh) * da,
        Unary::Cosh => a.unary(Unary::Sinh) * da,
        Unary::Tanh => (1.0 - f * f) * da,
        Unary::Asinh => da / (a * a + 1.0).sqrt(),
        Unary::Acosh => da / (a * a - 1.0).sqrt(),
        Unary::Atanh => da / (1.0 - a * a),
    }
}

/// The derivative of `f = op(a, b)`.
fn binary_rule(op: Binary, f: &Expr, [a, b]: [&Expr; 2], [da, db]: [Expr; 2]) -> Expr {
    let branch =
        |a_wins: Expr| a_wins.binary(Binary::IfPositive, &da) + (-a_wins).binary(Binary::IfNotNegative, &db);
    match op {
        Binary::Add => da + db,
        Binary::Sub => da - db,
        Binary::Mul => da * b + a * db,
        // Reusing the quotient keeps powers of `b`, and their overflow, out of high derivatives.
        Binary::Div => (da - f * db) / b,
        Binary::Pow => {
            let by_base = b * da * a.binary(Binary::Pow, &(b - 1.0));
            if db.is_zero() { by_base } else { by_base + f * a.unary(Unary::Ln) * db }
        }
        Binary::Atan2 => (b * da - a * db) / (a * a + b * b),
        Binary::Min => branch(b - a),
        Binary::Max => branch(a - b),
        Binary::IfPositive | Binary::IfNotNegative => a.binary(op, &db),
    }
}
