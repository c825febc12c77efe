//! `checkpoint.h5`: what a timed run needs to go on, on any number of ranks.
//!
//! It holds JSON documents, with every float to its last bit: one for the run, and one with the shapes of
//! each rank that had any. They pass through rank 0 one at a time, so no other rank needs the folder. The
//! datasets and all of the file's own structure carry checksums, so damage is found and not read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::de::DeserializeOwned;

use super::solution_file::write_scalar;
use super::stored::{self, CHECKPOINT_VERSION as VERSION, Checkpoint, Part, Record, Shape};
use super::{Folder, disk, names};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::input::DataFile;
use crate::interface::BodyId;
use crate::motion::State;
use crate::parallel::World;
use crate::problem::Time;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn write_document(file: &hdf5::File, name: &str, document: &[u8]) -> hdf5::Result<()> {
    let dataset = file.new_dataset_builder().chunk(document.len().min(1 << 24)).fletcher32();
    dataset.with_data(document).create(name).map(drop)
}

fn damaged(cause: &dyn std::fmt::Display) -> String {
    format!("it is damaged or is no checkpoint ({cause}); use --overwrite to start afresh")
}

fn read_document<T: DeserializeOwned>(file: &hdf5::File, name: &str) -> Result<T, String> {
    let document: Vec<u8> =
        file.dataset(name).and_then(|it| it.read_raw()).map_err(|cause| damaged(&cause))?;
    serde_json::from_slice(&document).map_err(|cause| damaged(&cause))
}

impl Checkpoint {
    /// Replaces the checkpoint in a folder, once the rows that it counts are on the disk. Collective.
    pub fn save(folder: &mut Folder, case: &Case, state: &State, record: Record) -> Result<()> {
        let (world, path) = (&folder.world().clone(), folder.draft_path(names::CHECKPOINT));
        let shape =
            |(id, body): (BodyId, _)| (usize::from(id), Shape::new(body, &case.problem().interfaces[id]));
        let part: Part = state.bodies.iter().map(shape).collect();
        let part = (!part.is_empty()).then(|| serde_json::to_string(&part).expect("plain data serialises"));
        let mut sizes = part.as_ref().map_or([0.0; 2], |part| [1.0, part.len() as f64]);
        world.sum(&mut sizes);

        let State { time, steps, next_step, margin, ref warnings, ref poses, .. } = *state;
        let poses = poses.iter().map(stored::Pose::new).collect();
        let state = stored::State {
            time,
            steps,
            next_step,
            margin: Some(margin),
            shapes: Vec::new(),
            warnings: warnings.clone(),
            poses,
        };
        let header = Self {
            state,
            case: case.text().to_owned(),
            files: world.on_root(|| case.problem().files().map(DataFile::digest).collect())?,
            record,
            parts: sizes[0] as usize,
            shapes: Part::new(),
        };
        let (series, mut file) = (folder.path(names::SERIES), None);
        folder.draft(names::CHECKPOINT, |path| {
            header.begin(path, &series, sizes[1] as u64).map(|begun| file = Some(begun))
        })?;
        let (mut written, mut number) = (Ok(()), 0);
        world.file_past_root(part, |part| {
            if let (Some(file), Some(part), Ok(())) = (&file, part, &written) {
                written = write_document(file, &format!("shapes/{number}"), part.as_bytes());
                number += 1;
            }
        });
        folder.on_root(names::CHECKPOINT, |_| -> Outcome<()> {
            written.and(file.map_or(Ok(()), hdf5::File::close))?;
            Ok(disk::trim(&path)?)
        })?;
        folder.publish()
    }

    /// Writes all but the shapes, and holds room for so many bytes of them.
    fn begin(&self, path: &Path, series: &Path, bytes: u64) -> Outcome<hdf5::File> {
        if self.record.series_bytes > 0 {
            std::fs::File::open(series)?.sync_all()?;
        }
        let document = serde_json::to_vec(self)?;
        disk::make_way(path)?;
        let file = hdf5::File::with_options().with_fapl(|access| access.libver_v110()).create(path)?;
        disk::reserve(path, 2 * (document.len() as u64 + bytes) + 4096 * (4 + self.parts as u64))?;
        write_scalar(&file, "format_version", VERSION)?;
        write_scalar(&file, "time", self.state.time)?;
        write_document(&file, "state", &document)?;
        Ok(file)
    }

    fn open(path: &Path) -> Result<hdf5::File, String> {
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
        let file =
            hdf5::File::open(path).map_err(|cause| match cause.to_string().contains("unable to lock") {
                true => unreadable(&"HDF5 cannot lock it, and HDF5_USE_FILE_LOCKING is not FALSE"),
                false => damaged(&cause),
            })?;
        let version = file.attr("format_version").and_then(|attribute| attribute.read_scalar::<u32>());
        let version = version.map_err(|cause| damaged(&cause))?;
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "it has format version {version}, and this release reads versions 1 to {VERSION}; use the release that wrote it"
            ));
        }
        Ok(file)
    }

    /// A checkpoint of any version, with its shapes dealt to the ranks in turn. Collective.
    pub(super) fn read(path: &Path, world: &World, refuse: &dyn Fn(String) -> Error) -> Result<Self> {
        let (mut file, mut inline) = (None, Part::new());
        let mut checkpoint = world.on_root(|| {
            let mut header: Self =
                read_document(file.insert(Self::open(path).map_err(refuse)?), "state").map_err(refuse)?;
            inline.extend(header.state.shapes.drain(..).enumerate());
            Ok(header)
        })?;
        for number in (0..checkpoint.parts).map(Some).chain([None]) {
            let part = world.on_root(|| match file.as_ref().zip(number) {
                Some((file, number)) => read_document(file, &format!("shapes/{number}")).map_err(refuse),
                None => Ok(std::mem::take(&mut inline)),
            })?;
            checkpoint
                .shapes
                .extend(part.into_iter().filter(|(body, _)| body % world.size() == world.rank()));
        }
        Ok(checkpoint)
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
        let checkpoint = Self::read(&path, world, &refuse)?;
        world.on_root(|| {
            if let Some(difference) =
                checkpoint.difference(case).map_err(|cause| refuse(cause.to_string()))?
            {
                let rule = "A restart may change only [time], [output] and [solver]; with other changes, `run --from` \
                            goes on from these shapes in a new folder";
                return Err(refuse(format!("it is from a different problem: {difference}. {rule}")));
            }
            for (file, digest) in case.problem().files().zip(&checkpoint.files) {
                if file.digest()? != *digest {
                    return Err(refuse(format!(
                        "{} has changed since that run; put the old file back, or start afresh",
                        file.path.display()
                    )));
                }
            }
            checkpoint.require_not_past(time)
        })?;
        Ok(checkpoint)
    }

    pub(super) fn require_not_past(&self, Time { end, .. }: &Time) -> Result<()> {
        match self.state.time {
            now if now <= end.value * (1.0 + 1e-12) => Ok(()),
            now => Err(end.origin.error(format!("the checkpoint is already at t = {now}; give a later end"))),
        }
    }
}
