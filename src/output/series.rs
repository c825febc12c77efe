//! `series.csv`: one row for each step and interface or moving solid.

use std::io;
use std::path::Path;

use super::columns::Columns;
use super::plot::Curve;
use super::table;
use crate::measure::{InterfaceSummary, SolidSummary};

pub fn row_of(solid: &SolidSummary) -> InterfaceSummary {
    let SolidSummary { name, volume, area, centroid, velocity, angular_velocity, force, torque, .. } =
        solid.clone();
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
    ["time", "name"]
        .map(String::from)
        .into_iter()
        .chain(Columns::of_interface(dim, &InterfaceSummary::default()).names())
        .collect()
}

pub fn line(dim: usize, time: f64, body: &InterfaceSummary) -> String {
    table::line(
        [format!("{time:?}"), body.name.clone()].into_iter().chain(Columns::of_interface(dim, body).texts()),
    )
}

/// The deformation against time of each interface whose name is wanted.
pub fn deformations(path: &Path, is_wanted: impl Fn(&str) -> bool) -> io::Result<Vec<Curve>> {
    let (mut curves, mut places) = (Vec::<Curve>::new(), std::collections::HashMap::new());
    for record in csv::Reader::from_path(path)?.records() {
        let record = record?;
        let number = |column: usize| record.get(column)?.parse::<f64>().ok();
        let name = record.get(1).filter(|name| is_wanted(name));
        let (Some(time), Some(name), Some(deformation)) = (number(0), name, number(4)) else {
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
