//! Part of a tape, scheduled on registers that each hold a batch of points.
//!
//! Each step is one plain loop, which the compiler vectorises. Rust never fuses a multiplication
//! with an addition, so the results do not depend on the instruction set or the batch.

use super::expr::Op;
use super::function::{Binary, MODEST, Unary, sine};
use super::node::Node;

/// Points per batch: enough to hide the dispatch, few enough to keep registers in the first cache.
pub(super) const BATCH: usize = 128;

/// How a program gets the value of a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The caller gives one value for all points.
    Scalar,
    /// The caller gives a value per point.
    Input,
    /// The program computes it.
    Step,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Scalar(usize),
    Input(usize),
    Register(usize),
}

/// The values of a node over a batch.
#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Values<'_> {
    #[inline(always)]
    pub fn write<'a>(self, slots: impl IntoIterator<Item = &'a mut f64>) {
        self.map_into(slots, |a| a);
    }

    #[inline(always)]
    fn map_into<'a>(self, slots: impl IntoIterator<Item = &'a mut f64>, f: impl Fn(f64) -> f64) {
        match self {
            Values::Same(a) => slots.into_iter().for_each(|slot| *slot = f(a)),
            Values::Each(a) => slots.into_iter().zip(a).for_each(|(slot, &a)| *slot = f(a)),
        }
    }

    #[inline(always)]
    fn zip_into(self, other: Self, out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
        match (self, other) {
            (a, Values::Same(b)) => a.map_into(out, |a| f(a, b)),
            (Values::Same(a), b) => b.map_into(out, |b| f(a, b)),
            (Values::Each(a), Values::Each(b)) => {
                for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                    *out = f(a, b);
                }
            }
        }
    }
}

/// Scratch space for [`Program::run`].
pub(super) struct Registers {
    data: Vec<f64>,
    width: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    /// The nodes that the caller gives per point, in the order `run` numbers them.
    pub inputs: Vec<usize>,
    /// Operations, each with the register it writes, which is never one it reads.
    steps: Vec<(Op<Place>, usize)>,
    results: Vec<Place>,
    registers: usize,
}

impl Program {
    /// Schedules the steps that `targets` need, reusing a register after its last reader.
    pub fn new(nodes: &[Node], targets: &[usize], role: impl Fn(&Node) -> Role) -> Self {
        let mut last_reader = vec![None; nodes.len()];
        for &target in targets {
            last_reader[target] = Some(usize::MAX);
        }
        for (i, node) in nodes.iter().enumerate().rev() {
            if last_reader[i].is_some() && role(node) == Role::Step {
                for operand in node.op.operands() {
                    last_reader[operand].get_or_insert(i);
                }
            }
        }

        let mut places: Vec<_> = (0..nodes.len()).map(Place::Scalar).collect();
        let (mut inputs, mut steps, mut free, mut registers) = (vec![], vec![], vec![], 0);
        for (i, node) in nodes.iter().enumerate() {
            match last_reader[i].map(|_| role(node)) {
                None | Some(Role::Scalar) => {}
                Some(Role::Input) => {
                    places[i] = Place::Input(inputs.len());
                    inputs.push(i);
                }
                Some(Role::Step) => {
                    let register = free.pop().unwrap_or(registers);
                    registers = registers.max(register + 1);
                    places[i] = Place::Register(register);
                    steps.push((node.op.map(|&operand| places[operand]), register));
                    for operand in node.op.operands() {
                        if let Place::Register(register) = places[operand]
                            && last_reader[operand].take_if(|last| *last == i).is_some()
                        {
                            free.push(register);
                        }
                    }
                }
            }
        }
        Self { inputs, steps, results: targets.iter().map(|&target| places[target]).collect(), registers }
    }

    /// Scratch space for batches of up to `width` points.
    pub fn registers(&self, width: usize) -> Registers {
        Registers { data: vec![0.0; self.registers * width], width }
    }

    /// Evaluates `len` points, and hands each target's number and values to `emit`.
    pub fn run<'a>(
        &self,
        scalars: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        registers: &mut Registers,
        len: usize,
        mut emit: impl FnMut(usize, Values),
    ) {
        let (data, width) = (&mut registers.data[..], registers.width);
        crate::simd::vectorized(
            #[inline(always)]
            || {
                for (op, target) in &self.steps {
                    let (below, rest) = data.split_at_mut(target * width);
                    let (out, above) = rest.split_at_mut(width);
                    let op = op.map(|place| match *place {
                        Place::Scalar(node) => Values::Same(scalars[node]),
                        Place::Input(i) => Values::Each(input(i)),
                        Place::Register(r) if r < *target => Values::Each(&below[r * width..]),
                        Place::Register(r) => Values::Each(&above[(r - target - 1) * width..]),
                    });
                    step(op, &mut out[..len]);
                }
            },
        );
        for (target, place) in self.results.iter().enumerate() {
            let values = match *place {
                Place::Scalar(node) => Values::Same(scalars[node]),
                Place::Input(i) => Values::Each(input(i)),
                Place::Register(r) => Values::Each(&data[r * width..][..len]),
            };
            emit(target, values);
        }
    }
}

/// Gives each operation that has a vector instruction a loop of its own.
#[inline(always)]
fn step(op: Op<Values>, out: &mut [f64]) {
    macro_rules! dispatch {
        ($($unary:ident)*; $($binary:ident)*) => {
            match op {
                $(Op::Unary(Unary::$unary, a) => a.map_into(out, |a| Unary::$unary.apply(a)),)*
                $(Op::Binary(Binary::$binary, a, b) => {
                    a.zip_into(b, out, |a, b| Binary::$binary.apply(a, b))
                })*
                Op::Unary(op @ (Unary::Sin | Unary::Cos), a @ Values::Each(angles))
                    if angles[..out.len()].iter().fold(true, |all, angle| all & (angle.abs() < MODEST)) =>
                {
                    a.map_into(out, #[inline(always)] |a| sine(a, u64::from(op == Unary::Cos)))
                }
                Op::Unary(op, a) => a.map_into(out, |a| op.apply(a)),
                Op::Binary(op, a, b) => a.zip_into(b, out, |a, b| op.apply(a, b)),
                Op::Constant(_) | Op::Var(_) => unreachable!("leaves are scalars or inputs"),
            }
        };
    }
    dispatch!(Neg Square Sqrt Abs Exp; Add Sub Mul Div Min Max);
}
