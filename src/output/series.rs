//! `series.csv`: one row for each step and interface or moving solid.

use std::io::{self, Write};
use std::path::Path;

use super::plot::Curve;
use crate::grid::Axis;
use crate::measure::{InterfaceSummary, SolidSummary};

/// The columns of a row after `time` and `name`, each with its value.
fn columns(dim: usize, interface: &InterfaceSummary) -> Vec<(String, Option<f64>)> {
    let scalar = |name: &str, value: Option<f64>| vec![(name.to_owned(), value)];
    let (along, about): (Vec<_>, Vec<_>) = (Axis::first(dim).collect(), Axis::turning(dim).collect());
    let vector = |name: &str, axes: &[Axis], values: &[f64]| {
        axes.iter().map(|&axis| (format!("{name}_{axis}"), values.get(axis as usize).copied())).collect()
    };
    [
        scalar("volume", Some(interface.volume)),
        scalar("area", Some(interface.area)),
        scalar("deformation", interface.deformation),
        scalar("angle", interface.angle),
        vector("centroid", &along, &interface.centroid),
        vector("velocity", &along, &interface.velocity),
        vector("angular_velocity", &about, &interface.angular_velocity.vector()),
        vector("force", &along, &interface.force),
        vector("torque", &about, &interface.torque.vector()),
        scalar("volume_drift", interface.volume_drift),
        scalar("leak", interface.leak),
    ]
    .concat()
}

pub fn row_of(
    SolidSummary { name, volume, area, centroid, velocity, angular_velocity, force, torque, .. }: SolidSummary,
) -> InterfaceSummary {
    InterfaceSummary {
        name,
        volume,
        area,
        centroid,
        velocity,
        angular_velocity,
        force,
        torque,
        ..InterfaceSummary::default()
    }
}

pub fn header(dim: usize) -> Vec<String> {
    let names = columns(dim, &InterfaceSummary::default()).into_iter().map(|(name, _)| name);
    ["time", "name"].map(String::from).into_iter().chain(names).collect()
}

/// Copies the rows up to a time under today's header, with empty cells in the columns that they lack,
/// and returns the copy's length. The source may have been widened before.
pub fn widen(source: &Path, copy: &Path, dim: usize, time: f64) -> io::Result<u64> {
    let (header, mut rows) = (header(dim), csv::Writer::from_path(copy)?);
    rows.write_record(&header)?;
    for record in csv::Reader::from_path(source)?.records().map_while(Result::ok) {
        if record[0].parse().is_ok_and(|when: f64| when <= time) {
            rows.write_record(record.iter().chain(std::iter::repeat("")).take(header.len()))?;
        }
    }
    let file = rows.into_inner().map_err(csv::IntoInnerError::into_error)?;
    file.sync_all().and_then(|()| Ok(file.metadata()?.len()))
}

/// Cuts the file back to `length` bytes, adds the rows of a step, and returns the new length.
pub fn append(
    path: &Path,
    length: u64,
    dim: usize,
    time: f64,
    bodies: &[InterfaceSummary],
) -> io::Result<u64> {
    let mut rows = csv::Writer::from_writer(Vec::new());
    if length == 0 {
        rows.write_record(header(dim))?;
    }
    for interface in bodies {
        let cell = |(_, value): (_, Option<f64>)| value.map_or(String::new(), |value| format!("{value:?}"));
        let values = columns(dim, interface).into_iter().map(cell);
        rows.write_record([format!("{time:?}"), interface.name.clone()].into_iter().chain(values))?;
    }
    let rows = rows.into_inner().map_err(csv::IntoInnerError::into_error)?;
    let mut file = std::fs::OpenOptions::new().create(true).append(true).open(path)?;
    file.set_len(length)?;
    // A full disk must not leave half a row.
    file.write_all(&rows).inspect_err(|_| drop(file.set_len(length)))?;
    Ok(length + rows.len() as u64)
}

/// The deformation of each interface against time.
pub fn deformations(path: &Path) -> io::Result<Vec<Curve>> {
    let (mut curves, mut places) = (Vec::<Curve>::new(), std::collections::HashMap::new());
    for record in csv::Reader::from_path(path)?.records() {
        let record = record?;
        let number = |column: usize| record.get(column)?.parse::<f64>().ok();
        let (Some(time), Some(name), Some(deformation)) = (number(0), record.get(1), number(4)) else {
            continue;
        };
        let place = *places.entry(name.to_owned()).or_insert_with(|| {
            curves.push(Curve { name: name.to_owned(), points: Vec::new() });
            curves.len() - 1
        });
        curves[place].points.push((time, deformation));
    }
    Ok(curves)
}
