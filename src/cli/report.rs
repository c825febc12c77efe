//! Results as text.

use std::path::Path;

use indicatif::HumanBytes;

use crate::flow::summary::{Errors, Summary};

/// Rows of a list that a short report shows.
pub const SHOWN: usize = 8;

/// A number to six significant digits.
pub fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{value:.3e}")
    }
}

pub fn vector(values: &[f64]) -> String {
    format!("({})", values.iter().copied().map(figure).collect::<Vec<_>>().join(", "))
}

pub fn shape(cells: &[usize]) -> String {
    cells.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rows in aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter(|row| row.len() > column + 1)
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn named_errors(errors: &Errors) -> [(&'static str, f64); 6] {
    [
        ("velocity_l2", errors.velocity_l2),
        ("velocity_max", errors.velocity_max),
        ("pressure_l2", errors.pressure_l2),
        ("pressure_max", errors.pressure_max),
        ("gradient_l2", errors.gradient_l2),
        ("gradient_max", errors.gradient_max),
    ]
}

/// The short report at the end of a run.
pub fn run(summary: &Summary, folder: &Path) -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut add = |label: &str, text: String| rows.push(vec![label.to_owned(), text]);
    add(
        "grid",
        format!(
            "{} cells on {} of {}",
            shape(&summary.cells),
            counted(summary.ranks, "rank"),
            counted(summary.threads, "thread")
        ),
    );
    if summary.steps > 0 {
        add("time", format!("{} after {}", figure(summary.time), counted(summary.steps, "step")));
    }
    add(
        "iterations",
        format!("box {}, interface {}", summary.iterations.box_solve, summary.iterations.interface),
    );
    add("mean velocity", vector(&summary.mean_velocity));
    if let Some(gradient) = &summary.mean_pressure_gradient {
        add(
            "net force",
            format!("nothing holds the fluid, so a mean pressure gradient {} takes it up", vector(gradient)),
        );
    }
    for probe in summary.probes.iter().take(SHOWN) {
        add(
            "probe",
            format!(
                "at {}: velocity {}, pressure {}",
                vector(&probe.point),
                vector(&probe.velocity),
                figure(probe.pressure)
            ),
        );
    }
    for interface in summary.interfaces.iter().take(SHOWN) {
        let drift = interface.volume_drift.map_or(String::new(), |drift| format!(" (drift {drift:.1e})"));
        let elongation =
            interface.deformation.zip(interface.angle).filter(|(deformation, _)| *deformation > 1e-9);
        let elongation = elongation
            .map_or(String::new(), |(d, angle)| format!(", deformation {} at {angle:.2} degrees", figure(d)));
        add(
            "interface",
            format!("{}: volume {}{drift}{elongation}", interface.name, figure(interface.volume)),
        );
        add("", format!("velocity {}, force {}", vector(&interface.velocity), vector(&interface.force)));
    }
    if summary.probes.len().max(summary.interfaces.len()) > SHOWN {
        add("", "and more in summary.json".to_owned());
    }
    for (index, pair) in
        summary.errors.iter().flat_map(|errors| named_errors(errors).as_chunks::<2>().0.to_vec()).enumerate()
    {
        add(
            if index == 0 { "errors" } else { "" },
            pair.map(|(name, error)| format!("{name} {error:.3e}")).join(", "),
        );
    }
    let seconds = &summary.seconds;
    let phases = [
        ("setup", seconds.setup),
        ("assemble", seconds.assemble),
        ("solve", seconds.solve),
        ("measure", seconds.measure),
        ("output", seconds.output),
    ];
    let phases = phases.map(|(name, seconds)| format!("{name} {seconds:.2}")).join(", ");
    add("cost", format!("{:.2} s ({phases}), {}", seconds.total, HumanBytes(summary.peak_bytes)));
    if summary.ranks > 1 {
        add(
            "communication",
            format!("{:.2} s, {}", seconds.communication, HumanBytes(summary.communicated_bytes)),
        );
    }
    add("results", folder.display().to_string());
    table(&rows)
}
