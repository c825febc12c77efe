//! Evaluation along grid rows, where only the operations that mix all of x, y and z run for every point.

use std::ops::Range;

use super::expr::{Op, Var, VarSet, WordMap};
use super::node::{Node, uniform_values};
use super::program::{BATCH, Program, Registers, Role};

/// The variables of the nodes that rows share: all rows, those of one y, and those of one z.
const SHARED: [VarSet; 3] = [Var::X.bit(), Var::X.bit() | Var::Y.bit(), Var::X.bit() | Var::Z.bit()];

/// The values that a table may hold.
const ROOM: usize = 1 << 18;

/// The table that holds a node, if rows share it.
fn table_of(node: &Node) -> Option<usize> {
    SHARED.iter().position(|&vars| vars == node.vars & !Var::T.bit())
}

/// A program with, for each input, the table that has it and its number there.
#[derive(Clone, Debug)]
struct Stage {
    program: Program,
    sources: Vec<[usize; 2]>,
}

/// The first output of a tape, split by what each node depends on.
#[derive(Clone, Debug)]
pub(super) struct RowPlan {
    /// The nodes that change between rows but not along one.
    per_row: Vec<usize>,
    /// The nodes in each table, and what finds them.
    shared: [Vec<usize>; 3],
    per_x: Program,
    per_pair: [Stage; 2],
    per_point: Stage,
}

impl RowPlan {
    pub fn new(nodes: &[Node]) -> Self {
        let has_x = |node: &Node| node.vars & Var::X.bit() != 0;
        let stage = |targets: &[usize], table: Option<usize>, shared: &mut [Vec<usize>; 3]| {
            let program = Program::new(nodes, targets, |node| match has_x(node) {
                false => Role::Scalar,
                true if table_of(node) == table => Role::Step,
                true => Role::Input,
            });
            let source = |&input: &usize| {
                let table = table_of(&nodes[input]).expect("an input is shared");
                let number = shared[table].iter().position(|&node| node == input);
                shared[table].extend(number.is_none().then_some(input));
                [table, number.unwrap_or(shared[table].len() - 1)]
            };
            Stage { sources: program.inputs.iter().map(source).collect(), program }
        };
        let mut shared = Default::default();
        let per_point = stage(&[nodes.len() - 1], None, &mut shared);
        let per_pair = [1, 2].map(|table| stage(&shared[table].clone(), Some(table), &mut shared));
        let per_x = Program::new(nodes, &shared[0], |node| match node.op {
            Op::Var(Var::X) => Role::Input,
            _ if has_x(node) => Role::Step,
            _ => Role::Scalar,
        });
        let per_row = (0..nodes.len()).filter(|&i| !has_x(&nodes[i]) && !nodes[i].is_uniform());
        Self { per_row: per_row.collect(), shared, per_x, per_pair, per_point }
    }
}

/// The values of the nodes that mix x with one other coordinate, for the batches of x that have been asked for.
struct Table {
    /// By the bits of that coordinate and by batch, where its nodes start.
    starts: WordMap<(u64, usize), usize>,
    values: Vec<f64>,
    registers: Registers,
}

/// The first output of a tape on rows that share their x coordinates. It is quickest if they come as a few
/// dozen values of y for one z after another.
pub(crate) struct Rows<'a> {
    nodes: &'a [Node],
    plan: &'a RowPlan,
    t: f64,
    /// The bits of the y and z that `scalars` holds values for.
    current: Option<[u64; 2]>,
    /// Whether z has changed. Until it does, as in 2D, no y is expected again.
    has_planes: bool,
    scalars: Vec<f64>,
    /// The results of `per_x`, one whole row after another.
    columns: Vec<f64>,
    tables: [Table; 2],
    registers: Registers,
    row: Vec<f64>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(nodes: &'a [Node], plan: &'a RowPlan, xs: &[f64], t: f64) -> Self {
        let scalars = uniform_values(nodes, t);
        let width = xs.len().min(BATCH);
        let mut registers = plan.per_x.registers(width);
        let mut columns = vec![0.0; plan.shared[0].len() * xs.len()];
        for (batch, x) in xs.chunks(BATCH).enumerate() {
            let (input, len) = (|_| x, x.len());
            plan.per_x.run(&scalars, input, &mut registers, len, |i, values| {
                values.write(&mut columns[i * xs.len() + batch * BATCH..][..len]);
            });
        }
        let tables = plan.per_pair.each_ref().map(|Stage { program, .. }| Table {
            starts: WordMap::default(),
            values: Vec::new(),
            registers: program.registers(width),
        });
        let (registers, row) = (plan.per_point.program.registers(width), vec![0.0; xs.len()]);
        Self { nodes, plan, t, current: None, has_planes: false, scalars, columns, tables, registers, row }
    }

    /// The values at `xs[range]` on the row through `y` and `z`.
    pub fn eval(&mut self, range: Range<usize>, y: f64, z: f64) -> &[f64] {
        self.move_to(y, z);
        let (Stage { program, sources }, stride) = (&self.plan.per_point, self.row.len());
        for first in (range.start / BATCH * BATCH..range.end).step_by(BATCH) {
            let batch = first..stride.min(first + BATCH);
            let starts = [self.look_up(0, y, batch.clone()), self.look_up(1, z, batch.clone())];
            let out = &mut self.row[first.max(range.start)..batch.end.min(range.end)];
            let (skip, len) = (range.start.saturating_sub(first), out.len());
            let input = |i: usize| match sources[i] {
                [0, k] => &self.columns[k * stride + first + skip..][..len],
                [table, k] => {
                    &self.tables[table - 1].values[starts[table - 1] + k * batch.len() + skip..][..len]
                }
            };
            program.run(&self.scalars, input, &mut self.registers, len, |_, values| values.write(&mut *out));
        }
        &self.row[range]
    }

    /// Where a table has a batch of the current row, once it is there.
    fn look_up(&mut self, pair: usize, coordinate: f64, batch: Range<usize>) -> usize {
        let (Table { starts, values, registers }, count) =
            (&mut self.tables[pair], self.plan.shared[1 + pair].len());
        if count == 0 {
            return 0;
        }
        *starts.entry((coordinate.to_bits(), batch.start)).or_insert_with(|| {
            let (Stage { program, sources }, start, len) =
                (&self.plan.per_pair[pair], values.len(), batch.len());
            values.resize(start + count * len, 0.0);
            let input = |i: usize| &self.columns[sources[i][1] * self.row.len()..][batch.clone()];
            program.run(&self.scalars, input, registers, len, |k, found| {
                found.write(&mut values[start + k * len..][..len])
            });
            start
        })
    }

    fn move_to(&mut self, y: f64, z: f64) {
        let new = [y.to_bits(), z.to_bits()];
        let changed = match self.current.replace(new) {
            Some(old) if old == new => return,
            Some(old) if old[1] == new[1] => Var::Y.bit(),
            Some(old) if old[0] == new[0] => Var::Z.bit(),
            Some(_) => Var::Y.bit() | Var::Z.bit(),
            None => !0,
        };
        let is_new_plane = changed & Var::Z.bit() != 0;
        self.has_planes |= is_new_plane && changed != !0;
        let are_stale = [!self.has_planes || self.tables[0].values.len() > ROOM, is_new_plane];
        for (table, _) in self.tables.iter_mut().zip(are_stale).filter(|(_, is_stale)| *is_stale) {
            table.starts.clear();
            table.values.clear();
        }
        for &i in &self.plan.per_row {
            if self.nodes[i].vars & changed != 0 {
                self.scalars[i] = self.nodes[i].value(&self.scalars, [f64::NAN, y, z], self.t);
            }
        }
    }
}
