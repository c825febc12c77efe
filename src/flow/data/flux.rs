//! Whether incompressibility allows the data: the flux out through the walls and `Σ ∫ φ·n` over
//! the interfaces must cancel.
//!
//! On the grid they miss by O(h²), which the box solve drops. To tell that from a mistake, the
//! walls are integrated more finely than the grid, and each integral comes with a bound on its error.

use super::walls::moving_walls;
use super::{Data, Scene};
use crate::error::{Origin, Result};
use crate::flow::problem::VectorField;
use crate::formula::Tape;
use crate::grid::{Point, face_name, tangents};
use crate::parallel::World;

/// The part of the gross flux by which it may fail to cancel, beyond the errors of integration.
const SLACK: f64 = 1e-4;

struct Source<'a> {
    name: String,
    origin: &'a Origin,
    /// The volume that leaves the fluid here in unit time.
    outflow: f64,
    doubt: f64,
}

fn wall<'a>(scene: Scene, axis: usize, side: usize, velocity: &'a VectorField) -> Source<'a> {
    let (grid, [p, q]) = (scene.grid, tangents(axis));
    let (tape, corner) =
        (Tape::new(&velocity.value[axis..=axis]), [grid.domain.lower, grid.domain.upper][side]);
    let area = grid.length(p) * if grid.dim() == 3 { grid.length(q) } else { 1.0 };
    let midpoint_rule = |[across, up]: [usize; 2]| {
        let point = |k: usize| {
            let mut point: Point = corner;
            point[p] = grid.domain.lower[p] + grid.length(p) * ((k % across) as f64 + 0.5) / across as f64;
            point[q] = grid.domain.lower[q] + grid.length(q) * ((k / across) as f64 + 0.5) / up as f64;
            point
        };
        let values = tape.eval(&(0..across * up).map(point).collect::<Vec<_>>(), scene.time);
        let finite = || values.iter().filter(|value| value.is_finite());
        [finite().sum::<f64>(), finite().map(|value| value.abs()).sum()]
            .map(|sum| sum * area / values.len() as f64)
    };
    let counts =
        if grid.dim() == 2 { [[4096, 1], [1531, 1], [997, 1]] } else { [[128, 128], [79, 71], [53, 59]] };
    let [[net, gross], coarser @ ..] = counts.map(midpoint_rule);
    let doubt =
        SLACK * gross + 2.0 * coarser.iter().map(|[other, _]| (other - net).abs()).fold(0.0, f64::max);
    Source { name: face_name(axis, side), origin: &velocity.origin, outflow: [-net, net][side], doubt }
}

/// Collective.
pub fn check(scene: Scene, world: &World, data: &Data) -> Result<()> {
    let Scene { problem, grid, media, geometry, .. } = scene;
    let walls = moving_walls(problem).filter(|(axis, _, velocity)| !velocity.value[*axis].is_zero());
    let mut sources: Vec<Source> =
        walls.map(|(axis, side, velocity)| wall(scene, axis, side, velocity)).collect();

    let mut fluxes: Vec<[f64; 2]> = data.loads.iter().map(|load| load.flux).collect();
    world.sum(fluxes.as_flattened_mut());
    if fluxes.iter().any(|[_, gross]| *gross > 0.0) {
        for (index, ([outflow, gross], (cells, _))) in
            fluxes.into_iter().zip(geometry.tightest_bends(grid, world)).enumerate()
        {
            let (name, origin) =
                (format!("`{}`", problem.interfaces[index].name), &media.jumps[index].velocity.origin);
            sources.push(Source {
                name,
                origin,
                outflow,
                doubt: gross * (SLACK + (0.5 / (cells * cells)).min(0.5)),
            });
        }
    }
    // Round-off in a velocity that is tangential but for the last digit must not count.
    let fastest =
        data.walls.patches.iter().flat_map(|patch| &patch.values).fold(0.0, |most: f64, v| most.max(v.abs()));
    let noise =
        1e-12 * world.max_of(fastest) * grid.cell_count() * grid.cell_volume() / grid.finest_spacing();
    let net: f64 = sources.iter().map(|source| source.outflow).sum();
    if net.abs() <= noise + sources.iter().map(|source| source.doubt).sum::<f64>() {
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
