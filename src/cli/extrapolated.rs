//! The figures of summaries on several grids, extrapolated.

use std::collections::BTreeMap;

use serde_json::Value;

use super::report::{SHOWN, table};
use crate::formula::figure;
use crate::grid::Grid;
use crate::measure::{Extrapolated, Summary, extrapolate};
use crate::problem::Problem;

/// The parts of a summary that are about the flow.
const FIGURES: [&str; 8] = [
    "mean_velocity",
    "mean_pressure_gradient",
    "porosity",
    "particle_stress",
    "solids",
    "interfaces",
    "faces",
    "probes",
];

/// The figures that owe nothing to the flow in a steady case.
const SHAPE: [&str; 3] = ["porosity", "volume", "area"];

/// The figures that are nothing but error, so that no grid settles them.
const ERRORS: [&str; 2] = ["leak", "area_drift"];

/// By their dotted paths.
pub struct Figures(pub BTreeMap<String, Extrapolated>);

fn flatten(path: String, value: &Value, numbers: &mut BTreeMap<String, f64>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(k, item)| flatten(format!("{path}.{k}"), item, numbers))
        }
        Value::Object(items) => items
            .iter()
            .filter(|(key, _)| !["point", "volume_drift"].contains(&key.as_str()))
            .for_each(|(key, item)| flatten(format!("{path}.{key}"), item, numbers)),
        _ => numbers.extend(value.as_f64().map(|number| (path, number))),
    }
}

/// The last word of a path that is no index, or for some the word whose units they share.
fn kind(path: &str) -> &str {
    match path.rsplit('.').find(|part| part.parse::<usize>().is_err()).unwrap_or(path) {
        "mean_velocity" => "velocity",
        "traction" => "pressure",
        "inertia_deformation" => "deformation",
        "inertia_angle" => "angle",
        word => word,
    }
}

/// The part of a figure's size that the solvers' tolerances leave open.
pub fn noise(problem: &Problem) -> f64 {
    let solids = if problem.solids.is_empty() { 0.0 } else { problem.solid_tolerance };
    10.0 * problem.interface_tolerance.max(problem.solver.tolerance).max(solids)
}

impl Figures {
    /// Of the summaries' probes, only the problem's own count.
    pub fn new(problem: &Problem, summaries: &[Summary]) -> Self {
        let numbers = Vec::from_iter(summaries.iter().map(|summary| {
            let own =
                Summary { probes: summary.probes[..problem.output.probes.len()].to_vec(), ..summary.clone() };
            let (tree, mut numbers) = (serde_json::json!(own), BTreeMap::new());
            FIGURES.iter().for_each(|&key| flatten(key.to_owned(), &tree[key], &mut numbers));
            numbers
        }));
        // A figure that is zero by symmetry is all error, so its size is taken from others like it.
        let (finest, mut scales) = (&numbers[numbers.len() - 1], BTreeMap::<&str, f64>::new());
        for (path, value) in finest {
            scales
                .entry(kind(path))
                .and_modify(|scale| *scale = scale.max(value.abs()))
                .or_insert(value.abs());
        }
        let (domain, of) = (&problem.domain.value, |kind: &str| scales.get(kind).copied().unwrap_or(0.0));
        let length =
            (0..domain.dim).map(|a| domain.upper[a] - domain.lower[a]).fold(f64::INFINITY, f64::min) / 10.0;
        let viscous =
            problem.fluid.viscosity.unwrap_or(1.0) * of("velocity") * length.powi(domain.dim as i32 - 2);
        let force =
            of("force").max(viscous).max(of("stresslet") / length).max(of("torque") / (10.0 * length));
        let volume = Grid::new(domain, 0, 1).volume();
        let scale = |kind: &str| {
            of(kind).max(match kind {
                "torque" | "stresslet" => force * length,
                "particle_stress" => force * length / volume,
                "force" => force,
                "mean_pressure_gradient" => force / volume,
                "angular_velocity" => of("velocity") / (10.0 * length),
                "velocity" => of("angular_velocity") * length,
                "flow_rate" => of("velocity") * length.powi(domain.dim as i32 - 1),
                "centroid" | "center" => length,
                "deformation" => 1e-3,
                "angle" => 45.0,
                _ => 0.0,
            })
        };
        // A grid that is too coarse can show any order by chance.
        let is_doubtful =
            matches!(summaries, [.., coarse, _, fine] if coarse.warnings.len() > fine.warnings.len());
        let figure = |path: &String| {
            let samples: Option<Vec<_>> = std::iter::zip(summaries, &numbers)
                .map(|(summary, numbers)| Some((summary.cells[0] as f64, *numbers.get(path)?)))
                .collect();
            let scatter =
                if SHAPE.contains(&kind(path)) { 0.0 } else { summaries[summaries.len() - 1].scatter };
            let from = |samples| extrapolate(samples, scale(kind(path)), noise(problem) + scatter);
            let samples = samples.as_deref().unwrap_or_default();
            let found = match samples.last_chunk::<2>() {
                Some(finest) if is_doubtful => from(samples).spanning(from(finest)),
                _ => from(samples),
            };
            (path.clone(), found)
        };
        Self(finest.keys().map(figure).collect())
    }

    /// Those that users most often want, and what could not be extrapolated.
    pub fn text(&self) -> String {
        let is_main = |path: &str| {
            path.starts_with("mean_")
                || path.starts_with("interfaces") && kind(path) == "velocity"
                || path == "porosity" && self.0[path].value != Some(1.0)
                || ["force", "torque", "flow_rate", "deformation"].contains(&kind(path))
        };
        let row = |(path, it): (&String, &Extrapolated)| {
            let (value, error) =
                it.value.zip(it.error).filter(|(value, error)| is_main(path) && value.abs() > *error)?;
            Some(vec![
                path.clone(),
                figure(value),
                format!("{error:.1e}"),
                it.order.map_or(String::new(), |order| format!("{order:.2}")),
            ])
        };
        let header = ["extrapolated", "value", "error", "order"].map(String::from).to_vec();
        let rows =
            Vec::from_iter(std::iter::once(header).chain(self.0.iter().filter_map(row).take(2 * SHOWN)));
        let lacking = self.0.iter().filter(|(path, it)| it.value.is_none() && !ERRORS.contains(&kind(path)));
        let missing = Vec::from_iter(lacking.map(|(path, _)| path.as_str()));
        let more = if missing.len() > SHOWN {
            format!(" and {} more", missing.len() - SHOWN)
        } else {
            String::new()
        };
        let coarse = format!(
            "the grids are too coarse to extrapolate {}{more}; add a finer one\n",
            missing[..missing.len().min(SHOWN)].join(", ")
        );
        [
            if rows.len() > 1 { table(&rows) } else { String::new() },
            if missing.is_empty() { String::new() } else { coarse },
        ]
        .concat()
    }
}
