//! Evaluation along grid rows, where only the operations that mix x with y or z run per point.

use std::ops::Range;

use super::expr::{Op, Var};
use super::node::{Node, uniform_values};
use super::program::{BATCH, Program, Registers, Role};

/// The first output of a tape, split by what each node depends on.
#[derive(Clone, Debug)]
pub(super) struct RowPlan {
    /// From x to the inputs of `per_point`.
    per_x: Program,
    /// The nodes that change between rows but not along one.
    per_row: Vec<usize>,
    per_point: Program,
}

impl RowPlan {
    pub fn new(nodes: &[Node]) -> Self {
        let has_x = |node: &Node| node.vars & Var::X.bit() != 0;
        let per_point = Program::new(nodes, &[nodes.len() - 1], |node| match has_x(node) {
            false => Role::Scalar,
            true if node.vars & !Var::T.bit() == Var::X.bit() => Role::Input,
            true => Role::Step,
        });
        let per_x = Program::new(nodes, &per_point.inputs, |node| match node.op {
            Op::Var(Var::X) => Role::Input,
            _ if has_x(node) => Role::Step,
            _ => Role::Scalar,
        });
        let per_row = (0..nodes.len()).filter(|&i| !has_x(&nodes[i]) && !nodes[i].is_uniform());
        Self { per_x, per_row: per_row.collect(), per_point }
    }
}

/// The first output of a tape on rows that share their x coordinates.
pub(crate) struct Rows<'a> {
    nodes: &'a [Node],
    plan: &'a RowPlan,
    t: f64,
    /// The bits of the y and z that `scalars` holds values for.
    current: Option<[u64; 2]>,
    scalars: Vec<f64>,
    /// The results of `per_x`, one whole row after another.
    columns: Vec<f64>,
    registers: Registers,
    row: Vec<f64>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(nodes: &'a [Node], plan: &'a RowPlan, xs: &[f64], t: f64) -> Self {
        let scalars = uniform_values(nodes, t);
        let width = xs.len().min(BATCH);
        let mut registers = plan.per_x.registers(width);
        let mut columns = vec![0.0; plan.per_point.inputs.len() * xs.len()];
        for (batch, x) in xs.chunks(BATCH).enumerate() {
            let (input, len) = (|_| x, x.len());
            plan.per_x.run(&scalars, input, &mut registers, len, |i, values| {
                values.write(&mut columns[i * xs.len() + batch * BATCH..][..len]);
            });
        }
        let (registers, row) = (plan.per_point.registers(width), vec![0.0; xs.len()]);
        Self { nodes, plan, t, current: None, scalars, columns, registers, row }
    }

    /// The values at `xs[range]` on the row through `y` and `z`. Allocates nothing.
    pub fn eval(&mut self, range: Range<usize>, y: f64, z: f64) -> &[f64] {
        self.move_to(y, z);
        let stride = self.row.len();
        let row = &mut self.row[range.clone()];
        for (start, out) in range.step_by(BATCH).zip(row.chunks_mut(BATCH)) {
            let (program, len) = (&self.plan.per_point, out.len());
            let input = |i: usize| &self.columns[i * stride + start..][..len];
            program.run(&self.scalars, input, &mut self.registers, len, |_, values| {
                values.write(&mut *out);
            });
        }
        row
    }

    fn move_to(&mut self, y: f64, z: f64) {
        let new = [y.to_bits(), z.to_bits()];
        let changed = match self.current.replace(new) {
            Some(old) if old == new => return,
            Some(old) if old[1] == new[1] => Var::Y.bit(),
            Some(old) if old[0] == new[0] => Var::Z.bit(),
            _ => !0,
        };
        for &i in &self.plan.per_row {
            if self.nodes[i].vars & changed != 0 {
                self.scalars[i] = self.nodes[i].value(&self.scalars, [f64::NAN, y, z], self.t);
            }
        }
    }
}
