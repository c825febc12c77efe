//! Formulas: parsed from text, differentiated symbolically, and compiled for evaluation in batches.
//!
//! Text becomes an [`Expr`] through [`parse`], and expressions become a [`Tape`], which gives their
//! values at points and along grid rows, and their bounds over boxes.

mod arithmetic;
mod calculus;
mod expr;
mod function;
mod interval;
mod lexer;
mod node;
mod parser;
mod program;
mod rows;
mod signal;
mod suggest;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use expr::{Expr, Var};
pub(crate) use lexer::{SyntaxError, figure, is_name, names, normalised, plain_character, spelling};
pub(crate) use parser::{Scope, parse};
pub(crate) use rows::Rows;
pub(crate) use signal::Signal;
pub(crate) use suggest::nearest;
pub(crate) use tape::Tape;
