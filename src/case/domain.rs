//! `[domain]` and `[boundary]`: the box, its cells and its faces.

use std::ops::RangeInclusive;

use crate::error::Result;
use crate::formula::spelling;
use crate::grid::{Axis, Boundary, Domain, Face, Side};
use crate::input::{Entry, Given, Reader, ScalarField, Table, Uses, VectorField};

const CELLS_PER_AXIS: RangeInclusive<usize> = 4..=1_000_000;
/// Far beyond any machine, yet small enough that a count of bytes fits in 64 bits.
const MAX_CELLS: f64 = 1e15;
/// Keeps the powers of a length that the method takes far from overflow.
const SIDES: RangeInclusive<f64> = 1e-30..=1e30;
/// The smallest cell, relative to its coordinates, that leaves digits to place an interface in it.
const FINEST_CELL: f64 = 1e-10;

/// By axis: the key for both faces, then those for the lower and the upper one.
pub const FACE_KEYS: [[&str; 3]; 3] =
    [["x", "x_lower", "x_upper"], ["y", "y_lower", "y_upper"], ["z", "z_lower", "z_upper"]];

/// Reads the box, which gives the reader its dimension. [`boundary`] fills in the faces.
pub fn read(reader: &mut Reader, entry: &Entry) -> Result<Given<Domain>> {
    let table = entry.table(&["lower", "upper", "cells"])?;
    let (lower, upper) = (table.need("lower")?, table.need("upper")?);
    let cells = table.need("cells")?;
    reader.dim = match lower.list().map(|list| list.len()) {
        Some(dim @ (2 | 3)) => dim,
        _ => return Err(lower.expected("a list of 2 numbers for 2D, or of 3 for 3D")),
    };
    let (from, to, counts) = (reader.point(lower)?, reader.point(upper)?, cell_counts(reader, cells)?);
    let boundaries = [[Boundary::Slip; 2]; 3];
    let domain = Domain { dim: reader.dim, lower: from, upper: to, cells: counts, boundaries };
    for axis in Axis::first(domain.dim) {
        check_side(&domain, axis).map_err(|why| upper.or_overridden(lower).error(why))?;
    }
    Ok(cells.given(domain))
}

fn cell_counts(reader: &Reader, entry: &Entry) -> Result<[usize; 3]> {
    let count = |entry: &Entry| reader.count(entry, CELLS_PER_AXIS);
    let mut cells = match entry.list() {
        Some(_) => reader.per_axis(entry, count)?,
        None => [count(entry)?; 3],
    };
    cells[reader.dim..].fill(1);
    reader.record(entry, format!("{:?}", &cells[..reader.dim]));
    let total: f64 = cells.iter().map(|&n| n as f64).product();
    if total > MAX_CELLS {
        return Err(entry.error(format!(
            "makes {total:.1e} cells and the limit is {MAX_CELLS:e}; give the count along one \
             axis, not the total"
        )));
    }
    Ok(cells)
}

fn check_side(domain: &Domain, axis: Axis) -> Result<(), String> {
    let (lower, upper) = (domain.lower[axis], domain.upper[axis]);
    let side = upper - lower;
    let problem = if side <= 0.0 {
        "make `upper` greater than `lower`".to_owned()
    } else if !SIDES.contains(&side) {
        let (least, most) = SIDES.into_inner();
        format!("choose units in which its length is from {least:e} to {most:e}")
    } else if side / (domain.cells[axis] as f64) < FINEST_CELL * lower.abs().max(upper.abs()) {
        "its cells would be lost in rounding, so move it towards the origin".to_owned()
    } else {
        return Ok(());
    };
    let (lower, upper) = (spelling(lower), spelling(upper));
    Err(format!("the box runs from {lower} to {upper} along {axis}; {problem}"))
}

/// What is given on the faces of the box, as a [`crate::problem::Problem`] has it.
#[derive(Default)]
pub struct Conditions {
    pub velocities: [[Option<VectorField>; 2]; 3],
    pub pressures: Vec<(Face, ScalarField)>,
    pub flow_rates: Vec<(Face, ScalarField)>,
}

#[derive(Clone)]
enum Condition {
    Velocity(VectorField),
    Pressure(ScalarField),
    FlowRate(ScalarField),
}

/// Sets the kind of each face of `domain`.
pub fn boundary(reader: &Reader, case: &Table, domain: &mut Domain) -> Result<Conditions> {
    let table = case.section("boundary", &[&["velocity"], FACE_KEYS.as_flattened()].concat())?;
    if let Some(entry) = table.any(FACE_KEYS[domain.dim..].as_flattened()) {
        return Err(entry.error("a 2D box has no z faces; remove this key"));
    }
    let common = table.read("velocity", |e| reader.vector(e, Uses::SpaceAndTime))?;
    let mut all = Conditions::default();

    for axis in Axis::first(domain.dim) {
        let [both, sides @ ..] = FACE_KEYS[axis];
        let general = table.read(both, |entry| face(reader, entry))?;
        for (side, key) in Side::BOTH.into_iter().zip(sides) {
            let specific = table.read(key, |entry| match face(reader, entry)? {
                (Boundary::Periodic, _) => Err(entry
                    .error(format!("one face cannot be periodic; write {both} = \"periodic\" for the pair"))),
                face => Ok(face),
            })?;
            let (kind, condition) = specific.or(general.clone()).unwrap_or((Boundary::Wall, None));
            domain.boundaries[axis][side] = kind;
            match condition {
                Some(Condition::Velocity(velocity)) => all.velocities[axis][side] = Some(velocity),
                Some(Condition::Pressure(pressure)) => all.pressures.push((Face { axis, side }, pressure)),
                Some(Condition::FlowRate(_)) if kind == Boundary::Periodic && side == Side::Upper => {}
                Some(Condition::FlowRate(rate)) => all.flow_rates.push((Face { axis, side }, rate)),
                None => all.velocities[axis][side] = common.clone().filter(|_| kind == Boundary::Wall),
            }
        }
        if let (Some(pair), Some(one)) = (table.get(both), table.any(&sides))
            && domain.boundaries[axis].contains(&Boundary::Periodic)
        {
            return Err(one.or_overridden(pair).error(format!(
                "`{}` is periodic, so `{}` has no face to apply to; remove one of them",
                pair.path, one.path
            )));
        }
    }
    if let Some(entry) = table.get("velocity")
        && !domain.boundaries.as_flattened().contains(&Boundary::Wall)
    {
        return Err(
            entry.error("no face is a wall, so this would have no effect; make a face a wall, or remove it")
        );
    }
    let open =
        all.flow_rates.iter().rfind(|(face, _)| domain.boundaries[face.axis][face.side] == Boundary::Open);
    match open.filter(|_| all.pressures.is_empty()) {
        Some((_, rate)) => Err(rate.origin.error(
            "no face has a given pressure; make an outlet { pressure = 0 }, and it takes what the other faces let in",
        )),
        None => Ok(all),
    }
}

fn face(reader: &Reader, entry: &Entry) -> Result<(Boundary, Option<Condition>)> {
    if entry.is_table() {
        let table = entry.table(&["velocity", "pressure", "flow_rate", "periodic"])?;
        let is_periodic = table.read("periodic", |entry| reader.flag(entry))?.unwrap_or(false);
        let rate = |entry: &Entry| Ok(Condition::FlowRate(reader.scalar(entry, Uses::Time)?));
        return match (["velocity", "pressure", "flow_rate"].map(|key| table.get(key)), is_periodic) {
            ([Some(it), None, None], false) => {
                Ok((Boundary::Wall, Some(Condition::Velocity(reader.vector(it, Uses::SpaceAndTime)?))))
            }
            ([None, Some(it), None], false) => {
                Ok((Boundary::Open, Some(Condition::Pressure(reader.scalar(it, Uses::SpaceAndTime)?))))
            }
            ([None, None, Some(it)], false) => Ok((Boundary::Open, Some(rate(it)?))),
            ([None, None, given], true) => {
                reader.record(entry, "periodic");
                Ok((Boundary::Periodic, given.map(rate).transpose()?))
            }
            (_, true) => Err(entry.error("a periodic axis may have a `flow_rate`, and nothing else")),
            _ => Err(entry.error("give just one of `velocity`, `pressure` and `flow_rate`")),
        };
    }
    if entry.list().is_some() {
        return Err(entry.expected("a kind of face, or { velocity = [...] }"));
    }
    let kinds = [("wall", Boundary::Wall), ("slip", Boundary::Slip), ("periodic", Boundary::Periodic)];
    Ok((reader.choice(entry, &kinds)?, None))
}
