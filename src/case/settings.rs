//! `[solver]`, `[time]` and `[output]`: how to solve the problem, and what to write.

use crate::error::Result;
use crate::formula::spelling;
use crate::grid::{Axis, Boundary, Domain, Point};
use crate::input::{Entry, Reader, Table};
use crate::problem::{Output, Stepping, Time};
use crate::stokes::{BoxSettings, Closure, Method};

const MAX_ITERATIONS: usize = 1_000_000;
const MAX_STEPS: f64 = 1e9;
const MAX_SNAPSHOTS: f64 = 1e6;
pub const MAX_PROBES: usize = 100_000;

/// As a [`crate::problem::Problem`] has them.
pub struct Solvers {
    pub box_solve: BoxSettings,
    pub interface_tolerance: f64,
    pub solid_tolerance: f64,
    pub solid_iterations: usize,
}

pub fn solver(reader: &Reader, case: &Table, domain: &Domain, has_solids: bool) -> Result<Solvers> {
    let keys =
        ["method", "wall_closure", "tolerance", "interface_tolerance", "solid_tolerance", "max_iterations"];
    let table = case.section("solver", &keys)?;
    let methods = [("wall_force", Method::WallForce), ("schur_cg", Method::SchurCg)];
    let closures = [("quadratic", Closure::Quadratic), ("linear", Closure::Linear)];
    let method = table.read("method", |e| reader.choice(e, &methods))?;
    let mut closure = table.read("wall_closure", |e| reader.choice(e, &closures))?;

    if method == Some(Method::SchurCg) {
        let entry = table.need("method")?;
        if has_solids {
            return Err(entry.error("\"schur_cg\" cannot have solids; use \"wall_force\""));
        }
        if let Some(axis) =
            Axis::first(domain.dim).find(|&axis| domain.boundaries[axis] != [Boundary::Wall; 2])
        {
            return Err(entry.error(format!(
                "\"schur_cg\" needs walls on every face, and those along {axis} are not; use \
                 \"wall_force\""
            )));
        }
        if closure.replace(Closure::Linear) == Some(Closure::Quadratic) {
            return Err(entry
                .or_overridden(table.need("wall_closure")?)
                .error("\"schur_cg\" needs wall_closure = \"linear\"; set that, or use \"wall_force\""));
        }
    }
    let max_iterations = table.read("max_iterations", |e| reader.count(e, 1..=MAX_ITERATIONS))?;
    let box_solve = BoxSettings {
        method: method.unwrap_or(Method::WallForce),
        // The linear one keeps the solids' equation symmetric.
        closure: closure.unwrap_or(if has_solids { Closure::Linear } else { Closure::Quadratic }),
        tolerance: tolerance(reader, &table, "tolerance", 1e-10)?,
        max_iterations: max_iterations.unwrap_or(500),
    };
    Ok(Solvers {
        box_solve,
        interface_tolerance: tolerance(reader, &table, "interface_tolerance", 1e-8)?,
        solid_tolerance: tolerance(reader, &table, "solid_tolerance", 1e-6)?,
        solid_iterations: max_iterations.unwrap_or(5000),
    })
}

fn tolerance(reader: &Reader, table: &Table, key: &str, default: f64) -> Result<f64> {
    let fits = |value| (1e-16..1.0).contains(&value);
    let given = table.read(key, |e| reader.number_that(e, "at least 1e-16 and below 1", fits))?;
    Ok(given.unwrap_or(default))
}

pub fn time(reader: &Reader, entry: &Entry) -> Result<Time> {
    let table = entry.table(&["end", "step", "tolerance"])?;
    let end = table.need("end")?;
    let end = end.given(reader.positive(end)?);
    let stepping = match (table.get("step"), table.get("tolerance")) {
        (Some(step), Some(tolerance)) => {
            return Err(step.or_overridden(tolerance).error(
                "`step` asks for fixed steps and `tolerance` for adaptive ones; remove one, as \
                 --set time.tolerance=unset or --set time.step=unset does",
            ));
        }
        (Some(step), None) => {
            Stepping::Fixed { step: interval(reader, step, end.value, MAX_STEPS, "steps")? }
        }
        (None, _) => Stepping::Adaptive { tolerance: tolerance(reader, &table, "tolerance", 1e-5)? },
    };
    Ok(Time { end, stepping })
}

/// The time between events, of which a run up to `end` may have at most `limit`.
fn interval(reader: &Reader, entry: &Entry, end: f64, limit: f64, events: &str) -> Result<f64> {
    let interval = reader.positive(entry)?;
    let count = end / interval;
    if count > limit {
        return Err(entry.error(format!(
            "makes {count:.1e} {events} before time.end and the limit is {limit:e}; increase it"
        )));
    }
    Ok(interval)
}

pub fn output(reader: &Reader, case: &Table, domain: &Domain, time: Option<&Time>) -> Result<Output> {
    let table = case.section("output", &["fields", "every", "checkpoint_every", "probes", "plane"])?;
    let end = time.map_or(0.0, |time| time.end.value);
    let seconds = |e: &Entry| reader.number_that(e, "zero or more seconds", |s| s >= 0.0);
    let wanted = "a list of points, such as [[0.5, 0.5]]";
    let probes = table.read("probes", |list| match list.bounded_list(MAX_PROBES, wanted)? {
        points if points.iter().all(|point| point.list().is_some()) => Ok(points),
        _ => Err(list.error(format!("put each point in its own brackets, to make {wanted}"))),
    })?;
    let probes = probes.iter().flatten().map(|e| probe(reader, e, domain));
    Ok(Output {
        fields: table.read("fields", |e| reader.flag(e))?.unwrap_or(true),
        every: table.read("every", |e| interval(reader, e, end, MAX_SNAPSHOTS, "snapshots"))?,
        checkpoint_every: table.read("checkpoint_every", seconds)?.unwrap_or(600.0),
        probes: probes.collect::<Result<_>>()?,
        plane: table.read("plane", |e| plane(reader, e, domain))?,
    })
}

/// A coordinate of something in the box. One that misses a face only by rounding is moved onto it.
fn within(entry: &Entry, domain: &Domain, axis: Axis, at: f64, what: &str) -> Result<f64> {
    let (lower, upper) = (domain.lower[axis], domain.upper[axis]);
    let inside = at.clamp(lower, upper);
    if (at - inside).abs() > 1e-12 * (upper - lower) {
        let [at, lower, upper] = [at, lower, upper].map(spelling);
        return Err(entry.error(format!(
            "{axis} = {at} is outside the box; move the {what} to between {lower} and {upper}"
        )));
    }
    Ok(inside)
}

fn probe(reader: &Reader, entry: &Entry, domain: &Domain) -> Result<Point> {
    let mut point = reader.point(entry)?;
    for axis in Axis::first(domain.dim) {
        point[axis] = within(entry, domain, axis, point[axis], "probe")?;
    }
    Ok(point)
}

fn plane(reader: &Reader, entry: &Entry, domain: &Domain) -> Result<(Axis, f64)> {
    let wanted = "one coordinate, as in { z = 0.3 }";
    if domain.dim == 2 {
        return Err(entry.error("a 2D box has only one plane; remove this key"));
    } else if !entry.is_table() {
        return Err(entry.expected(wanted));
    }
    let table = entry.table(&["x", "y", "z"])?;
    match Vec::from_iter(Axis::ALL.into_iter().filter_map(|axis| Some((axis, table.get(&axis.to_string())?))))
        [..]
    {
        [(axis, at)] => Ok((axis, within(at, domain, axis, reader.number(at)?, "plane")?)),
        _ => Err(entry.error(format!("give just {wanted}"))),
    }
}
