//! `solution.h5` and the snapshots.

use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{H5Type, Location};
use rayon::prelude::*;

use super::parallel_file::ParallelFile;
use super::xdmf::Frame;
use super::{FORMAT_VERSION, Folder, failure};
use crate::case::Case;
use crate::error::Result;
use crate::flow::View;
use crate::grid::{Grid, Node, Site, rows_of};

/// Makes sure of the room for a file. A disk that fills up during a collective write can leave
/// HDF5 unable to close the file, or the ranks waiting for each other.
pub fn reserve(path: &Path, bytes: u64) -> std::io::Result<()> {
    let file = std::fs::File::create(path)?;
    // SAFETY: the descriptor is open for the whole call.
    #[cfg(target_os = "linux")]
    if unsafe { libc::fallocate(file.as_raw_fd(), 0, 0, bytes as i64) } != 0 {
        let cause = std::io::Error::last_os_error();
        if matches!(cause.raw_os_error(), Some(libc::ENOSPC | libc::EDQUOT | libc::EFBIG)) {
            return Err(std::io::Error::other(format!("{cause}; it needs {}", indicatif::HumanBytes(bytes))));
        }
    }
    Ok(())
}

/// Writes a dataset with `width` values at each node of a site, from `row`, which fills those of
/// one row.
fn write_nodes<T: H5Type + Copy + Default + Send>(
    file: &ParallelFile,
    grid: &Grid,
    (name, site, width): (&str, Site, usize),
    row: impl Fn(Node, &mut [T]) + Sync,
) -> Result<()> {
    let (block, slab) = (grid.owned_with_upper_face(site), grid.slab_axis());
    let extents = grid.axes().rev().map(|axis| grid.cells(axis) + usize::from(site == Site::Face(axis)));
    let shape: Vec<usize> = extents.chain((width > 1).then_some(width)).collect();
    let fill = |planes: Range<usize>, values: &mut [T]| {
        let mut block = block.clone();
        block[slab] = planes.start as i32..planes.end as i32;
        let starts: Vec<Node> = rows_of(block.clone()).collect();
        values
            .par_chunks_mut(width * block[0].len())
            .zip(starts)
            .for_each(|(values, start)| row(start, values));
    };
    file.write(name, &shape, block[slab].start as usize..block[slab].end as usize, fill)
}

fn write_fields(file: &ParallelFile, view: &View) -> Result<()> {
    for site in view.grid.sites() {
        let field = &view.fields[site];
        write_nodes(
            file,
            view.grid,
            (["u", "v", "w", "p"][site.index()], site, 1),
            |start, values: &mut [f64]| {
                values.copy_from_slice(&field.values()[field.layout.offset(start)..][..values.len()]);
            },
        )?;
    }
    write_nodes(file, view.grid, ("velocity", Site::Center, 3), |start, values: &mut [f64]| {
        view.cell_velocities(start, values.as_chunks_mut().0);
    })?;
    write_nodes(file, view.grid, ("region", Site::Center, 1), |start, values: &mut [i32]| {
        view.cell_regions(start, values)
    })
}

pub fn write_scalar<T: H5Type>(location: &Location, name: &str, value: T) -> hdf5::Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn write_text(location: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    write_scalar(location, name, text.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)
}

/// Adds the attributes and the surfaces, which rank 0 has whole.
fn annotate(path: &Path, case: &Case, view: &View) -> hdf5::Result<()> {
    let (file, domain, summary) = (hdf5::File::open_rw(path)?, &view.grid.domain, &view.readings.summary);
    write_scalar(&file, "format_version", FORMAT_VERSION)?;
    write_scalar(&file, "time", summary.time)?;
    write_text(&file, "case", case.text())?;
    for (name, corner) in [("lower", domain.lower), ("upper", domain.upper)] {
        file.new_attr_builder().with_data(&corner[..domain.dim]).create(name)?;
    }
    let cells: Vec<i64> = summary.cells.iter().map(|&n| n as i64).collect();
    file.new_attr_builder().with_data(&cells).create("cells")?;
    for (index, (mesh, interface)) in view.readings.surfaces.iter().zip(&summary.interfaces).enumerate() {
        let group = file.create_group(&format!("interfaces/{index}"))?;
        write_text(&group, "name", &interface.name)?;
        for (name, vectors) in
            [("points", &mesh.points), ("velocity", &mesh.velocity), ("traction", &mesh.traction)]
        {
            group
                .new_dataset::<f64>()
                .shape([vectors.len(), 3])
                .create(name)?
                .write_raw(vectors.as_flattened())?;
        }
        let corners: Vec<i32> =
            mesh.facets.iter().flat_map(|facet| &facet[..domain.dim]).map(|&index| index as i32).collect();
        group
            .new_dataset::<i32>()
            .shape([mesh.facets.len(), domain.dim])
            .create("facets")?
            .write_raw(&corners)?;
    }
    file.close()
}

/// Writes the draft of a file that holds the whole flow. Collective.
pub fn draft(folder: &mut Folder, name: &str, case: &Case, view: &View) -> Result<Frame> {
    let (world, label, grid) = (folder.world().clone(), folder.path(name), view.grid);
    let meshes: Vec<[usize; 2]> =
        view.readings.surfaces.iter().map(|mesh| [mesh.points.len(), mesh.facets.len()]).collect();
    let nodes: u64 = grid.axes().map(|axis| grid.cells(axis) as u64 + 1).product();
    let beside_fields = meshes.iter().map(|[points, facets]| 72 * points + 12 * facets + 8192).sum::<usize>()
        + case.text().len();
    let path = folder.draft_at(name, |path| {
        reserve(path, nodes * (8 * grid.dim() as u64 + 36) + beside_fields as u64 + 65536)
    })?;

    let file = ParallelFile::create(&path, &label, &world)?;
    write_fields(&file, view)?;
    file.close()?;
    world.on_root(|| annotate(&path, case, view).map_err(|cause| failure(&label, cause)))?;
    Ok(Frame { file: name.to_owned(), time: view.readings.summary.time, meshes })
}
