//! `checkpoint.h5`: what a timed run needs to go on, on any number of ranks.
//!
//! It holds one JSON document, with every float to its last bit. The dataset and all of the file's
//! own structure carry checksums, so damage is found and not read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::solution_file::write_scalar;
use super::stored::{self, CHECKPOINT_VERSION as VERSION, Checkpoint, Record};
use super::{Folder, disk, names};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::motion::State;
use crate::parallel::World;
use crate::problem::Time;

impl Checkpoint {
    /// Replaces the checkpoint in a folder, once the rows that it counts are on the disk. Collective.
    pub fn save(folder: &mut Folder, case: &Case, state: &State, record: Record) -> Result<()> {
        let series = folder.path(names::SERIES);
        folder.draft(names::CHECKPOINT, |path| {
            if record.series_bytes > 0 {
                std::fs::File::open(series)?.sync_all()?;
            }
            let state = stored::State::new(state, case.problem());
            Self { state, case: case.text().to_owned(), record }.write(path)
        })?;
        folder.publish()
    }

    fn write(&self, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
        let document = serde_json::to_vec(self)?;
        disk::make_way(path)?;
        let file = hdf5::File::with_options().with_fapl(|access| access.libver_v110()).create(path)?;
        disk::reserve(path, 2 * document.len() as u64 + 16384)?;
        write_scalar(&file, "format_version", VERSION)?;
        write_scalar(&file, "time", self.state.time)?;
        let dataset = file.new_dataset_builder().chunk(document.len().min(1 << 24)).fletcher32();
        dataset.with_data(&document).create("state")?;
        file.close()?;
        Ok(disk::trim(path)?)
    }

    pub(super) fn read(path: &Path) -> Result<Self, String> {
        let unreadable = |cause: &dyn std::fmt::Display| {
            format!("it cannot be read ({cause}), though it may well be whole; mend that and try again")
        };
        // HDF5 does not tell a file that it cannot read from one that it cannot understand.
        match std::fs::File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut std::io::sink())) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
                return Err("there is no such file; run without --restart to start afresh".to_owned());
            }
            outcome => outcome.map_err(|cause| unreadable(&cause))?,
        };
        let damaged = |cause: &dyn std::fmt::Display| {
            format!("it is damaged or is no checkpoint ({cause}); use --overwrite to start afresh")
        };
        let file =
            hdf5::File::open(path).map_err(|cause| match cause.to_string().contains("unable to lock") {
                true => unreadable(&"HDF5 cannot lock it, and HDF5_USE_FILE_LOCKING is not FALSE"),
                false => damaged(&cause),
            })?;
        let version = file.attr("format_version").and_then(|attribute| attribute.read_scalar::<u32>());
        let version = version.map_err(|cause| damaged(&cause))?;
        if version != VERSION {
            return Err(format!(
                "it has format version {version}, and this release reads version {VERSION}; use the release that wrote it"
            ));
        }
        let document: Vec<u8> =
            file.dataset("state").and_then(|dataset| dataset.read_raw()).map_err(|cause| damaged(&cause))?;
        serde_json::from_slice(&document).map_err(|cause| damaged(&cause))
    }

    /// The first key in which a case differs from the one that was run.
    fn difference(&self, case: &Case) -> Result<Option<String>> {
        let [then, now] = [&Case::parse(&self.case)?, case]
            .map(|case| case.physics().into_iter().collect::<BTreeMap<_, _>>());
        let keys: BTreeSet<&String> = then.keys().chain(now.keys()).collect();
        let mut keys: Vec<&String> = keys.into_iter().filter(|&key| then.get(key) != now.get(key)).collect();
        // A parameter is the cause of whatever else differs.
        keys.sort_by_key(|key| !key.starts_with("parameters."));
        Ok(keys.first().map(|&key| {
            let [then, now] = [&then, &now].map(|values| values.get(key).map_or("not given", String::as_str));
            format!("{key} was {then} and is now {now}")
        }))
    }

    /// The checkpoint in a folder, if it is whole and belongs to the case. Collective.
    pub fn load(folder: &Path, case: &Case, world: &World) -> Result<Self> {
        let path = folder.join(names::CHECKPOINT);
        let refuse =
            |reason: String| Error::input(format!("cannot restart from {}: {reason}", path.display()));
        let Some(time) = &case.problem().time else {
            return Err(refuse("the case has no [time], so there is nothing to continue".to_owned()));
        };
        world.on_root(|| {
            let checkpoint = Self::read(&path).map_err(refuse)?;
            if let Some(difference) =
                checkpoint.difference(case).map_err(|cause| refuse(cause.to_string()))?
            {
                let rule = "A restart may change only [time], [output] and [solver]";
                return Err(refuse(format!("it is from a different problem: {difference}. {rule}")));
            }
            checkpoint.require_not_past(time).map(|()| checkpoint)
        })
    }

    pub(super) fn require_not_past(&self, Time { end, .. }: &Time) -> Result<()> {
        match self.state.time {
            now if now <= end.value * (1.0 + 1e-12) => Ok(()),
            now => Err(end.origin.error(format!("the checkpoint is already at t = {now}; give a later end"))),
        }
    }
}
