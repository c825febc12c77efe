//! An HDF5 file that all ranks write together.

use std::ops::Range;
use std::path::Path;

use hdf5::{Dataspace, H5Type, Hyperslab, SliceOrIndex};
use hdf5_sys::{h5d, h5p, h5s};

use super::folder::failure;
use crate::error::Result;
use crate::parallel::World;

/// The most that a rank hands to one write, unless a single plane is more.
const BATCH_BYTES: usize = 4 << 20;

pub struct ParallelFile<'a> {
    file: hdf5::File,
    world: &'a World,
    /// What messages call it.
    label: &'a Path,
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
    /// Collective, as are its methods.
    pub fn create(path: &Path, label: &'a Path, world: &'a World) -> Result<Self> {
        let mut builder = hdf5::File::with_options();
        if let Some(communicator) = world.raw() {
            builder.with_fapl(|access| access.mpio(communicator, None));
        }
        let file = world.agree(builder.create(path).map_err(|cause| failure(label, cause)))?;
        Ok(Self { file, world, label })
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
        let file = ParallelFile::create(&path, &path, &world).unwrap();
        file.write::<f64>("w", &[2049, 2048, 2048], 2048..2049, |_, values| values.fill(7.0)).unwrap();
        file.close().unwrap();
        let dataset = hdf5::File::open(&path).unwrap().dataset("w").unwrap();
        let row = |k: usize| dataset.read_slice_1d::<f64, _>((k, 2047, ..)).unwrap().to_vec();
        assert_eq!((row(2048), row(0)), (vec![7.0; 2048], vec![0.0; 2048]));
    }
}
