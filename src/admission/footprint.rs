//! The most memory that each rank of a run will have, from counts of what it holds.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::geometry::Scene;
use crate::grid::{Axis, Grid, HALO, Vector, running_sums};
use crate::interface::{
    Chords, Correction, Crossing, Cubic, Jumps, MomentBlock, Sample, Stencil, Trace, VelocityStencil,
};
use crate::parallel::World;
use crate::problem::Problem;
use crate::stokes::Method;
use crate::surface::{Facet, Jet, Marker, Resolution};

/// The code and libraries of a rank, and what MPI adds once it has others to talk to, as measured.
const PROGRAM: [f64; 2] = [24e6, 4e6];

/// The same for HDF5, the pictures and the batch that is being written.
const WRITER: f64 = 10e6;

/// The same for a body's entry in the case, and for its compiled formulas.
const FORMULAS: [f64; 2] = [10e3, 15e3];

/// The cells along each side of a preview, at most.
const PREVIEW_CELLS: usize = 640;

/// The vectors that GMRES usually comes to hold.
const KRYLOV_VECTORS: f64 = 30.0;

/// The surfaces that a step holds at once: at its start, at the stage before, and at this one.
const STAGES: f64 = 3.0;

const VALUE: f64 = bytes::<f64>();

const fn bytes<T>() -> f64 {
    size_of::<T>() as f64
}

/// Bytes that lie along the slab axis, in equal bins that need not be the planes of the run's own grid.
#[derive(Default)]
struct Profile {
    /// Those below each bin's lower end, and then all.
    below: Vec<f64>,
}

impl Profile {
    /// From this rank's part of each bin. Collective.
    fn new(mut bins: Vec<f64>, world: &World) -> Self {
        world.sum(&mut bins);
        Self { below: running_sums(bins) }
    }

    /// The bytes in some planes of a grid, and in `reach` more on each side.
    fn within(&self, grid: &Grid, planes: &Range<usize>, reach: usize) -> f64 {
        let Some(bins) = self.below.len().checked_sub(1).filter(|_| !planes.is_empty()) else { return 0.0 };
        let below = |plane: usize| {
            let position = (plane as f64 / grid.cells(grid.slab_axis()) as f64).min(1.0) * bins as f64;
            let bin = (position as usize).min(bins - 1);
            self.below[bin] + (position - bin as f64) * (self.below[bin + 1] - self.below[bin])
        };
        below(planes.end + reach) - below(planes.start.saturating_sub(reach))
    }
}

/// What the bodies add.
#[derive(Default)]
struct Bodies {
    /// On every rank.
    everywhere: f64,
    /// On the ranks that hold a body, by its lowest plane and by its highest.
    held: [Profile; 2],
    /// In a slab and its halo: the crossings, and the jumps that they need.
    near: Profile,
    /// In a slab: the samples with their traces.
    owned: Profile,
    /// In a slab, during a solve.
    solving: Profile,
    /// The samples of a body, which its owner gathers to write them, by its middle plane.
    samples: Profile,
}

/// What each holder has of a surface: its markers with their charts, which are five vectors each.
fn surface_bytes(markers: f64) -> f64 {
    markers * (bytes::<Marker>() + 5.0 * bytes::<Vector>())
}

/// The markers of a surface, the terms of a function on it, and the bytes of its tables of harmonics.
fn sizes(dim: usize, Resolution { around, rings, degree, .. }: Resolution) -> [f64; 3] {
    let (rings, orders) = (rings as f64, degree as f64 + 1.0);
    let (markers, terms) = (rings * around as f64, if dim == 2 { 2.0 * orders } else { orders * orders });
    [markers, terms, rings * terms / 2.0 * 4.0 * VALUE + markers * (dim - 1) as f64 * bytes::<Facet>()]
}

impl Bodies {
    /// For a run on `grid`, which may be finer than the scene's. Collective.
    fn new(Scene { model, geometry, .. }: Scene, grid: &Grid, world: &World, threads: usize) -> Self {
        let (seen, dim, is_timed) = (&model.grid, grid.dim(), model.problem.time.is_some());
        let finer = |axis: Axis| grid.cells(axis) as f64 / seen.cells(axis) as f64;
        let lines = |along: Axis| grid.axes().filter(|&a| a != along).map(finer).product::<f64>();
        let slab = seen.slab_axis();
        let [mut near, mut owned, mut solving, mut lowest, mut highest, mut samples] =
            [(); 6].map(|()| vec![0.0; seen.cells(slab)]);
        let (mut shared, mut tables, mut largest) = (0.0, HashSet::new(), Vec::new());
        // A stage places the bodies anew while the flow of the one before still has them.
        let placings = if is_timed { 2.0 } else { 1.0 };
        let has_equation = model.has_equation();

        for (id, body) in geometry.bodies.iter() {
            let [lower, upper] = geometry.roster.bounds[id].map(|corner| seen.in_cells(slab, corner[slab]));
            let (middle, mut held) = (seen.cell_of(body.centroid)[slab] as usize, FORMULAS[1]);
            // A body without markers has its jumps at its crossings.
            let (mut on_crossing, mut on_sample) = (bytes::<Crossing>() + bytes::<Jumps>(), 0.0);
            let mut per_sample = grid.axes().map(lines).sum::<f64>() / dim as f64;
            let mut quick = bytes::<VelocityStencil>() + bytes::<MomentBlock>() + bytes::<Vector>();
            if let Some(surface) = body.surface() {
                let resolution = Resolution::new(grid, surface.stretch);
                let [markers, terms, _] = sizes(dim, resolution);
                let vectors = if model.has_unknowns(id) { KRYLOV_VECTORS } else { 0.0 };
                held += surface_bytes(markers) * if is_timed { STAGES } else { 1.0 };
                held += vectors * dim as f64 * terms * VALUE;
                let is_enriched = model.interface(id).forces.iter().any(|force| force.law.is_enriched());
                for resolution in [resolution].into_iter().chain(is_enriched.then(|| resolution.enriched())) {
                    shared += if tables.insert(resolution) { sizes(dim, resolution)[2] } else { 0.0 };
                }
                largest.push(markers);
                (on_crossing, on_sample) = (placings * bytes::<Crossing>(), bytes::<Jumps>());
                // One that starts without cubic terms has them once it moves.
                if body.has_cubics() || is_timed && dim == 3 {
                    on_sample += bytes::<Cubic>() + placings * bytes::<Chords>();
                    quick += bytes::<MomentBlock>();
                }
                per_sample = markers / surface.markers.len() as f64;
            }
            for crossing in body.cut.crossings.iter().filter(|crossing| crossing.is_owned(seen)) {
                let (plane, count) = (crossing.cell(seen)[slab] as usize, lines(crossing.axis));
                near[plane] += count * on_crossing;
                solving[plane] += if has_equation { count * bytes::<Correction>() } else { 0.0 };
            }
            let quick = if model.has_unknowns(id) && model.viscosity_ratio(id) >= 1.0 { quick } else { 0.0 };
            for plane in body.samples.iter().map(|sample| sample.cell[slab] as usize) {
                near[plane] += per_sample * on_sample;
                owned[plane] += per_sample * (placings * bytes::<Sample>() + bytes::<Trace>());
                solving[plane] += per_sample * (bytes::<Stencil>() + quick);
                samples[middle] += per_sample;
            }
            if geometry.roster.owns(id) {
                let reach = ((upper - lower) / 2.0) as usize;
                lowest[middle.saturating_sub(reach)] += held;
                highest[(middle + reach).min(seen.cells(slab) - 1)] += held;
            }
        }
        // Each thread has the derivatives of one body's jumps at a time.
        largest.sort_by(|a, b| b.total_cmp(a));
        shared += largest.iter().take(threads).sum::<f64>() * dim as f64 * bytes::<Jet>();
        let [near, owned, solving, lowest, highest, samples] =
            [near, owned, solving, lowest, highest, samples].map(|bins| Profile::new(bins, world));
        let everywhere = world.max_of(shared) + FORMULAS[0] * model.problem.interfaces.len() as f64;
        Self { everywhere, held: [lowest, highest], near, owned, solving, samples }
    }
}

/// What solids take for each cell, and for each face that they hold.
const SOLID_BYTES: [f64; 2] = [15.0, 32.0];

/// The most bytes for each cell that go to the directions of the solids' iteration, and to their earlier solutions.
const SOLID_HISTORY: f64 = 400.0;

/// How many of those are kept, if each takes some vectors, and there are so many holds to a cell.
pub fn solid_history(holds: f64, vectors: f64) -> usize {
    ((SOLID_HISTORY / (vectors * VALUE * holds)) as usize).clamp(8, 60)
}

/// How many earlier solutions are kept. Where interfaces have unknowns too, each iteration reads them all.
pub fn solid_memories(holds: f64, is_coupled: bool) -> usize {
    solid_history(holds, 2.0) / if is_coupled { 2 } else { 1 }
}

/// The vectors over all holds in a solve.
fn solid_vectors(problem: &Problem, holds: f64, is_coupled: bool) -> f64 {
    let directions = if is_coupled { solid_history(holds, 3.0) } else { 0 };

    let memories = if problem.solids_last() { solid_memories(holds, is_coupled) } else { 0 };
    (5 + problem.flow_rates.len() + 3 * directions + 2 * memories) as f64
}

/// The memory of a run on some number of ranks.
pub struct Footprint {
    grid: Grid,
    method: Method,
    threads: usize,
    /// What the method holds, by the planes of a slab, as far as that has been asked.
    solver: RefCell<HashMap<usize, usize>>,
    bodies: Bodies,
    writes_fields: bool,
    /// What solids add for each cell.
    solids: f64,
}

impl Footprint {
    /// Of the grid alone, which is known at once.
    pub fn of_grid(problem: &Problem, grid: &Grid) -> Self {
        let (method, threads) = (problem.solver.method, rayon::current_num_threads());
        Self {
            grid: grid.clone(),
            method,
            threads,
            solver: RefCell::default(),
            bodies: Bodies::default(),
            writes_fields: problem.output.fields,
            solids: if problem.solids.is_empty() { 0.0 } else { SOLID_BYTES[0] },
        }
    }

    pub fn of_even_slabs(problem: &Problem, ranks: usize) -> Self {
        Self::of_grid(problem, &problem.solver.method.suited(Grid::new(&problem.domain.value, 0, ranks)))
    }

    /// With the bodies as a scene has them, on that grid or a coarser one. The grid's ranks share the threads that those of
    /// this job have. Collective.
    pub fn new(problem: &Problem, grid: &Grid, scene: Scene, world: &World) -> Self {
        let bare = Self::of_grid(problem, grid);
        let holds = scene.solids().map_or(0.0, |solids| world.sum_of(solids.unknowns() as f64))
            / scene.grid().cell_count();
        let holds = holds * grid.coarsest_spacing() / scene.grid().coarsest_spacing();
        let vectors = solid_vectors(problem, holds, scene.model.has_equation());
        let placings = if problem.time.is_some() && problem.has_moving_solids() { 2.0 } else { 1.0 };
        let solids = placings * (bare.solids + SOLID_BYTES[1] * holds) + vectors * VALUE * holds;
        let threads = (bare.threads * world.size() / grid.slabs.ranks()).max(1);
        Self { bodies: Bodies::new(scene, grid, world, threads), solids, threads, ..bare }
    }

    /// What a rank gathers: each sample of its own bodies, as it was sent and as part of a mesh, and on rank 0
    /// a plane for the preview.
    fn gathered(&self, rank: usize) -> f64 {
        let preview = [Axis::X, Axis::Y].map(|axis| self.grid.cells(axis).min(PREVIEW_CELLS) as f64);
        let preview = if rank == 0 { preview[0] * preview[1] * bytes::<[f64; 4]>() } else { 0.0 };
        let samples = self.bodies.samples.within(&self.grid, &self.grid.slabs.of(rank), 0);
        2.0 * (preview + samples * (3.0 * bytes::<Vector>() + 2.0 * bytes::<Facet>()))
    }

    pub fn of_rank(&self, rank: usize) -> f64 {
        let (bodies, grid) = (&self.bodies, &self.grid.for_rank(rank));
        let (planes, [lowest, highest]) = (grid.slab(), &bodies.held);
        let program = PROGRAM[0] + if grid.slabs.ranks() > 1 { PROGRAM[1] } else { 0.0 };
        let held = lowest.within(grid, &(0..planes.end), HALO)
            - highest.within(grid, &(0..planes.start.saturating_sub(HALO)), 0);
        let lasting = bodies.everywhere
            + held
            + bodies.near.within(grid, &planes, HALO)
            + bodies.owned.within(grid, &planes, 0);
        let solver = *self
            .solver
            .borrow_mut()
            .entry(planes.len())
            .or_insert_with(|| self.method.bytes(grid, self.threads));
        let writing = if self.writes_fields { WRITER + self.gathered(rank) } else { 0.0 };
        program
            + solver as f64
            + self.solids * grid.cell_count() * planes.len() as f64 / grid.cells(grid.slab_axis()) as f64
            + lasting
            + bodies.solving.within(grid, &planes, 0).max(writing)
    }
}
