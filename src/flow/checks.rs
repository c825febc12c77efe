//! What can be known of a problem without solving it.

use std::ops::Range;

use super::data::{Data, Scene};
use super::media::Law;
use super::problem::Problem;
use super::solver::Setup;
use crate::error::Result;
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Grid, Layout, Point, Site, Vector};
use crate::parallel::{World, resources};

/// How a problem would be solved on some number of ranks.
pub struct Plan {
    /// The planes of each rank.
    pub slabs: Vec<Range<usize>>,
    pub bytes_per_rank: f64,
    /// The fluid, then the inside of each interface.
    pub regions: Vec<RegionPlan>,
    /// The cells on which the interfaces and data were checked, if the case's would not fit here.
    pub checked_on: Option<Vec<usize>>,
}

pub struct RegionPlan {
    pub name: String,
    /// The name of the region around it.
    pub within: Option<String>,
    /// `None` for a rigid body.
    pub viscosity: Option<f64>,
    /// Without what lies deeper.
    pub volume: f64,
}

/// About the most memory that a rank needs: its fields, and what grows with the area of the walls
/// and of an interface half as wide as the box.
pub fn memory_needed(problem: &Problem, ranks: usize) -> f64 {
    let grid = Grid::new(&problem.domain.value, 0, ranks);
    let fields = (grid.dim() + 1 + problem.solver.method.work_fields()) as f64;
    let face = grid.axes().map(|axis| grid.cell_count() / grid.cells(axis) as f64).fold(0.0, f64::max);
    let on_faces = if problem.interfaces.is_empty() { 500.0 } else { 2500.0 } / ranks as f64 + 200.0;
    8.0 * fields * Layout::new(&grid).len as f64 + on_faces * face + 40e6
}

/// The bytes that the ranks on this host need and have, if they have too few. Collective.
fn shortage(problem: &Problem, world: &World) -> Option<[f64; 2]> {
    let needed = memory_needed(problem, world.size()) * world.ranks_on_host() as f64;
    let available = resources::available_bytes().map(|bytes| bytes as f64);
    let shortages = world
        .all_gather(available.filter(|&available| needed > available).map(|available| [needed, available]));
    shortages.into_iter().flatten().next()
}

/// Refuses a grid that would run out of memory. Collective.
pub fn memory(problem: &Problem, world: &World) -> Result<()> {
    let Some([needed, available]) = shortage(problem, world) else { return Ok(()) };
    let [needed, available] = [needed, available].map(|bytes| indicatif::HumanBytes(bytes as u64));
    Err(problem.domain.origin.error(format!(
        "this grid needs about {needed} of memory on a host that has {available} available. Use fewer cells or more \
         hosts; `check --ranks P` gives the memory for each of P ranks"
    )))
}

/// Refuses an exact velocity with divergence, looking at some thousands of cells in each region.
pub fn exact_divergence(scene: Scene) -> Result<()> {
    let Scene { problem, grid, geometry, .. } = scene;
    if problem.fluid.exact.is_none() {
        return Ok(());
    }
    let mut points: Vec<Vec<Point>> = vec![Vec::new(); scene.media.regions.len()];
    let stride = (grid.rows().count() / 500) | 1;
    for start in grid.rows().step_by(stride) {
        for run in geometry.regions.runs(Site::Center, start, grid.cells(0)) {
            let point = |i: i32| {
                Vector::from(grid.position(Site::Center, [i, start[1], start[2]]))
                    + geometry.regions.displacement(&run)
            };
            points[run.region].extend(
                run.nodes.clone().step_by(run.nodes.len().div_ceil(8)).map(|i| Point::from(point(i))),
            );
        }
    }
    for (index, body) in geometry.bodies.iter().enumerate() {
        points[index + 1].extend(body.samples.iter().step_by(16).map(|sample| Point::from(sample.at.point)));
    }
    for (region, points) in
        points.iter().enumerate().filter(|(region, _)| !scene.media.regions[*region].is_rigid)
    {
        let Some(velocity) = problem.material(region).exact.as_ref().map(|exact| &exact.velocity) else {
            continue;
        };
        let slopes: Vec<Expr> = velocity
            .value
            .iter()
            .flat_map(|u| Var::SPACE.map(|var| u.derivative(var)))
            .chain(velocity.value.clone())
            .collect();
        let values = Tape::new(&slopes).eval(points, 0.0);
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            return Err(scene.not_finite(&velocity.origin, points[index / 12]));
        }
        let size = |at: &[f64]| {
            at[..9].iter().map(|slope| slope.abs()).sum::<f64>()
                + at[9..].iter().map(|u| u.abs()).sum::<f64>() / grid.length(0)
        };
        let scale = values.chunks(12).map(size).fold(0.0, f64::max);
        let divergences = values.chunks(12).map(|at| at[0] + at[4] + at[8]).zip(points);
        if let Some((divergence, point)) = divergences.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            && divergence.abs() > 1e-7 * scale
        {
            let point = grid.describe(*point);
            return Err(velocity.origin.error(format!(
                "an exact velocity must be free of divergence, but this one has {divergence:.3e} at {point}"
            )));
        }
    }
    Ok(())
}

/// Finds all that a run would refuse, and plans a run on `ranks`. If those are given, the run may
/// be meant for a larger machine, and a grid too large for this one is checked at a coarser size.
/// Collective.
pub fn check(problem: &Problem, world: &World, ranks: Option<usize>) -> Result<Plan> {
    let (dim, mut coarser) = (problem.dim(), problem.clone());
    while ranks.is_some()
        && coarser.domain.value.cells.iter().any(|&n| n > 8)
        && shortage(&coarser, world).is_some()
    {
        coarser.domain.value.cells[..dim].iter_mut().for_each(|n| *n = n.div_ceil(2).max(4));
    }
    memory(&coarser, world)?;
    let setup = Setup::new(&coarser, world)?;
    let scene = setup.scene(&coarser);
    world.agree(Data::new(scene, world, &[])?.forces.check(scene))?;

    let name = |region: usize| {
        region.checked_sub(1).map_or("fluid".to_owned(), |index| problem.interfaces[index].name.clone())
    };
    let (bodies, around) = (&setup.geometry.bodies, &setup.geometry.nesting.around);
    let mut volumes: Vec<f64> = std::iter::once(setup.grid.cell_count() * setup.grid.cell_volume())
        .chain(bodies.iter().map(|body| body.volume))
        .collect();
    bodies.iter().zip(around).for_each(|(body, &region)| volumes[region] -= body.volume);
    let region = |(region, volume): (usize, f64)| {
        let is_rigid = region > 0 && matches!(setup.media.laws[region - 1], Law::Free | Law::Driven);
        let (within, viscosity) =
            (region.checked_sub(1).map(|index| name(around[index])), setup.media.regions[region].viscosity);
        RegionPlan { name: name(region), within, viscosity: (!is_rigid).then_some(viscosity), volume }
    };
    let ranks = ranks.unwrap_or(world.size());
    let slabs = Grid::new(&problem.domain.value, 0, ranks).slabs;
    let cells = coarser.domain.value.cells;
    Ok(Plan {
        slabs: (0..ranks).map(|rank| slabs.of(rank)).collect(),
        bytes_per_rank: memory_needed(problem, ranks),
        regions: volumes.into_iter().enumerate().map(region).collect(),
        checked_on: (cells != problem.domain.value.cells).then(|| cells[..dim].to_vec()),
    })
}
