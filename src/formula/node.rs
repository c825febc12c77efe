//! One operation of a compiled formula.

use super::expr::{Op, Var, VarSet};

/// An operation whose operands are earlier nodes of the tape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub op: Op<usize>,
    pub vars: VarSet,
}

impl Node {
    /// The value at one point, given those of earlier nodes. Other variables are NaN.
    #[inline(always)]
    pub fn value(&self, earlier: &[f64], point: [f64; 3], t: f64) -> f64 {
        match self.op {
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Var(var @ (Var::X | Var::Y | Var::Z)) => point[var as usize],
            Op::Var(Var::T) => t,
            Op::Var(_) => f64::NAN,
            Op::Unary(op, a) => op.apply(earlier[a]),
            Op::Binary(op, a, b) => op.apply(earlier[a], earlier[b]),
        }
    }

    /// Whether the value is the same at all points.
    pub fn is_uniform(&self) -> bool {
        self.vars & !Var::T.bit() == 0
    }
}

/// A value for each node, filled in for those that are the same at all points.
pub(super) fn uniform_values(nodes: &[Node], t: f64) -> Vec<f64> {
    let mut values = vec![f64::NAN; nodes.len()];
    for (i, node) in nodes.iter().enumerate() {
        if node.is_uniform() {
            values[i] = node.value(&values, [f64::NAN; 3], t);
        }
    }
    values
}
