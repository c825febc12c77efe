//! The result folder. A file is written under a draft name and renamed once it is whole.

use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::disk;
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::parallel::World;

pub mod names {
    pub const SOLUTION: &str = "solution.h5";
    pub const XDMF: &str = "solution.xdmf";
    pub const SUMMARY: &str = "summary.json";
    pub const PREVIEW: &str = "preview.png";
    pub const CASE: &str = "case.toml";
    pub const SERIES: &str = "series.csv";
    pub const HISTORY: &str = "history.csv";
    pub const DEFORMATION: &str = "deformation.png";
    pub const CHECKPOINT: &str = "checkpoint.h5";
    pub const SNAPSHOTS: &str = "snapshots";

    /// What a run writes besides its case and snapshots, in the order of removal.
    pub const RESULTS: [&str; 8] =
        [SUMMARY, CHECKPOINT, XDMF, SOLUTION, PREVIEW, DEFORMATION, HISTORY, SERIES];

    pub fn snapshot(number: usize) -> String {
        format!("{SNAPSHOTS}/{number:06}.h5")
    }
}

const DRAFT: &str = ".partial";

/// The first line of a `case.toml` that a run wrote. Without it the file is the user's own.
const CASE_HEADER: &str = "# The case as run, written by sharpstokes.\n";

pub struct Folder {
    path: PathBuf,
    world: World,
    drafts: Vec<String>,
}

pub fn failure(path: &Path, cause: impl Display) -> Error {
    Error::system(format!("cannot write {}: {cause}", path.display()))
}

fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(Error::system(format!("cannot remove {}: {cause}", path.display())))
        }
        _ => Ok(()),
    }
}

const TRIAL: &str = "trial-";

/// The name of a trial file. It is longer than that of any result, so it meets a limit on paths first,
/// and no other run has it, so a rank that sees the file sees this very folder.
fn trial_name() -> String {
    format!("{TRIAL}{:016x}.h5", RandomState::new().hash_one(std::process::id()))
}

impl Folder {
    /// Checks that the folder can be written. Collective, as are all its methods but the paths.
    pub fn open(path: &Path, world: &World) -> Result<Self> {
        // An empty path is the current folder to `join`, but not to the system.
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        let folder = Self { path: path.to_owned(), world: world.clone(), drafts: Vec::new() };
        folder.try_out(|_| Ok(())).map(|()| folder)
    }

    /// Has rank 0 write an empty file, gives all ranks its path for a trial, and leaves things as they
    /// were. A failure refuses the folder.
    pub fn try_out(&self, trial: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let (name, is_new) = self.world.on_root(|| Ok((trial_name(), !self.path.exists())))?;
        let file = self.draft_path(&name);
        let create = || {
            std::fs::create_dir_all(&self.path)?;
            // A run that was killed may have left its own.
            let is_trial = |name: &str| name.starts_with(TRIAL) && name.ends_with(DRAFT);
            for entry in self.path.read_dir().into_iter().flatten().flatten() {
                if entry.file_name().to_str().is_some_and(is_trial) {
                    std::fs::remove_file(entry.path()).ok();
                }
            }
            std::fs::write(&file, "")
        };
        let created = self.world.on_root(|| create().map_err(|cause| Error::system(cause.to_string())));
        let outcome = created.and_then(|()| trial(&file));
        let removed = self.world.on_root(|| {
            let removed = remove(&file);
            // Its parents stay: other runs of a sweep may be making their own folders in them.
            if is_new {
                std::fs::remove_dir(&self.path).ok();
            }
            removed
        });
        let shown = self.path.display();
        outcome.and(removed).map_err(|cause| match cause.kind() {
            ErrorKind::System => Error::input(format!(
                "cannot write to the folder {shown}: {cause}; choose another with --out"
            )),
            _ => cause,
        })
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn draft_path(&self, name: &str) -> PathBuf {
        self.path(&format!("{name}{DRAFT}"))
    }

    /// Refuses a folder that holds any of these files, with `advice` on what to do.
    pub fn require_absent(&self, names: &[&str], advice: &str) -> Result<()> {
        self.world.on_root(|| match names.iter().find(|name| self.path(name).exists()) {
            Some(name) => {
                Err(Error::input(format!("{} already holds results ({name}); {advice}", self.path.display())))
            }
            None => Ok(()),
        })
    }

    /// Whether `case.toml` may be written. If it is the user's own it must be this very case.
    pub fn may_write_case(&self, case: &Case) -> Result<bool> {
        let path = self.path(names::CASE);
        self.world.on_root(|| match Case::read(&path) {
            _ if !path.exists() => Ok(true),
            Ok(text) if text.starts_with(CASE_HEADER) => Ok(true),
            Ok(text)
                if Case::from_text(&path.display().to_string(), &text, &[])
                    .is_ok_and(|own| own.text() == case.text()) =>
            {
                Ok(false)
            }
            _ => Err(Error::input(format!(
                "{} was not written by a run and would be replaced; choose another folder with --out",
                path.display()
            ))),
        })
    }

    pub fn draft_case(&mut self, case: &Case) -> Result<()> {
        if !self.may_write_case(case)? {
            return Ok(());
        }
        let text = [CASE_HEADER, case.text().trim_start_matches(CASE_HEADER)].concat();
        self.draft(names::CASE, |path| std::fs::write(path, text))
    }

    /// Has rank 0 write the draft of a file.
    pub fn draft<E: Display>(
        &mut self,
        name: &str,
        write: impl FnOnce(&Path) -> Result<(), E>,
    ) -> Result<()> {
        let draft = self.draft_path(name);
        self.drafts.push(name.to_owned());
        self.on_root(name, |_| draft.parent().map_or(Ok(()), std::fs::create_dir_all))?;
        self.on_root(name, |_| write(&draft))
    }

    /// Has rank 0 do something to a file, and gives every rank the outcome.
    pub fn on_root<T, E>(&self, name: &str, task: impl FnOnce(&Path) -> Result<T, E>) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
        E: Display,
    {
        let path = self.path(name);
        self.world.on_root(|| task(&path).map_err(|cause| failure(&path, cause)))
    }

    /// Gives the drafts their names, in the order in which they were written. Each is on the disk before
    /// it has its name, and has that before the next, so after a crash no file names one that is not whole.
    pub fn publish(&mut self) -> Result<()> {
        let rename = |name: &String| {
            self.on_root(name, |path| {
                disk::sync(&self.draft_path(name))?;
                std::fs::rename(self.draft_path(name), path)?;
                // A folder that may be written but not listed cannot be synced, which is no reason to fail.
                let folders = Path::new(name).ancestors().skip(1);
                folders.map(|folder| disk::sync(&self.path.join(folder))).try_for_each(
                    |synced| match synced {
                        Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Ok(()),
                        synced => synced,
                    },
                )
            })
        };
        self.drafts.iter().try_for_each(rename)?;
        self.drafts.clear();
        Ok(())
    }

    /// Removes the drafts of a write that failed.
    pub fn discard(&mut self) {
        for name in std::mem::take(&mut self.drafts).iter().filter(|_| self.world.is_root()) {
            std::fs::remove_file(self.draft_path(name)).ok();
        }
    }

    /// Removes files, with any drafts of them that a killed run left.
    pub fn remove(&self, names: &[&str]) -> Result<()> {
        let is_stale = |name: &&&str| !self.drafts.iter().any(|draft| draft == **name);
        let drafts = names.iter().filter(is_stale).map(|name| self.draft_path(name));
        let mut paths = names.iter().map(|name| self.path(name)).chain(drafts);
        self.world.on_root(|| paths.try_for_each(|path| remove(&path)))
    }

    /// Removes the snapshots from number `first` on.
    pub fn remove_snapshots(&self, first: usize) -> Result<()> {
        self.world.on_root(|| {
            for entry in std::fs::read_dir(self.path(names::SNAPSHOTS)).into_iter().flatten().flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                let digits = name.trim_end_matches(DRAFT).strip_suffix(".h5").unwrap_or_default();
                if digits.len() >= 6 && digits.parse().is_ok_and(|number: usize| number >= first) {
                    remove(&entry.path())?;
                }
            }
            // This fails, as it should, if anything is left in it.
            std::fs::remove_dir(self.path(names::SNAPSHOTS)).ok();
            Ok(())
        })
    }

    /// Removes what an earlier run wrote, and nothing else.
    pub fn remove_results(&self) -> Result<()> {
        self.remove(&names::RESULTS)?;
        self.remove_snapshots(0)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.discard();
    }
}
