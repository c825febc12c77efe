//! What a timed run writes as it goes.
//!
//! The checkpoint names the rows and snapshots that came before it. A restart drops any later ones
//! and makes them again, so none is lost or doubled wherever the run was killed.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::ErrorKind;

use rayon::prelude::*;

use super::columns::Columns;
use super::stored::Snapshot;
use super::{Checkpoint, Folder, Record, Results, names, plot, series, solution_file, table, xdmf};
use crate::case::Case;
use crate::equations::Flow;
use crate::error::Result;
use crate::grid::Axis;
use crate::interface::Held;
use crate::measure::{self, InterfaceSummary, Readings, Summary};
use crate::motion::State;
use crate::parallel::resources;

pub struct History {
    pub folder: Folder,
    case: Case,
    record: Record,
    /// The length and the number of columns of `history.csv`, once this run has taken it up.
    overview: Option<(u64, usize)>,
}

impl History {
    /// Clears the folder of earlier results. Collective, as are all its methods.
    pub fn begin(mut folder: Folder, case: &Case) -> Result<Self> {
        folder.draft_case(case)?;
        folder.remove_results()?;
        folder.publish()?;
        let record =
            Record { series_columns: series::header(case.problem().dim()).len(), ..Record::default() };
        Ok(Self { folder, case: case.clone(), record, overview: None })
    }

    /// Takes the folder back to a checkpoint.
    pub fn resume(
        mut folder: Folder,
        case: &Case,
        Checkpoint { state, mut record, .. }: Checkpoint,
    ) -> Result<Self> {
        folder.draft_case(case)?;
        folder.remove(&[names::SUMMARY, names::XDMF, names::SOLUTION, names::PREVIEW, names::DEFORMATION])?;
        folder.remove_snapshots(record.snapshots.len())?;
        folder.publish()?;
        let (length, dim) = (record.series_bytes, case.problem().dim());
        let is_narrow =
            std::mem::replace(&mut record.series_columns, series::header(dim).len()) != record.series_columns;
        let draft = folder.draft_path(names::SERIES);
        record.series_bytes =
            folder.on_root(names::SERIES, |path| match File::options().write(true).open(path) {
                Ok(file) if file.metadata()?.len() < length => {
                    std::fs::rename(path, path.with_extension("csv.short")).map(|()| 0)
                }
                Ok(_) if is_narrow && length > 0 => {
                    table::rewrite(path, &draft, &series::header(dim), state.time)
                        .and_then(|(length, _)| std::fs::rename(&draft, path).map(|()| length))
                }
                Ok(file) => file.set_len(length).map(|()| length),
                Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(0),
                Err(cause) => Err(cause),
            })?;
        let mut history = Self { folder, case: case.clone(), record, overview: None };
        history.publish_index()?;
        Ok(history)
    }

    pub fn has_rows(&self) -> bool {
        self.record.series_bytes > 0
    }

    /// The snapshots that the user has not removed.
    fn snapshots(&self) -> Vec<Snapshot> {
        let exists =
            |snapshot: &&Snapshot| self.folder.world().is_root() && self.folder.path(&snapshot.file).exists();
        self.record.snapshots.iter().filter(exists).cloned().collect()
    }

    fn publish_index(&mut self) -> Result<()> {
        if !self.record.snapshots.is_empty() {
            let document = xdmf::document(self.case.problem(), &self.snapshots());
            self.folder.draft(names::XDMF, |path| std::fs::write(path, document))?;
        }
        self.folder.publish()
    }

    /// Adds a row to `history.csv`. The first of a run follows those of earlier times, under its own columns.
    fn add_overview(&mut self, summary: &Summary) -> Result<()> {
        let (known, draft) = (self.overview, self.folder.draft_path(names::HISTORY));
        self.overview = Some(self.folder.on_root(names::HISTORY, |path| {
            let header = || Vec::from_iter(Columns::of_summary(summary).names());
            let (length, width) = match known {
                Some(known) => known,
                None if path.exists() => {
                    let kept = table::rewrite(path, &draft, &header(), summary.time.next_down())?;
                    std::fs::rename(&draft, path).map(|()| kept)?
                }
                None => (table::append(path, 0, &table::line(header()))?, header().len()),
            };
            let row =
                Columns::of_summary(summary).texts().chain(std::iter::repeat(String::new())).take(width);
            table::append(path, length, &table::line(row)).map(|length| (length, width))
        })?);
        Ok(())
    }

    /// Adds the rows of a flow. Unless it `is_new`, the series already has it.
    pub fn add_rows(&mut self, Readings { own, overview }: &Readings, is_new: bool) -> Result<()> {
        self.add_overview(overview)?;
        if !is_new {
            return Ok(());
        }
        let (problem, length) = (self.case.problem(), self.record.series_bytes);
        let line = |body: &InterfaceSummary| series::line(problem.dim(), overview.time, body);
        let moving = overview.solids.iter().zip(&problem.solids).filter(|(_, solid)| !solid.is_fixed());
        // Owners turn their figures into text, which would hold up rank 0.
        let bodies = self.folder.world().gather(own.par_iter().map(|(id, body)| (*id, line(body))).collect());
        let header = (length == 0).then(|| table::line(series::header(problem.dim())));
        let solids = moving.map(|(solid, _)| line(&series::row_of(solid)));
        let rows: String = header.into_iter().chain(solids).chain(Held::from_iter(bodies).values).collect();
        self.record.series_bytes =
            self.folder.on_root(names::SERIES, |path| table::append(path, length, &rows))?;
        Ok(())
    }

    /// Does nothing if the case asks for no fields, or this moment has its snapshot.
    pub fn add_snapshot(&mut self, flow: &Flow) -> Result<()> {
        let (snapshots, world) = (&mut self.record.snapshots, self.folder.world());
        if !self.case.problem().output.fields || snapshots.last().is_some_and(|last| last.time == flow.time) {
            return Ok(());
        }
        measure::require_finite(world, flow.mean_pressure(world))?;
        let (name, meshes) = (names::snapshot(snapshots.len()), measure::meshes(flow, world));
        let snapshot = solution_file::draft(&mut self.folder, &name, &self.case, flow, &meshes)?;
        self.folder.publish()?;
        let append = |path: &_| xdmf::append(path, self.case.problem(), &snapshot);
        let is_listed = !snapshots.is_empty() && self.folder.on_root(names::XDMF, append).is_ok();
        snapshots.push(snapshot);
        // Each entry that stays splits the room that the writer's buffers have left.
        resources::return_freed_memory();
        if is_listed { Ok(()) } else { self.publish_index() }
    }

    pub fn save_checkpoint(&mut self, state: &State) -> Result<()> {
        self.folder.discard();
        self.folder
            .on_root(names::HISTORY, |path| File::open(path).map_or(Ok(()), |file| file.sync_all()))?;
        Checkpoint::save(&mut self.folder, &self.case, state, self.record.clone())
    }

    pub fn plot_deformation(&mut self) -> Result<()> {
        let series = self.folder.path(names::SERIES);
        let interfaces = &self.case.problem().interfaces;
        if !interfaces.is_empty() {
            // Rigid bodies would blur the mean of those that deform.
            let soft =
                BTreeSet::from_iter(interfaces.iter().filter(|it| it.can_deform()).map(|it| &*it.name));
            let is_drawn = |name: &str| soft.is_empty() || soft.contains(name);
            self.folder.draft(names::DEFORMATION, |path| {
                plot::history(path, &series::deformations(&series, is_drawn)?)
            })?;
        }
        self.folder.publish()
    }

    pub fn draw_preview(&mut self, flow: &Flow) -> Result<()> {
        if self.case.problem().output.fields {
            let section = plot::Section::gather(
                self.folder.world(),
                flow,
                &measure::meshes(flow, self.folder.world()),
                Axis::Z,
            );
            self.folder.draft(names::PREVIEW, |path| plot::preview(path, &section))?;
        }
        self.folder.publish()
    }

    /// Writes the final state.
    pub fn finish(mut self, results: Results) -> Result<Summary> {
        self.plot_deformation()?;
        let earlier = self.snapshots();
        let summary = results.draft(&mut self.folder, earlier)?;
        self.folder.publish().map(|()| summary)
    }
}
