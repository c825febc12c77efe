//! Results as text.

use std::path::Path;

use indicatif::HumanBytes;

use crate::equations::Iterations;
use crate::formula::figure;
use crate::measure::{Axial, Errors, Summary};
use crate::parallel::Seconds;
use crate::problem::Problem;

/// Rows of a list that a short report shows.
pub const SHOWN: usize = 8;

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
    let padded = |column: usize| rows.iter().filter(move |row| row.len() > column + 1);
    let width = |column: usize| padded(column).map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        format!("{}\n", cells.trim_end())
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
pub fn run(problem: &Problem, summary: &Summary, folder: &Path) -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut add = |label: &str, text: String| rows.push(vec![label.to_owned(), text]);
    let (ranks, threads) = (counted(summary.ranks, "rank"), counted(summary.threads, "thread"));
    add("grid", format!("{} cells on {ranks} of {threads}", shape(&summary.cells)));
    if summary.steps > 0 {
        add("time", format!("{} after {}", figure(summary.time), counted(summary.steps, "step")));
    }
    let Iterations { box_solve, interface, solid } = summary.iterations;
    let solid = if summary.solids.is_empty() { String::new() } else { format!(", solid {solid}") };
    add("iterations", format!("box {box_solve}, interface {interface}{solid}"));
    add("mean velocity", vector(&summary.mean_velocity));
    if let Some(gradient) = &summary.mean_pressure_gradient {
        let taken_up = format!("a mean pressure gradient {} takes it up", vector(gradient));
        match problem.flow_rates.is_empty() {
            true => add("net force", format!("nothing holds the fluid, so {taken_up}")),
            false => add("flow rate", format!("needs a mean pressure gradient {}", vector(gradient))),
        }
    }
    for (face, _) in problem.flow_rates.iter().chain(&problem.pressures) {
        if let Some(it) = summary.faces.get(&face.to_string()) {
            add(
                "face",
                format!(
                    "{face}: flow rate {} into the box, pressure {}",
                    figure(it.flow_rate),
                    figure(it.pressure)
                ),
            );
        }
    }
    for solid in summary.solids.iter().take(SHOWN) {
        let turning = |axial: Axial| vector(&axial.vector()[if solid.force.len() == 2 { 2 } else { 0 }..]);
        add(
            "solid",
            format!(
                "{}: volume {}, force {}, torque {}",
                solid.name,
                figure(solid.volume),
                vector(&solid.force),
                turning(solid.torque)
            ),
        );
        if problem.has_moving_solids() {
            add(
                "",
                format!(
                    "velocity {}, angular velocity {}",
                    vector(&solid.velocity),
                    turning(solid.angular_velocity)
                ),
            );
        }
    }
    if !summary.solids.is_empty() {
        add("porosity", summary.porosity.map(figure).unwrap_or_default());
    }
    if let Some(contact) = summary.contact {
        let gap = summary
            .smallest_gap
            .map_or(String::new(), |gap| format!(", smallest gap {} at the end", figure(gap)));
        add(
            "contact",
            format!("range {}, strength {}{gap}", figure(contact.range), figure(contact.strength)),
        );
    }
    for probe in summary.probes.iter().take(SHOWN) {
        let (point, velocity) = (vector(&probe.point), vector(&probe.velocity));
        add("probe", format!("at {point}: velocity {velocity}, pressure {}", figure(probe.pressure)));
    }
    for interface in summary.interfaces.iter().take(SHOWN) {
        let leak = interface.leak.map_or(String::new(), |leak| format!(" (leak {leak:.1e})"));
        let elongation = match (interface.deformation, interface.angle) {
            (Some(d), Some(angle)) if d > 1e-9 => {
                format!(", deformation {} at {angle:.2} degrees", figure(d))
            }
            _ => String::new(),
        };
        let volume = figure(interface.volume);
        add("interface", format!("{}: volume {volume}{leak}{elongation}", interface.name));
        add("", format!("velocity {}, force {}", vector(&interface.velocity), vector(&interface.force)));
    }
    if summary.probes.len().max(summary.interfaces.len()).max(summary.solids.len()) > SHOWN {
        add("", "and more in summary.json".to_owned());
    }
    let errors =
        summary.errors.iter().flat_map(named_errors).map(|(name, error)| format!("{name} {error:.3e}"));
    for (label, pair) in ["errors", "", ""].into_iter().zip(errors.collect::<Vec<_>>().chunks(2)) {
        add(label, pair.join(", "));
    }
    let Seconds { setup, assemble, solve, measure, output, total, communication } = summary.seconds;
    let phases = format!(
        "setup {setup:.2}, assemble {assemble:.2}, solve {solve:.2}, measure {measure:.2}, output {output:.2}"
    );
    add("cost", format!("{total:.2} s ({phases}), {}", HumanBytes(summary.peak_bytes)));
    if summary.ranks > 1 {
        let sent = HumanBytes(summary.communicated_bytes);
        add("communication", format!("{communication:.2} s, {sent}"));
    }
    if !summary.warnings.is_empty() {
        add("warnings", format!("{}, listed in summary.json", summary.warnings.len()));
    }
    add("results", folder.display().to_string());
    table(&rows)
}
