//! Reading numbers, formulas, vectors and keywords from entries.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use toml_edit::Value;

use super::entry::Entry;
use super::given::{ScalarField, VectorField};
use super::words::{MAX_NAME, advice, excerpt, keyword, shortened};
use crate::error::Result;
use crate::formula::{self, Expr, Scope, SyntaxError, Var, spelling};
use crate::grid::{Point, Vector};

/// The sections that a restart may change.
const SETTINGS: [&str; 3] = ["solver", "time", "output"];

/// What a formula may depend on, besides the parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum Uses {
    Nothing,
    Time,
    Space,
    Angles,
    SpaceAndTime,
    /// Space, time, and the normal and curvature of an interface.
    Surface,
}

impl Uses {
    fn refusal(self, var: Var, dim: usize) -> Option<&'static str> {
        use Var::*;
        Some(match (self, var) {
            (Uses::Nothing, _) => "cannot be used in a constant; use numbers and [parameters]",
            (_, Z | Nz | Phi) if dim == 2 => {
                "does not exist in 2D; remove it, or give domain.lower three entries"
            }
            (Uses::Time, T)
            | (Uses::Angles, Theta | Phi)
            | (Uses::Space | Uses::SpaceAndTime | Uses::Surface, X | Y | Z)
            | (Uses::SpaceAndTime | Uses::Surface, T)
            | (Uses::Surface, Nx | Ny | Nz | Kappa) => return None,
            (Uses::Time, _) => {
                "cannot be used for a whole rigid body or a flow rate; use `t` and [parameters]"
            }
            (Uses::Angles, _) => {
                "cannot be used in a radius or a parametric shape; use `theta` and, in 3D, `phi`"
            }
            (_, T) => "cannot be used in a shape; give the shape at the start",
            (_, Theta | Phi) => {
                "exists only in a radial shape or a parametric one; write an angle as atan2(y, x)"
            }
            _ => {
                "exists only on an interface; use it in velocity_jump, traction_jump or \
                 surface_tension"
            }
        })
    }
}

/// What values are read against, and a record of those read so far.
#[derive(Default)]
pub struct Reader {
    pub parameters: BTreeMap<String, f64>,
    pub dim: usize,
    record: RefCell<Record>,
}

#[derive(Default)]
struct Record {
    values: BTreeMap<String, String>,
    names_in_physics: BTreeSet<String>,
    names_in_settings: BTreeSet<String>,
    formulas_in_time: Vec<Expr>,
}

fn section(path: &str) -> &str {
    path.split_once('.').map_or(path, |(section, _)| section)
}

impl Reader {
    /// Notes the normalised value of an entry.
    pub fn record(&self, entry: &Entry, value: impl Into<String>) {
        let values = &mut self.record.borrow_mut().values;
        values.insert(entry.path.clone(), value.into());
    }

    /// The values that define the flow. A parameter that reaches it only through another can be
    /// left out, because the other's value is there.
    pub fn into_physics(self) -> Vec<(String, String)> {
        let mut record = self.record.into_inner();
        for name in record.names_in_settings.difference(&record.names_in_physics) {
            record.values.remove(&format!("parameters.{name}"));
        }
        let values = record.values.into_iter();
        values.filter(|(path, _)| !SETTINGS.contains(&section(path))).collect()
    }

    /// A number or a formula. If it is constant, it is finite.
    pub fn formula(&self, entry: &Entry, uses: Uses) -> Result<Expr> {
        let expr = match entry.value() {
            Some(Value::Integer(number)) => Expr::constant(*number.value() as f64),
            Some(Value::Float(number)) => Expr::constant(*number.value()),
            Some(Value::String(text)) => self.parse(entry, text.value(), uses)?,
            _ => return Err(entry.expected("a number, or a formula in quotes")),
        };
        match expr.as_constant() {
            Some(value) if value.is_finite() => self.record(entry, spelling(value)),
            Some(value) => return Err(entry.error(format!("must be finite, but is {value}"))),
            None if expr.depends_on(Var::T) => self.record.borrow_mut().formulas_in_time.push(expr.clone()),
            None => {}
        }
        Ok(expr)
    }

    /// Those read so far that depend on `t`.
    pub fn formulas_in_time(&self) -> Vec<Expr> {
        self.record.borrow().formulas_in_time.clone()
    }

    fn parse(&self, entry: &Entry, text: &str, uses: Uses) -> Result<Expr> {
        let scope = Scope { parameters: &self.parameters, refusal: &|var| uses.refusal(var, self.dim) };
        let expr = formula::parse(text, &scope).map_err(|SyntaxError { column, message }| {
            entry.error(format!("column {column}: {message}{}", excerpt(text, column)))
        })?;
        self.record(entry, formula::normalised(text));
        let (mut record, names) = (self.record.borrow_mut(), formula::names(text));
        match section(&entry.path) {
            "parameters" => {}
            section if SETTINGS.contains(&section) => record.names_in_settings.extend(names),
            _ => record.names_in_physics.extend(names),
        }
        Ok(expr)
    }

    pub fn number(&self, entry: &Entry) -> Result<f64> {
        let constant = self.formula(entry, Uses::Nothing)?.as_constant();
        constant.ok_or_else(|| entry.expected("a constant"))
    }

    /// A number that passes a test, which `demand` puts in words.
    pub fn number_that(&self, entry: &Entry, demand: &str, test: impl Fn(f64) -> bool) -> Result<f64> {
        match self.number(entry)? {
            value if test(value) => Ok(value),
            value => Err(entry.error(format!("must be {demand}, but is {}", spelling(value)))),
        }
    }

    pub fn positive(&self, entry: &Entry) -> Result<f64> {
        self.number_that(entry, "positive", |value| value > 0.0)
    }

    /// A whole number, however it is written, and despite the rounding in a formula like `1.1*100`.
    pub fn count(&self, entry: &Entry, range: RangeInclusive<usize>) -> Result<usize> {
        let demand = format!("a whole number from {} to {}", range.start(), range.end());
        let fits = |n: f64| (n - n.round()).abs() < 1e-8 && range.contains(&(n.round() as usize));
        Ok(self.number_that(entry, &demand, fits)?.round() as usize)
    }

    /// A list with an element for each axis, and the default for the third in 2D.
    pub fn per_axis<T: Default>(&self, entry: &Entry, read: impl Fn(&Entry) -> Result<T>) -> Result<[T; 3]> {
        let dim = self.dim;
        let elements = entry.list().filter(|list| list.len() == dim).ok_or_else(|| {
            entry.expected(format!("a list of {dim}, one for each axis of this {dim}D case"))
        })?;
        let mut values: [T; 3] = Default::default();
        let mut spelt = Vec::new();
        for (value, element) in values.iter_mut().zip(&elements) {
            *value = read(element)?;
            spelt.extend(self.record.borrow_mut().values.remove(&element.path));
        }
        self.record(entry, format!("[{}]", spelt.join(", ")));
        Ok(values)
    }

    pub fn point(&self, entry: &Entry) -> Result<Point> {
        self.per_axis(entry, |element| self.number(element))
    }

    /// A unit vector along a given one.
    pub fn direction(&self, entry: &Entry) -> Result<Vector> {
        let vector = Vector::from(self.point(entry)?);
        match vector.amax() {
            0.0 => Err(entry.error("has no direction; make one entry non-zero")),
            largest => Ok((vector / largest).normalize()),
        }
    }

    pub fn scalar(&self, entry: &Entry, uses: Uses) -> Result<ScalarField> {
        Ok(entry.given(self.formula(entry, uses)?))
    }

    pub fn vector(&self, entry: &Entry, uses: Uses) -> Result<VectorField> {
        Ok(entry.given(self.per_axis(entry, |element| self.formula(element, uses))?))
    }

    /// The meaning of a keyword. Synonyms are recorded as the first of them.
    pub fn choice<T: Copy + PartialEq>(&self, entry: &Entry, choices: &[(&str, T)]) -> Result<T> {
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        let Some(written) = entry.value().and_then(Value::as_str) else {
            return Err(entry.expected(format!("one of \"{}\"", words.join("\", \""))));
        };
        let word = keyword(written);
        let Some(&(_, meaning)) = choices.iter().find(|(known, _)| *known == word) else {
            let advice = advice(&word, &words);
            return Err(entry.error(format!("unknown choice {:?}; {advice}", shortened(written))));
        };
        let first = choices.iter().find(|(_, other)| *other == meaning);
        self.record(entry, first.map_or(&*word, |&(first, _)| first));
        Ok(meaning)
    }

    pub fn flag(&self, entry: &Entry) -> Result<bool> {
        match entry.value() {
            Some(Value::Boolean(flag)) => Ok(*flag.value()),
            Some(Value::String(_)) => self.choice(entry, &[("true", true), ("false", false)]),
            _ => Err(entry.expected("true or false")),
        }
    }

    /// Text that XML, JSON and CSV can all hold.
    pub fn name(&self, entry: &Entry) -> Result<String> {
        let name = match entry.value() {
            Some(Value::String(text)) => text.value().clone(),
            Some(Value::Integer(number)) => number.value().to_string(),
            _ => return Err(entry.expected("a name in quotes")),
        };
        let unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        if name.trim().is_empty() || name.chars().count() > MAX_NAME || name.contains(unprintable) {
            return Err(entry.expected(format!("a name of 1 to {MAX_NAME} printable characters")));
        }
        self.record(entry, &name);
        Ok(name)
    }
}
