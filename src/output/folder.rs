//! The result folder. A file is written under a draft name and renamed once it is whole.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::parallel::World;

pub mod names {
    pub const SOLUTION: &str = "solution.h5";
    pub const XDMF: &str = "solution.xdmf";
    pub const SUMMARY: &str = "summary.json";
    pub const PREVIEW: &str = "preview.png";
    pub const CASE: &str = "case.toml";
    pub const SERIES: &str = "series.csv";
    pub const DEFORMATION: &str = "deformation.png";
    pub const CHECKPOINT: &str = "checkpoint.h5";
    pub const SNAPSHOTS: &str = "snapshots";

    /// What a run writes besides its case and snapshots, in the order of removal.
    pub const RESULTS: [&str; 7] = [SUMMARY, CHECKPOINT, XDMF, SOLUTION, PREVIEW, DEFORMATION, SERIES];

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

/// Tries to write a file in a folder, and leaves things as they were.
fn probe(folder: &Path) -> io::Result<()> {
    let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
    let missing: Vec<&Path> = folder.ancestors().take_while(is_missing).collect();
    let file = folder.join(format!("probe{DRAFT}"));
    let write = || std::fs::write(&file, "").and_then(|()| std::fs::remove_file(&file));
    let outcome = std::fs::create_dir_all(folder).and_then(|()| write());
    // Its parents stay: other runs of a sweep may be making their own folders in them.
    if !missing.is_empty() {
        std::fs::remove_dir(folder).ok();
    }
    outcome
}

impl Folder {
    /// Checks that the folder can be written. Collective, as are all its methods but the paths.
    pub fn open(path: &Path, world: &World) -> Result<Self> {
        let shown = path.display();
        let refusal = |cause| {
            Error::input(format!("cannot write to the folder {shown}: {cause}; choose another with --out"))
        };
        world.on_root(|| probe(path).map_err(refusal))?;
        Ok(Self { path: path.to_owned(), world: world.clone(), drafts: Vec::new() })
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
            Ok(text) if Case::parse(&text).is_ok_and(|own| own.text() == case.text()) => Ok(false),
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

    /// Gives the drafts their names, in the order in which they were written.
    pub fn publish(&mut self) -> Result<()> {
        let rename = |name: &String| self.on_root(name, |path| std::fs::rename(self.draft_path(name), path));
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
