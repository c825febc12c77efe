//! What a timed run writes as it goes.
//!
//! The checkpoint names the rows and snapshots that came before it. A restart drops any later ones
//! and makes them again, so none is lost or doubled wherever the run was killed.

use log::Level;

use super::xdmf::{self, Frame};
use super::{Checkpoint, Folder, draft_results, failure, names, plot, series, solution_file};
use crate::case::Case;
use crate::error::Result;
use crate::flow::Phase;
use crate::flow::motion::Motion;
use crate::flow::summary::Summary;

pub struct History<'a> {
    folder: Folder,
    case: &'a Case,
    series_bytes: u64,
    snapshots: Vec<Frame>,
}

impl<'a> History<'a> {
    /// Clears the folder of earlier results. Collective, as are all its methods.
    pub fn begin(mut folder: Folder, case: &'a Case) -> Result<Self> {
        folder.draft_case(case)?;
        folder.remove_results()?;
        folder.publish()?;
        Ok(Self { folder, case, series_bytes: 0, snapshots: Vec::new() })
    }

    /// Takes the folder back to a checkpoint.
    pub fn resume(mut folder: Folder, case: &'a Case, checkpoint: Checkpoint) -> Result<Self> {
        let (Checkpoint { mut series_bytes, snapshots, .. }, world) = (checkpoint, folder.world().clone());
        folder.draft_case(case)?;
        folder.remove(&[names::SUMMARY, names::XDMF, names::SOLUTION, names::PREVIEW, names::DEFORMATION])?;
        folder.remove_snapshots(snapshots.len())?;
        folder.publish()?;
        let path = folder.path(names::SERIES);
        let cut_back = || match std::fs::metadata(&path) {
            Ok(file) if file.len() >= series_bytes => {
                series::append(&path, series_bytes, case.problem().dim(), 0.0, &[])
            }
            Ok(_) => std::fs::rename(&path, path.with_extension("csv.short")).map(|()| 0),
            Err(_) => Ok(0),
        };
        series_bytes = world.on_root(|| cut_back().map_err(|cause| failure(&path, cause)))?;
        if series_bytes == 0 {
            world.log(
                Level::Warn,
                format_args!("{} is missing or cut short, so a new one starts here", path.display()),
            );
        }
        let mut history = Self { folder, case, series_bytes, snapshots };
        history.publish_index()?;
        Ok(history)
    }

    pub fn has_rows(&self) -> bool {
        self.series_bytes > 0
    }

    /// The snapshots that the user has not removed.
    fn frames(&self) -> Vec<Frame> {
        let exists = |frame: &&Frame| self.folder.world().is_root() && self.folder.path(&frame.file).exists();
        self.snapshots.iter().filter(exists).cloned().collect()
    }

    fn publish_index(&mut self) -> Result<()> {
        if !self.snapshots.is_empty() {
            let document = xdmf::document(self.case.problem(), &self.frames());
            self.folder.draft(names::XDMF, |path| std::fs::write(path, document))?;
        }
        self.folder.publish()
    }

    pub fn add_row(&mut self, motion: &mut Motion) -> Result<()> {
        let (interfaces, path) = (motion.interfaces(), self.folder.path(names::SERIES));
        let append = || {
            series::append(
                &path,
                self.series_bytes,
                self.case.problem().dim(),
                motion.state().time,
                &interfaces,
            )
        };
        self.series_bytes =
            self.folder.world().on_root(|| append().map_err(|cause| failure(&path, cause)))?;
        motion.workspace.clock.lap(Phase::Output);
        Ok(())
    }

    /// Does nothing if the case asks for no fields, or this moment has its snapshot.
    pub fn add_snapshot(&mut self, motion: &mut Motion) -> Result<()> {
        if !self.case.problem().output.fields
            || self.snapshots.last().is_some_and(|last| last.time == motion.state().time)
        {
            return Ok(());
        }
        motion.read()?;
        let frame = solution_file::draft(
            &mut self.folder,
            &names::snapshot(self.snapshots.len()),
            self.case,
            &motion.view(),
        )?;
        self.folder.publish()?;
        self.snapshots.push(frame);
        self.publish_index()?;
        motion.workspace.clock.lap(Phase::Output);
        Ok(())
    }

    pub fn save_checkpoint(&mut self, motion: &mut Motion) -> Result<()> {
        self.folder.discard();
        let (state, case, snapshots) =
            (motion.state().clone(), self.case.text().to_owned(), self.snapshots.clone());
        let (checkpoint, series) = (
            Checkpoint { state, case, series_bytes: self.series_bytes, snapshots },
            self.folder.path(names::SERIES),
        );
        self.folder.draft(names::CHECKPOINT, |path| {
            std::fs::File::open(series)?.sync_all()?;
            checkpoint.write(path)
        })?;
        self.folder.publish()?;
        motion.workspace.clock.lap(Phase::Output);
        Ok(())
    }

    pub fn plot_deformation(&mut self) -> Result<()> {
        let series = self.folder.path(names::SERIES);
        if !self.case.problem().interfaces.is_empty() {
            self.folder
                .draft(names::DEFORMATION, |path| plot::history(path, &series::deformations(&series)?))?;
        }
        self.folder.publish()
    }

    /// Writes the final state.
    pub fn finish(mut self, motion: &mut Motion) -> Result<Summary> {
        self.plot_deformation()?;
        motion.read()?;
        let (earlier, mut clock) = (self.frames(), motion.workspace.clock.clone());
        let summary = draft_results(&mut self.folder, self.case, &motion.view(), &mut clock, &earlier)?;
        self.folder.publish()?;
        Ok(summary)
    }
}
