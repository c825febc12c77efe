//! Expressions as immutable graphs with shared nodes.
//!
//! A long sum is a chain as deep as it is long, so nothing here recurses.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::function::{Binary, Unary};

/// A variable of a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Var {
    X,
    Y,
    Z,
    T,
    Nx,
    Ny,
    Nz,
    Kappa,
    Theta,
    Phi,
}

impl Var {
    /// The coordinates, by axis.
    pub const SPACE: [Var; 3] = [Var::X, Var::Y, Var::Z];
    /// The components of an interface's normal, by axis.
    pub const NORMAL: [Var; 3] = [Var::Nx, Var::Ny, Var::Nz];

    /// This variable in a set of variables.
    pub(super) const fn bit(self) -> VarSet {
        1 << self as u8
    }
}

/// A set of variables, one [`Var::bit`] each.
pub(super) type VarSet = u16;

/// One node of a formula, whose operands are `T`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op<T> {
    /// The bits of an `f64`, so that nodes can be compared and hashed.
    Constant(u64),
    Var(Var),
    Unary(Unary, T),
    Binary(Binary, T, T),
}

impl<T> Op<T> {
    /// The same operation on other operands.
    #[inline(always)]
    pub fn map<'a, U>(&'a self, mut f: impl FnMut(&'a T) -> U) -> Op<U> {
        match self {
            Op::Constant(bits) => Op::Constant(*bits),
            Op::Var(var) => Op::Var(*var),
            Op::Unary(op, a) => Op::Unary(*op, f(a)),
            Op::Binary(op, a, b) => Op::Binary(*op, f(a), f(b)),
        }
    }

    pub fn operands(self) -> impl DoubleEndedIterator<Item = T> {
        let operands = match self {
            Op::Constant(_) | Op::Var(_) => [None, None],
            Op::Unary(_, a) => [Some(a), None],
            Op::Binary(_, a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }
}

/// A formula. Cloning shares it.
#[derive(Clone)]
pub(crate) struct Expr(Arc<Node>);

struct Node {
    op: Op<Expr>,
    vars: VarSet,
}

impl Expr {
    /// A node exactly as given, without simplification.
    pub(super) fn node(op: Op<Expr>) -> Self {
        let vars = match &op {
            Op::Constant(_) => 0,
            Op::Var(var) => var.bit(),
            Op::Unary(_, a) => a.vars(),
            Op::Binary(_, a, b) => a.vars() | b.vars(),
        };
        Self(Arc::new(Node { op, vars }))
    }

    pub fn constant(value: f64) -> Self {
        Self::node(Op::Constant(value.to_bits()))
    }

    pub fn var(var: Var) -> Self {
        Self::node(Op::Var(var))
    }

    /// The value, if the formula has no variables.
    pub fn as_constant(&self) -> Option<f64> {
        match self.op() {
            Op::Constant(bits) => Some(f64::from_bits(*bits)),
            _ => None,
        }
    }

    /// Whether this is the constant zero.
    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    /// Whether `var` appears.
    pub fn depends_on(&self, var: Var) -> bool {
        self.vars() & var.bit() != 0
    }

    pub(super) fn op(&self) -> &Op<Expr> {
        &self.0.op
    }

    pub(super) fn vars(&self) -> VarSet {
        self.0.vars
    }

    /// Identifies the node for as long as it lives.
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Computes a result for each distinct node under `roots`, operands first, and returns those of
    /// the roots. A node for which `known` has an answer is not entered.
    pub(super) fn fold<T: Clone>(
        roots: &[Expr],
        known: impl Fn(&Expr) -> Option<T>,
        mut combine: impl FnMut(&Expr, Op<T>) -> T,
    ) -> Vec<T> {
        let mut results = WordMap::<usize, T>::default();
        let mut stack: Vec<_> = roots.iter().rev().map(|root| (root, false)).collect();
        while let Some((expr, entered)) = stack.pop() {
            if entered {
                let operands = expr.op().map(|a| results[&a.address()].clone());
                results.insert(expr.address(), combine(expr, operands));
            } else if let Entry::Vacant(slot) = results.entry(expr.address()) {
                if let Some(result) = known(expr) {
                    slot.insert(result);
                } else {
                    stack.push((expr, true));
                    stack.extend(expr.op().map(|a| (a, false)).operands().rev());
                }
            }
        }
        let result = |root: &Expr| results[&root.address()].clone();
        roots.iter().map(result).collect()
    }
}

impl Default for Expr {
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        let mut op = std::mem::replace(&mut self.op, Op::Constant(0));
        loop {
            orphans.extend(op.operands().filter_map(|a| Arc::into_inner(a.0)));
            let Some(mut node) = orphans.pop() else { break };
            op = std::mem::replace(&mut node.op, Op::Constant(0));
        }
    }
}

/// A map keyed by a few machine words, for which the default hash would be most of the work.
pub(super) use rustc_hash::FxHashMap as WordMap;
