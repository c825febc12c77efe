//! Result files.

mod checkpoint;
mod folder;
mod history;
mod parallel_file;
pub mod plot;
mod series;
mod solution_file;
mod xdmf;

use std::path::Path;

use serde::Serialize;

pub use checkpoint::Checkpoint;
pub use folder::{Folder, failure, names};
pub use history::History;

use crate::case::Case;
use crate::error::Result;
use crate::flow::summary::Summary;
use crate::flow::{Clock, Phase, View};
use xdmf::Frame;

/// The version of `solution.h5`, the snapshots and `summary.json`.
pub const FORMAT_VERSION: u32 = 1;

fn write_summary(path: &Path, summary: &Summary) -> std::io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a> {
        format_version: u32,
        #[serde(flatten)]
        summary: &'a Summary,
    }
    std::fs::write(
        path,
        serde_json::to_string_pretty(&Versioned { format_version: FORMAT_VERSION, summary })? + "\n",
    )
}

/// Writes the files of a final state under their draft names, `summary.json` last. `earlier` lists
/// the snapshots before it. Returns the summary with the time that this took. Collective.
fn draft_results(
    folder: &mut Folder,
    case: &Case,
    view: &View,
    clock: &mut Clock,
    earlier: &[Frame],
) -> Result<Summary> {
    if case.problem().output.fields {
        let frame = solution_file::draft(folder, names::SOLUTION, case, view)?;
        let frames: Vec<Frame> =
            earlier.iter().filter(|earlier| earlier.time < frame.time).chain([&frame]).cloned().collect();
        folder.draft(names::XDMF, |path| std::fs::write(path, xdmf::document(case.problem(), &frames)))?;
        let section = plot::Section::gather(folder.world(), case.problem(), view);
        folder.draft(names::PREVIEW, |path| plot::preview(path, &section))?;
    }
    let mut summary = view.readings.summary.clone();
    clock.lap(Phase::Output);
    clock.report(folder.world(), &mut summary);
    folder.draft(names::SUMMARY, |path| write_summary(path, &summary))?;
    Ok(summary)
}

/// Writes the results of a run that kept no history. Any earlier ones go only once all the new
/// files are whole. Collective.
pub fn write_results(folder: &mut Folder, case: &Case, view: &View, clock: &mut Clock) -> Result<Summary> {
    folder.draft_case(case)?;
    let summary = draft_results(folder, case, view, clock, &[])?;
    folder.remove_results()?;
    folder.publish()?;
    Ok(summary)
}
