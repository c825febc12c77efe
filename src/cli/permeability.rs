//! The `permeability` command.

use serde_json::json;

use super::arguments::Permeability;
use super::extrapolated::noise;
use super::progress::print_on_root;
use super::report::{shape, table};
use crate::admission::memory;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::formula::{Expr, figure};
use crate::grid::{Axis, Boundary, Face, Side, by_axis};
use crate::input::{Given, VectorField};
use crate::measure::{Extrapolated, Summary, extrapolate, meshes};
use crate::output::{Folder, plot};
use crate::parallel::World;
use crate::problem::{Material, Problem, Rigid};
use crate::simulation::Simulation;

const FILE: &str = "permeability.json";

fn picture(axis: Axis) -> String {
    format!("flow_{axis}.png")
}

/// The medium of a problem at rest, under a unit gradient of pressure along an axis and no other drive.
fn driven(problem: &Problem, axis: Axis) -> Problem {
    let (mut problem, origin) = (problem.clone(), &problem.domain.origin);
    let (domain, given) = (&mut problem.domain.value, |value: f64| Given {
        value: Expr::constant(value),
        origin: origin.clone(),
    });
    let is_periodic = domain.boundaries[axis][0] == Boundary::Periodic;
    if !is_periodic {
        domain.boundaries[axis] = [Boundary::Open; 2];
    }
    let faces = Axis::first(domain.dim).flat_map(|axis| Side::BOTH.map(|side| Face { axis, side }));
    let pressure = |face: Face| {
        if face == (Face { axis, side: Side::Lower }) { domain.upper[axis] - domain.lower[axis] } else { 0.0 }
    };
    let open = faces.filter(|face| domain.boundaries[face.axis][face.side] == Boundary::Open);
    problem.pressures = open.map(|face| (face, given(pressure(face)))).collect();
    let force = VectorField {
        value: by_axis(|a| Expr::constant(f64::from(a == axis && is_periodic))),
        origin: origin.clone(),
    };
    problem.fluid = Material { viscosity: problem.fluid.viscosity, body_force: Some(force), exact: None };
    problem.solids.iter_mut().for_each(|solid| solid.rigid = Rigid::fixed());
    problem
        .interfaces
        .iter_mut()
        .for_each(|it| (it.rigid, it.inside) = (Some(Rigid::fixed()), Material::default()));
    (problem.wall_velocity, problem.flow_rates, problem.time) = Default::default();
    (problem.output.fields, problem.output.probes) = Default::default();
    problem
}

/// What one grid gives for a drive along one axis.
struct Column {
    summary: Summary,
    /// `None` if the fluid has no way through.
    values: Option<Vec<f64>>,
}

/// Collective. The flow is drawn if a folder is given.
fn column(case: &Case, axis: Axis, world: &World, folder: Option<&mut Folder>) -> Result<Column> {
    let problem = driven(case.problem(), axis);
    let (domain, viscosity) = (&problem.domain.value, problem.fluid.viscosity.unwrap_or(1.0));
    world.inform(format_args!("along {axis} on {} cells", shape(&domain.cells[..domain.dim])));
    let simulation = Simulation::start(&case.posing(problem), world)?;
    let (flow, summary) = (simulation.flow()?, simulation.summary()?);
    let has_path = |axis: Axis| flow.scene().solids().is_none_or(|solids| solids.has_path(axis));
    let value = |i: Axis| {
        if has_path(i) || !flow.model.grid.is_periodic(i) {
            viscosity * summary.mean_velocity[i as usize]
        } else {
            0.0
        }
    };
    let values = has_path(axis).then(|| flow.model.grid.axes().map(value).collect());
    if let Some(folder) = folder {
        let normal = if axis == Axis::Z { Axis::Y } else { Axis::Z };
        let section = plot::Section::gather(world, flow, &meshes(flow, world), normal);
        folder.draft(&picture(axis), |path| plot::preview(path, &section))?;
    }
    Ok(Column { summary, values })
}

impl Permeability {
    fn axes(&self, problem: &Problem) -> Result<Vec<Axis>> {
        if let Some(it) = problem.interfaces.iter().find(|it| it.can_deform()) {
            return Err(it
                .shape
                .origin
                .error(format!("`{}` is not rigid, so the case is no porous medium; remove it", it.name)));
        }
        if problem.solids.is_empty()
            && problem.interfaces.is_empty()
            && !problem.domain.value.boundaries.as_flattened().contains(&Boundary::Wall)
        {
            return Err(Error::input(
                "the case has no solid, rigid interface or wall, so its permeability is infinite",
            ));
        }
        if problem.dim() == 2 && self.axes.contains(&Axis::Z) {
            return Err(Error::input("--axes: a 2D box has no z"));
        }
        Ok(Axis::first(problem.dim())
            .filter(|axis| self.axes.is_empty() || self.axes.contains(axis))
            .collect())
    }

    pub fn execute(&self, world: &World) -> Result<()> {
        let (case, mut grids) = (self.case.load(world)?, self.cells.clone());
        let (axes, dim) = (self.axes(case.problem())?, case.problem().dim());
        grids.sort_unstable();
        grids.dedup();
        let cases = if grids.is_empty() {
            vec![case]
        } else {
            grids.iter().map(|&cells| case.with_cells(cells)).collect::<Result<_>>()?
        };
        cases.iter().try_for_each(|case| memory::require(case.problem(), world))?;
        let (path, pictures) = (self.destination.path(&self.case), Axis::ALL.map(picture));
        let mut folder = Folder::open(&path, world)?;
        if !self.destination.overwrite {
            folder.require_absent(&[FILE], "use --overwrite to replace them, or --out for another folder")?;
        }
        let mut columns = Vec::new();
        for &axis in &axes {
            let on_grid =
                |(k, case)| column(case, axis, world, Some(&mut folder).filter(|_| k + 1 == cases.len()));
            columns.push((axis, cases.iter().enumerate().map(on_grid).collect::<Result<Vec<_>>>()?));
        }
        let tensor = Tensor::new(dim, &columns, noise(cases[0].problem()));
        print_on_root(world, &tensor.text());
        folder.draft(FILE, |path| std::fs::write(path, format!("{:#}\n", tensor.document())))?;
        folder.remove(&pictures.each_ref().map(String::as_str))?;
        folder.publish()?;
        print_on_root(world, &format!("results  {}\n", path.display()));
        Ok(())
    }
}

struct Tensor {
    /// By the axis of the flow, and then of the drive.
    entries: Vec<Vec<Extrapolated>>,
    porosity: Extrapolated,
    cells: Vec<Vec<usize>>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Tensor {
    fn new(dim: usize, columns: &[(Axis, Vec<Column>)], noise: f64) -> Self {
        let (mut entries, mut notes, first) =
            (vec![vec![Extrapolated::default(); dim]; dim], Vec::new(), &columns[0].1);
        // If the grids are too coarse, the finest one's value has no known error.
        let best = |value: &dyn Fn(&Column) -> f64, grids: &[Column], scale: f64, scatter: f64| {
            let samples = Vec::from_iter(grids.iter().map(|it| (it.summary.cells[0] as f64, value(it))));
            let found = extrapolate(&samples, scale, noise + scatter);
            Extrapolated { value: found.value.or(Some(samples[samples.len() - 1].1)), ..found }
        };
        for (j, grids) in columns {
            let value =
                |i: usize| move |column: &Column| column.values.as_ref().map_or(0.0, |values| values[i]);
            let scale = value(*j as usize)(&grids[grids.len() - 1]);
            (0..dim).for_each(|i| {
                entries[i][*j as usize] =
                    best(&value(i), grids, scale, grids[grids.len() - 1].summary.scatter)
            });
            if grids[grids.len() - 1].values.is_none() {
                notes.push(format!(
                    "the grid sees no path through the medium along {j}, so its permeability that way is 0"
                ));
            }
            if grids.len() > 1 && entries.iter().any(|row| row[*j as usize].error.is_none()) {
                notes.push(format!("the grids are too coarse to extrapolate along {j}, so the finest one's values stand; add a finer one"));
            }
        }
        let mut warnings = Vec::from_iter(
            columns.iter().flat_map(|(_, grids)| grids[grids.len() - 1].summary.warnings.clone()),
        );
        warnings.sort();
        warnings.dedup();
        let cells = first.iter().map(|it| it.summary.cells.clone()).collect();
        Self {
            entries,
            porosity: best(&|it| it.summary.porosity.unwrap_or(1.0), first, 1.0, 0.0),
            cells,
            notes,
            warnings,
        }
    }

    fn document(&self) -> serde_json::Value {
        let matrix = |part: fn(&Extrapolated) -> Option<f64>| {
            Vec::from_iter(self.entries.iter().map(|row| Vec::from_iter(row.iter().map(part))))
        };
        let Self { porosity, cells, notes, warnings, .. } = self;
        let mut document = json!({ "format_version": 1, "cells": cells, "porosity": porosity.value, "tensor": matrix(|it| it.value), "notes": notes, "warnings": warnings });
        if cells.len() > 1 {
            (document["error"], document["order"]) =
                (json!(matrix(|it| it.error)), json!(matrix(|it| it.order)));
            document["porosity_error"] = json!(porosity.error);
        }
        document
    }

    fn text(&self) -> String {
        let entry = |it: &Extrapolated| {
            it.value.map_or("-".to_owned(), figure)
                + &it.error.map_or(String::new(), |error| format!(" +- {error:.1e}"))
        };
        let axes = || Axis::first(self.entries.len());
        let row = |first: String, rest: Vec<String>| [vec![first], rest].concat();
        let header =
            row("permeability".to_owned(), axes().map(|axis| format!("drive along {axis}")).collect());
        let rows = axes()
            .zip(&self.entries)
            .map(|(axis, entries)| row(format!("flow along {axis}"), entries.iter().map(entry).collect()));
        let porosity = row("porosity".to_owned(), vec![entry(&self.porosity)]);
        let hint =
            (self.cells.len() == 1).then(|| "for an error, give two or more grids with --cells".to_owned());
        let notes = self.notes.iter().cloned().chain(hint).map(|note| row("note".to_owned(), vec![note]));
        table(&Vec::from_iter([header].into_iter().chain(rows).chain([porosity]).chain(notes)))
    }
}
