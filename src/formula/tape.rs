//! Expressions compiled to a list of operations in which each distinct one appears once.

use std::fmt;
use std::sync::OnceLock;

use super::expr::{Expr, Op, Var, WordMap};
use super::function::{Binary, Unary};
use super::node::{Node, uniform_values};
use super::program::{BATCH, Program, Role};
use super::rows::{RowPlan, Rows};

/// Expressions ready to evaluate. A point gives the same bits through every method.
#[derive(Clone, Debug)]
pub(crate) struct Tape {
    pub(super) nodes: Vec<Node>,
    outputs: Vec<usize>,
    pointwise: OnceLock<Program>,
    row_plan: OnceLock<RowPlan>,
}

impl Tape {
    /// Compiles `outputs`, sharing the subexpressions they have in common.
    pub fn new(outputs: &[Expr]) -> Self {
        let mut nodes = Vec::new();
        let mut seen = WordMap::default();
        let intern = |expr: &Expr, op: Op<usize>| {
            let op = match op {
                Op::Binary(Binary::Mul, a, b) if a == b => Op::Unary(Unary::Square, a),
                Op::Binary(op @ (Binary::Add | Binary::Mul), a, b) if a > b => Op::Binary(op, b, a),
                _ => op,
            };
            *seen.entry(op).or_insert_with(|| {
                let vars = expr.vars();
                nodes.push(Node { op, vars });
                nodes.len() - 1
            })
        };
        let outputs = Expr::fold(outputs, |_| None, intern);
        Self { nodes, outputs, pointwise: OnceLock::new(), row_plan: OnceLock::new() }
    }

    pub fn of(output: &Expr) -> Self {
        Self::new(std::slice::from_ref(output))
    }

    /// How many values each point gives.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// Every output at one point.
    pub fn at(&self, point: [f64; 3], t: f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(node.value(&values, point, t));
        }
        self.outputs.iter().map(|&node| values[node]).collect()
    }

    /// Every output at every point: output `o` of point `i` is at `i * outputs + o`.
    pub fn eval(&self, points: &[[f64; 3]], t: f64) -> Vec<f64> {
        self.eval_with(points, t, &[])
    }

    /// Like [`Tape::eval`], with a value per point for further variables. One left out is NaN.
    pub fn eval_with(&self, points: &[[f64; 3]], t: f64, extra: &[(Var, &[f64])]) -> Vec<f64> {
        let program = self.pointwise.get_or_init(|| {
            Program::new(&self.nodes, &self.outputs, |node| match node.op {
                _ if node.is_uniform() => Role::Scalar,
                Op::Var(_) => Role::Input,
                _ => Role::Step,
            })
        });
        let scalars = uniform_values(&self.nodes, t);
        let width = points.len().min(BATCH);
        let mut registers = program.registers(width);
        let mut inputs = vec![f64::NAN; program.inputs.len() * width];
        let outputs = self.outputs();
        let mut values = vec![0.0; points.len() * outputs];

        for (batch, points) in points.chunks(BATCH).enumerate() {
            let (start, len) = (batch * BATCH, points.len());
            for (input, &node) in inputs.chunks_mut(width).zip(&program.inputs) {
                let is = |var: Var| self.nodes[node].vars == var.bit();
                if let Some((_, given)) = extra.iter().find(|(var, _)| is(*var)) {
                    input[..len].copy_from_slice(&given[start..start + len]);
                } else if let Some(axis) = Var::SPACE.into_iter().position(is) {
                    input.iter_mut().zip(points).for_each(|(x, p)| *x = p[axis]);
                }
            }
            let input = |i: usize| &inputs[i * width..][..len];
            program.run(&scalars, input, &mut registers, len, |o, result| {
                let slots = values[start * outputs + o..].iter_mut().step_by(outputs);
                result.write(slots.take(len));
            });
        }
        values
    }

    /// Prepares the first output, which must exist, for rows along `xs` at time `t`.
    pub fn rows(&self, xs: &[f64], t: f64) -> Rows<'_> {
        let nodes = self.first_output();
        Rows::new(nodes, self.row_plan.get_or_init(|| RowPlan::new(nodes)), xs, t)
    }

    /// The nodes that the first output needs. It is the last of them.
    pub(super) fn first_output(&self) -> &[Node] {
        &self.nodes[..=self.outputs[0]]
    }
}

/// Lists the distinct operations in order. Equal formulas print alike, however their nodes are shared.
impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tape = Tape::of(self);
        let steps = tape.nodes.iter().map(|node| match node.op {
            Op::Constant(bits) => format!("{:?}", f64::from_bits(bits)),
            Op::Var(var) => format!("{var:?}"),
            Op::Unary(op, a) => format!("{op:?}(#{a})"),
            Op::Binary(op, a, b) => format!("{op:?}(#{a}, #{b})"),
        });
        f.write_str(&steps.collect::<Vec<_>>().join("; "))
    }
}
