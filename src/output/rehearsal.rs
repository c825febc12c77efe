//! A trial of all that writing results takes, so that a folder that will not do is refused before the solve.

use std::path::Path;

use indicatif::HumanBytes;

use super::folder::failure;
use super::parallel_file::ParallelFile;
use super::solution_file::file_bytes;
use super::{Checkpoint, Folder, disk, names, xdmf};
use crate::admission::{dealt, memory};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::grid::{Axis, Grid};
use crate::parallel::World;
use crate::problem::Problem;

/// Room for the summary, the index and the pictures: once, and for each interface and probe.
const SMALL_FILES: [u64; 2] = [1 << 20, 1 << 10];

/// About the points and facets of this rank's share of the meshes, from its crossings on a grid so coarse that they cost little.
/// A shape that fails here is left for admission to refuse.
fn meshes(problem: &Problem, world: &World) -> Vec<[usize; 2]> {
    let (fine, mut coarse) = (Grid::new(&problem.domain.value, 0, 1), problem.domain.value.clone());
    coarse.cells = coarse.cells.map(|cells| (cells / 8).max(cells.min(16)));
    let (coarse, sides) = (Grid::new(&coarse, 0, 1), fine.dim() - 1);
    let lines = |axis: Axis| {
        (fine.cell_count() / fine.cells(axis) as f64) / (coarse.cell_count() / coarse.cells(axis) as f64)
    };
    let meshes = dealt(problem, world).par_map(|id, ()| {
        let shape = &problem.interfaces[id].shape;
        let is_copy = problem.copies.iter().any(|copies| copies.bodies.contains(&id.into()));
        if let Some(sketch) =
            (is_copy || shape.value.implicit().is_none()).then(|| shape.value.sketch(fine.dim())).flatten()
        {
            let cells = (sketch.area() / fine.coarsest_spacing().powi(sides as i32)).min(fine.cell_count());
            return Some([2 * cells as usize, 2 * sides * cells as usize]);
        }
        let outline = shape.value.implicit()?.outline(&coarse, &shape.origin).ok()?;
        let cut = outline.level.cut(&coarse, outline.bounds).ok()?;
        let facets = cut.crossings.iter().map(|crossing| lines(crossing.axis)).sum::<f64>() as usize;
        Some([facets / sides, facets])
    });
    meshes.values.into_iter().flatten().collect()
}

/// The snapshots that a run has yet to write.
fn snapshots(problem: &Problem, checkpoint: Option<&Checkpoint>) -> f64 {
    let (Some(time), Some(every)) = (&problem.time, problem.output.every) else { return 0.0 };
    let until = |time: f64| (time / every + 1e-7).floor() + 1.0;
    until(time.end.value) - checkpoint.map_or(0.0, |checkpoint| until(checkpoint.state.time))
}

/// The bytes of the fields that a timed run removes before it writes its own.
fn replaced(folder: &Folder, checkpoint: Option<&Checkpoint>) -> u64 {
    let size = |name: &str| Some(folder.path(name).metadata().ok()?.len());
    let first = checkpoint.map_or(0, |checkpoint| checkpoint.record.snapshots.len());
    (first..).map_while(|number| size(&names::snapshot(number))).chain(size(names::SOLUTION)).sum()
}

/// Ranks that opened different files as one would wait for each other for ever.
fn require_shared(world: &World, file: &Path) -> Result<()> {
    world.agree(std::fs::File::options().write(true).open(file).map(drop).map_err(|cause| {
        Error::system(format!(
            "rank {} cannot open a file that rank 0 made there ({cause}), and all ranks write the fields, so \
             they need a file system that they share",
            world.rank()
        ))
    }))
}

/// Writes a file as a solution is written: all ranks together, then rank 0 alone, and all again.
fn write_together(world: &World, file: &Path, bytes: u64) -> Result<()> {
    let (label, rank) = (Path::new(names::SOLUTION), world.rank());
    let trial = ParallelFile::create(file, label, bytes, world)?;
    trial.write("ranks", &[world.size()], rank..rank + 1, |_, values| values.fill(1u8))?;
    trial.close()?;
    world.on_root(|| {
        hdf5::File::open_rw(file).and_then(hdf5::File::close).map_err(|cause| failure(label, cause))
    })?;
    ParallelFile::reopen(file, label, world)?.close()
}

fn write_alone(file: &Path) -> Result<()> {
    let label = Path::new(names::CHECKPOINT);
    disk::make_way(file).map_err(|cause| failure(label, cause))?;
    hdf5::File::create(file).and_then(hdf5::File::close).map_err(|cause| failure(label, cause))
}

fn require_room(file: &Path, needed: f64, freed: u64, advice: &str) -> Result<()> {
    match disk::free_bytes(file).map(|free| free + freed as f64).filter(|&free| free < needed) {
        Some(free) => {
            let [needed, free] = [needed, free].map(|bytes| HumanBytes(bytes as u64));
            Err(Error::system(format!(
                "the results need about {needed}{advice}, and its disk has {free} free"
            )))
        }
        None => Ok(()),
    }
}

impl Folder {
    /// Refuses a folder that cannot take the files of one state, `snapshots` more, or a checkpoint.
    pub(super) fn rehearse(&self, case: &Case, snapshots: f64, freed: u64) -> Result<()> {
        let (problem, world) = (case.problem(), self.world());
        let entries = (problem.interfaces.len() + problem.output.probes.len()) as u64;
        let small = SMALL_FILES[0] + SMALL_FILES[1] * entries + case.text().len() as u64;
        let fields = problem.output.fields;
        world.on_root(xdmf::requested_pieces)?;
        let each = if fields { file_bytes(case, world, &meshes(problem, world)) } else { 0 };
        let advice = format!(" with the {snapshots} snapshots of output.every");
        let advice = if fields && snapshots > 0.0 { &advice } else { "" };
        self.try_out(|file| {
            world.on_root(|| {
                require_room(file, (snapshots + 1.0) * each as f64 + small as f64, freed, advice)
            })?;
            if problem.time.is_some() {
                world.on_root(|| write_alone(file))?;
            }
            // A quota shows only when room is asked for.
            if fields {
                require_shared(world, file)?;
                world.agree(
                    disk::check_limit(each).map_err(|cause| failure(Path::new(names::SOLUTION), cause)),
                )?;
                write_together(world, file, each.saturating_sub(freed).max(disk::EMPTY_FILE_BYTES))
            } else {
                let label = Path::new(names::SUMMARY);
                world.on_root(|| disk::reserve(file, small).map_err(|cause| failure(label, cause)))
            }
        })
    }
}

/// Refuses a folder that cannot take the results of a run, from its start or a checkpoint. Collective.
pub fn rehearse(folder: &Folder, case: &Case, checkpoint: Option<&Checkpoint>) -> Result<()> {
    let problem = case.problem();
    // A grid too large for memory is too large for most disks, and the first is what to tell.
    memory::require(problem, folder.world())?;
    let freed = folder
        .world()
        .on_root(|| Ok(if problem.time.is_some() { replaced(folder, checkpoint) } else { 0 }))?;
    folder.rehearse(case, snapshots(problem, checkpoint), freed)
}
