//! `solution.h5` and the snapshots.

use std::ops::Range;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Group, H5Type, Location};
use rayon::prelude::*;

use super::parallel_file::{ParallelFile, padding};
use super::stored::{RESULTS_VERSION, Snapshot};
use super::{Folder, disk};
use crate::case::Case;
use crate::equations::Flow;
use crate::error::Result;
use crate::grid::{Grid, Node, Site, rows_of};
use crate::measure::{SurfaceMesh, cell_regions, cell_velocities};

/// The most that a file takes, with meshes of so many points and facets.
pub fn file_bytes(case: &Case, meshes: &[[usize; 2]]) -> u64 {
    let grid = Grid::new(&case.problem().domain.value, 0, 1);
    let nodes: f64 = grid.axes().map(|axis| grid.cells(axis) as f64 + 1.0).product();
    // The faces, the pressure, the velocity at centres and the regions.
    let widths = grid.axes().map(|_| 8.0).chain([8.0, 24.0, 4.0]);
    let fields: f64 =
        widths.map(|width| width * nodes).map(|bytes| bytes + padding(bytes as u64) as f64).sum();
    let surfaces: usize = meshes.iter().map(|[points, facets]| 72 * points + 12 * facets + 8192).sum();
    (fields + (surfaces + case.text().len()) as f64 + disk::EMPTY_FILE_BYTES as f64) as u64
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
        let rows = values.par_chunks_mut(width * block[0].len());
        rows.zip(starts).for_each(|(values, start)| row(start, values));
    };
    file.write(name, &shape, block[slab].start as usize..block[slab].end as usize, fill)
}

fn write_fields(file: &ParallelFile, flow: &Flow) -> Result<()> {
    let grid = &flow.model.grid;
    for site in grid.sites() {
        let name = ["u", "v", "w", "p"][site.index()];
        write_nodes(file, grid, (name, site, 1), |start, values| flow.read_row(site, start, values))?;
    }
    write_nodes(file, grid, ("velocity", Site::Center, 3), |start, values: &mut [f64]| {
        cell_velocities(flow, start, values.as_chunks_mut().0);
    })?;
    write_nodes(file, grid, ("region", Site::Center, 1), |start, values| cell_regions(flow, start, values))
}

pub fn write_scalar<T: H5Type>(location: &Location, name: &str, value: T) -> hdf5::Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn write_text(location: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    write_scalar(location, name, text.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)
}

fn write_table<T: H5Type>(group: &Group, name: &str, width: usize, values: &[T]) -> hdf5::Result<()> {
    group.new_dataset::<T>().shape([values.len() / width, width]).create(name)?.write_raw(values)
}

/// Adds the attributes and the surfaces, which rank 0 has whole.
fn annotate(path: &Path, case: &Case, flow: &Flow, meshes: &[SurfaceMesh]) -> hdf5::Result<()> {
    let (file, domain) = (hdf5::File::open_rw(path)?, &flow.model.grid.domain);
    write_scalar(&file, "format_version", RESULTS_VERSION)?;
    write_scalar(&file, "time", flow.time)?;
    write_text(&file, "case", case.text())?;
    for (name, corner) in [("lower", domain.lower), ("upper", domain.upper)] {
        file.new_attr_builder().with_data(&corner[..domain.dim]).create(name)?;
    }
    let cells: Vec<i64> = domain.cells[..domain.dim].iter().map(|&n| n as i64).collect();
    file.new_attr_builder().with_data(&cells).create("cells")?;
    for (index, (mesh, interface)) in meshes.iter().zip(&case.problem().interfaces).enumerate() {
        let group = file.create_group(&format!("interfaces/{index}"))?;
        write_text(&group, "name", &interface.name)?;
        let SurfaceMesh { points, velocity, traction, facets } = mesh;
        for (name, vectors) in [("points", points), ("velocity", velocity), ("traction", traction)] {
            write_table(&group, name, 3, vectors.as_flattened())?;
        }
        let corners = facets.iter().flat_map(|facet| &facet[..domain.dim]).map(|&index| index as i32);
        write_table(&group, "facets", domain.dim, &corners.collect::<Vec<_>>())?;
    }
    file.close()
}

/// Writes the draft of a file that holds the whole flow. Collective.
pub fn draft(
    folder: &mut Folder,
    name: &str,
    case: &Case,
    flow: &Flow,
    meshes: &[SurfaceMesh],
) -> Result<Snapshot> {
    let (path, label) = (folder.draft_path(name), folder.path(name));
    let sizes: Vec<[usize; 2]> = meshes.iter().map(|mesh| [mesh.points.len(), mesh.facets.len()]).collect();
    let bytes = folder.world().on_root(|| Ok(file_bytes(case, &sizes)))?;
    folder.draft(name, |path| std::fs::write(path, ""))?;

    let file = ParallelFile::create(&path, &label, bytes, folder.world())?;
    write_fields(&file, flow)?;
    file.close()?;
    // Closing may have given up the room that was held for the surfaces.
    folder.on_root(name, |_| disk::reserve(&path, bytes))?;
    folder.on_root(name, |_| annotate(&path, case, flow, meshes))?;
    folder.on_root(name, |_| disk::trim(&path))?;
    Ok(Snapshot { file: name.to_owned(), time: flow.time, meshes: sizes })
}
