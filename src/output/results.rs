//! The files of a final state.

use std::path::Path;

use serde::Serialize;

use super::stored::{RESULTS_VERSION, Snapshot};
use super::{Folder, names, plot, solution_file, xdmf};
use crate::case::Case;
use crate::equations::Flow;
use crate::error::Result;
use crate::grid::Axis;
use crate::measure::{Summary, meshes};
use crate::parallel::{Clock, Phase, World};

fn write_summary(path: &Path, summary: &Summary) -> std::io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a> {
        format_version: u32,
        #[serde(flatten)]
        summary: &'a Summary,
    }
    let versioned = Versioned { format_version: RESULTS_VERSION, summary };
    std::fs::write(path, serde_json::to_string_pretty(&versioned)? + "\n")
}

/// A flow with its summary, to which writing adds its own time. The methods are collective.
pub struct Results<'a> {
    pub case: &'a Case,
    pub flow: &'a Flow,
    pub summary: Summary,
    pub clock: &'a Clock,
}

impl Results<'_> {
    /// Writes the files under their draft names, `summary.json` last. `earlier` are the run's snapshots.
    pub(super) fn draft(self, folder: &mut Folder, mut earlier: Vec<Snapshot>) -> Result<Summary> {
        let Self { case, flow, summary, clock } = self;
        if case.problem().output.fields {
            let meshes = meshes(flow, folder.world());
            earlier.retain(|snapshot| snapshot.time < flow.time);
            earlier.push(solution_file::draft(folder, names::SOLUTION, case, flow, &meshes)?);
            folder
                .draft(names::XDMF, |path| std::fs::write(path, xdmf::document(case.problem(), &earlier)))?;
            let section = plot::Section::gather(folder.world(), flow, &meshes, Axis::Z);
            folder.draft(names::PREVIEW, |path| plot::preview(path, &section))?;
        }
        clock.lap(Phase::Output);
        let summary = summary.with_costs(clock);
        folder.draft(names::SUMMARY, |path| write_summary(path, &summary)).map(|()| summary)
    }

    /// Writes them with no history. Any earlier results go only once all the new files are whole.
    pub fn write(self, folder: &mut Folder) -> Result<Summary> {
        folder.draft_case(self.case)?;
        let summary = self.draft(folder, Vec::new())?;
        folder.remove_results()?;
        folder.publish().map(|()| summary)
    }

    /// Like [`Results::write`], but refuses a folder that holds results.
    pub fn write_new(self, path: &Path, world: &World) -> Result<()> {
        let mut folder = Folder::open(path, world)?;
        folder.require_absent(&names::RESULTS, "remove them or choose another folder")?;
        folder.rehearse(self.case, 0.0, 0)?;
        self.write(&mut folder).map(drop)
    }
}
