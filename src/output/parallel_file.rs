//! An HDF5 file that all ranks write together.

use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use hdf5::{Dataspace, H5Type, Hyperslab, SliceOrIndex};
use hdf5_sys::{h5d, h5p, h5s};

use super::disk;
use super::folder::failure;
use crate::error::Result;
use crate::parallel::{Hints, World};

/// The most that a rank hands to one write, unless a single plane is more.
const BATCH_BYTES: usize = 4 << 20;

/// Lustre's usual stripe. Datasets of several start on one, so that fewer writes share a stripe.
const STRIPE_BYTES: u64 = 4 << 20;
const ALIGNED_FROM: u64 = 4 * STRIPE_BYTES;

/// The longest path that MPI-IO is given. Open MPI adds a suffix to it in a buffer of 256 bytes.
const LONGEST_PATH: usize = 200;

pub struct ParallelFile<'a> {
    file: hdf5::File,
    world: &'a World,
    /// What messages call it.
    label: &'a Path,
    /// What its name for MPI-IO leads through.
    _folder: Option<std::fs::File>,
}

/// The most that alignment adds to a dataset.
pub fn padding(bytes: u64) -> u64 {
    if bytes < ALIGNED_FROM { 0 } else { STRIPE_BYTES }
}

/// Lustre would put a file on one target. This asks for one for each gibibyte, if there are ranks to feed them.
fn striping(bytes: u64, ranks: usize) -> String {
    match (bytes >> 30).min(ranks as u64).min(64) {
        0 | 1 => String::new(),
        targets => format!("striping_factor={targets},striping_unit={STRIPE_BYTES}"),
    }
}

/// A name that MPI-IO can take, with the open folder that it needs. ROMIO reads what precedes a colon
/// as a kind of file system, so such a path, or a long one, goes through the folder's descriptor.
fn plain_name(path: &Path) -> std::io::Result<(PathBuf, Option<std::fs::File>)> {
    let is_plain = path.as_os_str().len() <= LONGEST_PATH && !path.to_string_lossy().contains(':');
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) if !is_plain && cfg!(target_os = "linux") => {
            let folder = std::fs::File::open(parent)?;
            Ok((Path::new(&format!("/proc/self/fd/{}", folder.as_raw_fd())).join(name), Some(folder)))
        }
        _ => Ok((path.to_owned(), None)),
    }
}

/// The planes of a dataset that go into one write.
fn batch_planes(plane_bytes: usize) -> usize {
    (BATCH_BYTES / plane_bytes).max(1)
}

/// Writes `values` to the given planes of a dataset, collectively if the file is shared.
fn write_planes<T: H5Type>(
    dataset: &hdf5::Dataset,
    planes: Range<usize>,
    values: &[T],
    is_shared: bool,
) -> hdf5::Result<()> {
    let mut slices = vec![SliceOrIndex::from(..); dataset.ndim()];
    slices[0] = if planes.is_empty() { (0..1).into() } else { planes.clone().into() };
    let (target, memory) =
        (dataset.space()?.select(Hyperslab::from(slices))?, Dataspace::try_new(values.len().max(1))?);
    let datatype = hdf5::Datatype::from_type::<T>()?;
    // SAFETY: the ids are live, `values` holds the elements of the memory space or none is selected,
    // and `sync` holds the library's lock.
    hdf5::sync::sync(|| unsafe {
        if planes.is_empty() {
            hdf5::h5check(h5s::H5Sselect_none(target.id()))?;
            hdf5::h5check(h5s::H5Sselect_none(memory.id()))?;
        }
        let transfer = hdf5::h5check(h5p::H5Pcreate(*h5p::H5P_CLS_DATASET_XFER))?;
        if is_shared {
            h5p::H5Pset_dxpl_mpio(transfer, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
        }
        let (id, data) = (dataset.id(), values.as_ptr().cast());
        let status =
            hdf5::h5check(h5d::H5Dwrite(id, datatype.id(), memory.id(), target.id(), transfer, data));
        h5p::H5Pclose(transfer);
        status.map(drop)
    })
}

impl<'a> ParallelFile<'a> {
    /// A new file, with room held for `bytes`. All ranks must see its folder. Collective, as are its methods.
    pub fn create(path: &Path, label: &'a Path, bytes: u64, world: &'a World) -> Result<Self> {
        let failed = |cause| failure(label, cause);
        world.agree(disk::check_limit(bytes).map_err(failed))?;
        world.on_root(|| disk::make_way(path).map_err(failed))?;
        let file = Self::with(path, label, striping(bytes, world.size()), world, |builder, name| {
            builder.create(name)
        })?;
        world.on_root(|| disk::reserve(path, bytes).map_err(failed))?;
        Ok(file)
    }

    /// A file in which ranks fill datasets that have their room, each on its own.
    pub fn reopen(path: &Path, label: &'a Path, world: &'a World) -> Result<Self> {
        Self::with(path, label, String::new(), world, |builder, name| builder.open_rw(name))
    }

    fn with(
        path: &Path,
        label: &'a Path,
        hints: String,
        world: &'a World,
        open: impl FnOnce(&hdf5::FileBuilder, &Path) -> hdf5::Result<hdf5::File>,
    ) -> Result<Self> {
        let (mut builder, mut name, mut folder) = (hdf5::File::with_options(), path.to_owned(), None);
        builder.with_fapl(|access| access.alignment(ALIGNED_FROM, STRIPE_BYTES));
        if let Some((communicator, hints)) = world.raw().zip(Hints::new(world, hints)?) {
            builder.with_fapl(|access| access.mpio(communicator, Some(hints.raw())));
            (name, folder) = world.agree(plain_name(path).map_err(|cause| failure(label, cause)))?;
        }
        let file = world.agree(open(&builder, &name).map_err(|cause| failure(label, cause)))?;
        Ok(Self { file, world, label, _folder: folder })
    }

    /// Lets each rank write to datasets of its own. It may change nothing else.
    pub fn fill(&self, write: impl FnOnce(&hdf5::File) -> hdf5::Result<()>) -> Result<()> {
        self.agree(write(&self.file))
    }

    fn agree<T>(&self, outcome: hdf5::Result<T>) -> Result<T> {
        self.world.agree(outcome.map_err(|cause| failure(self.label, cause)))
    }

    /// Writes a dataset of which this rank has the `planes` along the first axis. `fill` writes the
    /// values of some of them.
    pub fn write<T: H5Type + Copy + Default>(
        &self,
        name: &str,
        shape: &[usize],
        planes: Range<usize>,
        fill: impl Fn(Range<usize>, &mut [T]),
    ) -> Result<()> {
        let builder = self.file.new_dataset::<T>().no_chunk().fill_time(hdf5::dataset::FillTime::Never);
        let dataset = self.agree(builder.shape(shape).create(name))?;
        let plane: usize = shape[1..].iter().product();
        let batch = batch_planes(plane * size_of::<T>());
        let mut buffer = vec![T::default(); plane * batch.min(planes.len())];
        for round in 0..self.world.max_of(planes.len().div_ceil(batch) as f64) as usize {
            let bound = |round: usize| planes.end.min(planes.start + round * batch);
            let part = bound(round)..bound(round + 1);
            let values = &mut buffer[..plane * part.len()];
            fill(part.clone(), values);
            self.agree(write_planes(&dataset, part, values, self.world.size() > 1))?;
        }
        Ok(())
    }

    pub fn close(self) -> Result<()> {
        // Only this syncs what the ranks on other hosts wrote.
        self.agree(self.file.flush())?;
        self.world.agree(self.file.close().map_err(|cause| failure(self.label, cause)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_stay_below_two_gibibytes_at_2048_cubed() {
        for plane_bytes in [2048 * 2048 * 4, 2049 * 2048 * 8, 2048 * 2048 * 24, 2048 * 8] {
            assert!((1..=i32::MAX as usize / plane_bytes).contains(&batch_planes(plane_bytes)));
        }
    }

    /// The file is sparse, so only the one plane takes up the disk.
    #[test]
    fn the_last_plane_of_2048_cubed_lands_at_its_64_bit_offset() {
        let (folder, world) = (tempfile::tempdir().unwrap(), World::serial());
        let path = folder.path().join("large.h5");
        let file = ParallelFile::create(&path, &path, 1, &world).unwrap();
        file.write::<f64>("w", &[2049, 2048, 2048], 2048..2049, |_, values| values.fill(7.0)).unwrap();
        file.close().unwrap();
        let dataset = hdf5::File::open(&path).unwrap().dataset("w").unwrap();
        let row = |k: usize| dataset.read_slice_1d::<f64, _>((k, 2047, ..)).unwrap().to_vec();
        assert_eq!((row(2048), row(0)), (vec![7.0; 2048], vec![0.0; 2048]));
        assert_eq!(dataset.offset(), Some(STRIPE_BYTES));
    }

    #[test]
    fn only_large_files_ask_for_stripes() {
        assert_eq!(striping(1 << 30, 512), "");
        assert_eq!(striping(60 << 30, 16), "striping_factor=16,striping_unit=4194304");
    }
}
