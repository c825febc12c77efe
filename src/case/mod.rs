//! Case files: from TOML to a validated [`Problem`], with errors that point at the line.
//!
//! Each file here reads one part of the case. Shapes and surface forces read their own keys.

mod crowds;
mod domain;
mod interfaces;
mod nesting;
mod schema;
mod settings;
mod solids;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(crate) use schema::schema;

use crate::error::Result;
use crate::input::{Entry, Reader, Source, encoding, parameters};
use crate::problem::Problem;

/// The keys of a case's top level.
const SECTIONS: [&str; 10] = [
    "parameters",
    "domain",
    "fluid",
    "boundary",
    "interface",
    "solid",
    "contact",
    "solver",
    "time",
    "output",
];

/// A validated case: the problem to solve, how to solve it, and what to write.
///
/// ```
/// use sharpstokes::Case;
///
/// let cavity = Case::parse(
///     "domain = { lower = [0, 0], upper = [1, 1], cells = 64 }
///      boundary.y_upper.velocity = [1, 0]",
/// )?;
/// let finer = cavity.with("domain.cells=256")?;
/// assert!(finer.text().contains("cells = 256"));
/// # Ok::<(), sharpstokes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    // What the case was made from, so that errors after `with` still cite the file's own lines.
    label: String,
    original: String,
    overrides: Vec<String>,

    text: String,
    problem: Problem,
    physics: Vec<(String, String)>,
}

impl Case {
    /// Reads and validates a case file.
    pub fn load(path: impl AsRef<Path>) -> Result<Case> {
        Self::load_with(path, &[] as &[&str])
    }

    /// Reads a case file, applies `KEY=VALUE` overrides as `--set` does, and validates the result.
    pub fn load_with(path: impl AsRef<Path>, overrides: &[impl AsRef<str>]) -> Result<Case> {
        let path = path.as_ref();
        let overrides: Vec<_> = overrides.iter().map(|o| o.as_ref().to_owned()).collect();
        Self::from_text(&path.display().to_string(), &Self::read(path)?, &overrides)
    }

    /// Validates the text of a case file.
    pub fn parse(text: &str) -> Result<Case> {
        Self::from_text("case", text, &[])
    }

    /// This case with one more `KEY=VALUE` override, such as `"parameters.Ca=0.2"`.
    pub fn with(&self, assignment: &str) -> Result<Case> {
        let overrides = [&self.overrides[..], &[assignment.to_owned()]].concat();
        Self::from_text(&self.label, &self.original, &overrides)
    }

    /// The case as run: TOML with the overrides applied and the comments kept.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text of a case file in any supported encoding.
    pub(crate) fn read(path: impl AsRef<Path>) -> Result<String> {
        encoding::read(path.as_ref())
    }

    /// Validates `text` after the overrides. Messages call the file `label`.
    pub(crate) fn from_text(label: &str, text: &str, overrides: &[String]) -> Result<Case> {
        let source = Source::new(label, text, overrides)?;
        let mut reader = Reader::default();
        let problem = problem(&mut reader, &Entry::root(&source))?;
        let (label, original, overrides) = (label.to_owned(), text.to_owned(), overrides.to_vec());
        Ok(Case {
            label,
            original,
            overrides,
            text: source.into_text(),
            problem,
            physics: reader.into_physics(),
        })
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// This case with a problem that its text does not describe, and so for solving only.
    pub(crate) fn posing(&self, problem: Problem) -> Case {
        Case { problem, ..self.clone() }
    }

    /// The sorted keys and normalised values that a restart must keep. Left out are `[solver]`,
    /// `[time]`, `[output]` and the parameters that only those use.
    pub(crate) fn physics(&self) -> Vec<(String, String)> {
        self.physics.clone()
    }
}

fn problem(reader: &mut Reader, root: &Entry) -> Result<Problem> {
    let case = root.table(&SECTIONS)?;
    nesting::check(&case)?;
    case.read("parameters", |entry| parameters::read(reader, entry))?;
    let mut domain = domain::read(reader, case.need("domain")?)?;
    let reader = &*reader;

    let domain::Conditions { velocities: wall_velocity, pressures, flow_rates } =
        domain::boundary(reader, &case, &mut domain.value)?;
    let (fluid, interfaces, copies) = interfaces::regions(reader, &case)?;
    let solids = solids::read(reader, &case, &interfaces.raw)?;
    let settings::Solvers { box_solve: solver, interface_tolerance, solid_tolerance, solid_iterations } =
        settings::solver(reader, &case, &domain.value, !solids.is_empty())?;
    let contact = case.read("contact", |entry| crowds::contact(reader, entry, &domain.value))?;
    let time = case.read("time", |entry| settings::time(reader, entry))?;
    let output = settings::output(reader, &case, &domain.value, time.as_ref())?;
    let formulas_in_time = reader.formulas_in_time();
    Ok(Problem {
        domain,
        wall_velocity,
        pressures,
        flow_rates,
        solids,
        solid_tolerance,
        solid_iterations,
        fluid,
        interfaces,
        copies,
        contact,
        solver,
        interface_tolerance,
        time,
        formulas_in_time,
        output,
    })
}
