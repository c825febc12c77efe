//! The user's formulas, and their values, which must be finite.

use crate::error::{Error, Origin, Result};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Grid, Point, Vector, by_axis};

/// A value with the place where the case gave it, for messages about it.
#[derive(Clone, Debug, Default)]
pub struct Given<T> {
    pub value: T,
    pub origin: Origin,
}

pub type ScalarField = Given<Expr>;
pub type VectorField = Given<[Expr; 3]>;

impl VectorField {
    pub fn is_zero(&self) -> bool {
        self.value.iter().all(Expr::is_zero)
    }
}

impl Expr {
    /// The formula whose value at a point is this one's at the point plus `shift`.
    pub fn shifted(&self, shift: Vector) -> Self {
        self.substitute(&by_axis(|a| (Var::SPACE[a], Expr::var(Var::SPACE[a]) + shift[a])))
    }
}

/// The time at which formulas are evaluated, with the grid by which messages round a place.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub grid: &'a Grid,
    pub time: f64,
}

impl Moment<'_> {
    /// The error for a formula that is not finite where it is needed.
    pub fn not_finite(self, origin: &Origin, point: impl Into<Point>) -> Error {
        let when = if self.time > 0.0 { format!(" when t = {:.6}", self.time) } else { String::new() };
        let point = self.grid.describe(point);
        origin.error(format!(
            "the value, or a derivative that the method needs, is not finite at {point}{when}"
        ))
    }

    /// Checks `values`, which hold an equal number for each of the `points`.
    pub fn finite(self, origin: &Origin, points: &[Point], values: Vec<f64>) -> Result<Vec<f64>> {
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(self.not_finite(origin, points[index / (values.len() / points.len())])),
            None => Ok(values),
        }
    }

    /// Like [`Tape::eval_with`].
    pub fn evaluate(
        self,
        tape: &Tape,
        origin: &Origin,
        points: &[Point],
        extra: &[(Var, &[f64])],
    ) -> Result<Vec<f64>> {
        self.finite(origin, points, tape.eval_with(points, self.time, extra))
    }
}
