//! `solution.h5` and the snapshots.

use std::ops::Range;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};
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
use crate::interface::{BodyId, Held};
use crate::measure::{SurfaceMesh, cell_regions, cell_velocities};
use crate::parallel::World;
use crate::problem::Problem;
use crate::solid::Skin;

/// The tables of a mesh that have a vector for each point.
const VECTORS: [&str; 3] = ["points", "velocity", "traction"];

/// The most that a file takes, of which this rank has meshes of so many points and facets. Collective.
pub fn file_bytes(case: &Case, world: &World, meshes: &[[usize; 2]]) -> u64 {
    let grid = Grid::new(&case.problem().domain.value, 0, 1);
    let nodes: f64 = grid.axes().map(|axis| grid.cells(axis) as f64 + 1.0).product();
    // The faces, the pressure, the velocity at centres and the regions.
    let widths = grid.axes().map(|_| 8.0).chain([8.0, 24.0, 4.0]);
    let fields: f64 =
        widths.map(|width| width * nodes).map(|bytes| bytes + padding(bytes as u64) as f64).sum();
    let surfaces: usize = meshes.iter().map(|[points, facets]| 88 * points + 12 * facets + 10240).sum();
    (fields + world.sum_of(surfaces as f64) + case.text().len() as f64 + disk::EMPTY_FILE_BYTES as f64) as u64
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

/// Writes a solid's surface, of which each rank has a part, and returns its points and facets. Collective.
fn write_skin(
    file: &ParallelFile,
    world: &World,
    dim: usize,
    number: usize,
    skin: &Skin,
) -> Result<[usize; 2]> {
    let sizes = world.all_gather([skin.points.len(), skin.facets.len()]);
    let sum = |ranks: &[[usize; 2]]| [0, 1].map(|k| ranks.iter().map(|size| size[k]).sum::<usize>());
    let ([point, facet], totals) = (sum(&sizes[..world.rank()]), sum(&sizes));
    for (name, vectors) in VECTORS.into_iter().zip([&skin.points, &skin.velocity, &skin.traction]) {
        file.write(
            &format!("solids/{number}/{name}"),
            &[totals[0], 3],
            point..point + vectors.len(),
            |rows, values: &mut [f64]| {
                values.copy_from_slice(vectors[rows.start - point..rows.end - point].as_flattened())
            },
        )?;
    }
    file.write(
        &format!("solids/{number}/facets"),
        &[totals[1], dim],
        facet..facet + skin.facets.len(),
        |rows, values: &mut [i32]| {
            let corners = skin.facets[rows.start - facet..].iter().flat_map(|facet| &facet[..dim]);
            values
                .iter_mut()
                .zip(corners)
                .for_each(|(value, corner)| *value = (point + *corner as usize) as i32)
        },
    )?;
    Ok(totals)
}

pub fn write_scalar<T: H5Type>(location: &Location, name: &str, value: T) -> hdf5::Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn write_text(location: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    write_scalar(location, name, text.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)
}

fn make_table<T: H5Type>(group: &Group, name: &str, shape: &[usize]) -> hdf5::Result<()> {
    let builder =
        group.new_dataset::<T>().no_chunk().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
    builder.shape(shape).create(name).map(drop)
}

/// Adds the attributes, and empty tables for meshes of so many points and facets.
fn annotate(path: &Path, case: &Case, flow: &Flow, meshes: &[[usize; 2]]) -> hdf5::Result<()> {
    let (file, domain) = (hdf5::File::open_rw(path)?, &flow.model.grid.domain);
    write_scalar(&file, "format_version", RESULTS_VERSION)?;
    write_scalar(&file, "time", flow.time)?;
    write_text(&file, "case", case.text())?;
    for (name, corner) in [("lower", domain.lower), ("upper", domain.upper)] {
        file.new_attr_builder().with_data(&corner[..domain.dim]).create(name)?;
    }
    let cells: Vec<i64> = domain.cells[..domain.dim].iter().map(|&n| n as i64).collect();
    file.new_attr_builder().with_data(&cells).create("cells")?;
    for (index, (&[points, facets], interface)) in meshes.iter().zip(&case.problem().interfaces).enumerate() {
        let group = file.create_group(&format!("interfaces/{index}"))?;
        write_text(&group, "name", &interface.name)?;
        VECTORS.into_iter().try_for_each(|name| make_table::<f64>(&group, name, &[points, 3]))?;
        interface.shown().into_iter().try_for_each(|name| make_table::<f64>(&group, name, &[points]))?;
        make_table::<i32>(&group, "facets", &[facets, domain.dim])?;
    }
    for (index, solid) in case.problem().solids.iter().enumerate() {
        write_text(&file.group(&format!("solids/{index}"))?.as_location()?, "name", &solid.name)?;
    }
    file.close()
}

fn write_mesh(file: &hdf5::File, problem: &Problem, id: BodyId, mesh: &SurfaceMesh) -> hdf5::Result<()> {
    let (group, SurfaceMesh { points, velocity, traction, facets, scalars }) =
        (file.group(&format!("interfaces/{}", usize::from(id)))?, mesh);
    for (name, vectors) in VECTORS.into_iter().zip([points, velocity, traction]) {
        group.dataset(name)?.write_raw(vectors.as_flattened())?;
    }
    for (name, values) in problem.interfaces[id].shown().into_iter().zip(scalars) {
        group.dataset(name)?.write_raw(values)?;
    }
    let corners = facets.iter().flat_map(|facet| &facet[..problem.dim()]).map(|&index| index as i32);
    group.dataset("facets")?.write_raw(&corners.collect::<Vec<_>>())
}

/// Writes the draft of a file that holds the whole flow. Each rank writes the meshes that it has. Collective.
pub fn draft(
    folder: &mut Folder,
    name: &str,
    case: &Case,
    flow: &Flow,
    meshes: &Held<SurfaceMesh>,
) -> Result<Snapshot> {
    let (path, label) = (folder.draft_path(name), folder.path(name));
    let (world, own) =
        (&folder.world().clone(), meshes.map(|_, mesh| [mesh.points.len(), mesh.facets.len()]));
    let skins = flow.skins();
    let parts =
        own.values.iter().copied().chain(skins.iter().map(|skin| [skin.points.len(), skin.facets.len()]));
    let bytes = file_bytes(case, world, &Vec::from_iter(parts));
    let mut sizes = Held::from_iter(world.gather(own.into_pairs().collect())).values;
    folder.draft(name, |path| std::fs::write(path, ""))?;

    let file = ParallelFile::create(&path, &label, bytes, world)?;
    write_fields(&file, flow)?;
    let skins = skins
        .into_iter()
        .enumerate()
        .map(|(number, skin)| write_skin(&file, world, flow.model.grid.dim(), number, &skin));
    let skins: Vec<[usize; 2]> = skins.collect::<Result<_>>()?;
    file.close()?;
    // Closing may have given up the room that was held for the surfaces.
    folder.on_root(name, |_| disk::reserve(&path, bytes))?;
    folder.on_root(name, |_| annotate(&path, case, flow, &sizes))?;
    if !case.problem().interfaces.is_empty() {
        let file = ParallelFile::reopen(&path, &label, world)?;
        file.fill(|file| {
            meshes.iter().try_for_each(|(id, mesh)| write_mesh(file, case.problem(), id, mesh))
        })?;
        file.close()?;
    }
    folder.on_root(name, |_| disk::trim(&path))?;
    sizes.extend(skins.into_iter().filter(|_| world.is_root()));
    Ok(Snapshot { file: name.to_owned(), time: flow.time, meshes: sizes, has_scalars: true })
}
