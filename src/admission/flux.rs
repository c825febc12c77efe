//! Whether incompressibility allows the data: the flux out through the walls and `Σ ∫ φ·n` over
//! the interfaces must cancel.
//!
//! On the grid they miss by O(h²), which the box solve drops. To tell that from a mistake, the
//! walls are integrated more finely than the grid, and each integral comes with a bound on its error.

use crate::data::Data;
use crate::error::{Error, Origin, Result};
use crate::formula::{Tape, Var};
use crate::geometry::Scene;
use crate::grid::{Face, Grid};
use crate::input::VectorField;
use crate::parallel::World;
use crate::problem::Model;
use crate::solid::{Chamber, Solids};

/// The part of the gross flux by which it may fail to cancel, beyond the errors of integration.
const SLACK: f64 = 1e-4;

const SQUEEZED: &str = "a driven solid has run into a face of the box or another solid, or has shut in some fluid that it then squeezes. Make time.end earlier, or change its motion";

#[derive(Clone)]
struct Source {
    name: String,
    origin: Origin,
    /// The volume that leaves the fluid here in unit time.
    outflow: f64,
    uncertainty: f64,
}

/// The check of every solve's data, which keeps the integrals that do not depend on time.
pub struct Fluxes {
    steady: Vec<Source>,
}

/// The walls with a normal velocity that does, or does not, depend on time.
fn inlets(model: &Model, time: f64, varies: bool) -> impl Iterator<Item = Source> {
    let walls = model.moving_walls().filter(move |(face, velocity)| {
        !velocity.value[face.axis].is_zero() && velocity.value[face.axis].depends_on(Var::T) == varies
    });
    walls.map(move |(face, velocity)| wall(&model.grid, time, face, velocity))
}

fn wall(grid: &Grid, time: f64, face: Face, velocity: &VectorField) -> Source {
    let (tape, [p, q]) = (Tape::of(&velocity.value[face.axis]), face.axis.tangents());
    let area = grid.length(p) * if grid.dim() == 3 { grid.length(q) } else { 1.0 };
    let midpoint_rule = |[across, up]: [usize; 2]| {
        let point = |k: usize| {
            let mut point = [grid.face_coordinate(face); 3];
            point[p] = grid.domain.lower[p] + grid.length(p) * ((k % across) as f64 + 0.5) / across as f64;
            point[q] = grid.domain.lower[q] + grid.length(q) * ((k / across) as f64 + 0.5) / up as f64;
            point
        };
        let values = tape.eval(&(0..across * up).map(point).collect::<Vec<_>>(), time);
        let finite = || values.iter().filter(|value| value.is_finite());
        [finite().sum::<f64>(), finite().map(|value| value.abs()).sum()]
            .map(|sum| sum * area / values.len() as f64)
    };
    let counts =
        if grid.dim() == 2 { [[4096, 1], [1531, 1], [997, 1]] } else { [[128, 128], [79, 71], [53, 59]] };
    let [[net, gross], coarser @ ..] = counts.map(midpoint_rule);
    let spread = coarser.iter().map(|[other, _]| (other - net).abs()).fold(0.0, f64::max);
    let (outflow, uncertainty) = (face.side.sign() * net, SLACK * gross + 2.0 * spread);
    Source { name: face.to_string(), origin: velocity.origin.clone(), outflow, uncertainty }
}

/// Among solids it is the grid's own sums that must cancel, in each sealed chamber.
fn check_chambers(scene: Scene, solids: &Solids, data: &Data) -> Result<()> {
    let (problem, grid) = (&scene.model.problem, scene.grid());
    let speeds = data.drives.iter().map(|it| it.linear.norm() + it.angular.norm() * grid.finest_spacing());
    let noise = 1e-9 * speeds.fold(0.0, f64::max) * grid.volume() / grid.finest_spacing();
    let largest = data.sources.inflows.iter().map(|[_, gross, _]| *gross).fold(0.0, f64::max);
    let is_off = |&(chamber, &[net, gross, faces]): &(&Chamber, &[f64; 3])| {
        let uncertainty = SLACK + 8.0 / faces.powf(2.0 / (grid.dim() - 1) as f64);
        chamber.outlets.is_empty() && net.abs() > noise + 1e-9 * largest + uncertainty.min(0.5) * gross
    };
    let Some((_, [net, ..])) = solids.chambers().iter().zip(&data.sources.inflows).find(is_off) else {
        return Ok(());
    };
    let moving = problem.solids.iter().find(|solid| !solid.is_fixed()).map(|solid| &solid.shape.origin);
    let has_inlet = scene.model.moving_walls().any(|(face, velocity)| !velocity.value[face.axis].is_zero());
    if scene.time > 0.0 && moving.is_some() && !has_inlet {
        return Err(Error::numerical(SQUEEZED));
    }
    let origin = scene
        .model
        .moving_walls()
        .map(|(_, velocity)| &velocity.origin)
        .next()
        .or(moving)
        .unwrap_or(&problem.domain.origin);
    let when = if scene.time > 0.0 { format!(" at t = {:.6}", scene.time) } else { String::new() };
    Err(origin.error(format!(
        "the fluid is incompressible, but the walls and driven solids give a net {} of {:.4e}{when} to a part of it that has \
         no open face. Make them cancel, or give it an outlet with a pressure",
        if *net > 0.0 { "inflow" } else { "outflow" },
        net.abs()
    )))
}

impl Fluxes {
    pub fn new(model: &Model) -> Self {
        Self { steady: inlets(model, 0.0, false).collect() }
    }

    /// Collective.
    pub fn check(&self, scene: Scene, world: &World, data: &Data) -> Result<()> {
        let (model, grid) = (scene.model, scene.grid());
        if let Some(solids) = scene.solids() {
            check_chambers(scene, solids, data)?;
        }
        if grid.open_faces().next().is_some()
            || (scene.solids().is_some() && data.walls.normal().next().is_some())
        {
            return Ok(());
        }
        let mut sources: Vec<Source> =
            self.steady.iter().cloned().chain(inlets(model, scene.time, true)).collect();
        let jumping = || scene.geometry.roster.owned(&data.loads).filter(|(_, load)| load.flux[1] > 0.0);
        if world.max_of(jumping().count() as f64) > 0.0 {
            let bends = scene.geometry.tightest_bends(grid, world);
            let fluxes = world.gather_by_body(jumping().map(|(id, load)| (id, (load.flux, bends[id]))));
            for (id, ([outflow, gross], bend)) in fluxes.into_pairs() {
                let (name, origin) =
                    (format!("`{}`", model.interface(id).name), model.jumps[id].velocity.origin.clone());
                let uncertainty = gross * (SLACK + (0.5 / bend.cells.powi(2)).min(0.5));
                sources.push(Source { name, origin, outflow, uncertainty });
            }
        }
        // Round-off in a velocity that is tangential but for the last digit must not count.
        let speeds = data.walls.patches.iter().flat_map(|patch| &patch.values).map(|value| value.abs());
        let noise = 1e-12 * world.max_of(speeds.fold(0.0, f64::max)) * grid.volume() / grid.finest_spacing();
        let net: f64 = sources.iter().map(|source| source.outflow).sum();
        if net.abs() <= noise + sources.iter().map(|source| source.uncertainty).sum::<f64>() {
            return Ok(());
        }
        sources.retain(|source| source.outflow.abs() > 1e-3 * net.abs());
        sources.sort_by(|a, b| b.outflow.abs().total_cmp(&a.outflow.abs()));
        let Some(largest) = sources.first() else { return Ok(()) };
        let list: Vec<String> =
            sources.iter().take(8).map(|source| format!("{} {:.4e}", source.name, source.outflow)).collect();
        let when = if scene.time > 0.0 { format!(" at t = {:.6}", scene.time) } else { String::new() };
        Err(largest.origin.error(format!(
        "the fluid is incompressible, but the wall velocities and velocity jumps give a net {} of {:.4e}{when} \
         (outflow by part: {}). Make them cancel",
        if net > 0.0 { "outflow" } else { "inflow" },
        net.abs(),
        list.join(", ")
    )))
    }
}
