//! From the grid's fields to the flow's, and the flow at probes.

use crate::flow::data::Scene;
use crate::flow::layers::{Flow, Frame, free_axes};
use crate::flow::media::Law;
use crate::grid::{Face, Field, Fields, Grid, Site, Vector, shifted};
use crate::interface::{FLUID, Jumps, Trace, divergence_moment};
use crate::parallel::World;
use crate::simd::dot;

/// The region of each probe that this rank owns, its point in that region's coordinates, and the
/// grid's flow there. It needs the fields as the box solve left them.
pub fn probes(scene: Scene, fields: &Fields, flow: &Flow) -> Vec<Option<(usize, Vector, Trace)>> {
    let (Scene { grid, geometry, .. }, jumps) = (scene, flow.jump_slices());
    let order = geometry.nesting.outermost_first();
    geometry.with_surroundings(grid, |surroundings| {
        let probe = |point: Vector| {
            let cell = Some(grid.cell_of(point)).filter(|&cell| grid.owns(cell))?;
            let inside = order
                .iter()
                .rev()
                .find_map(|&index| Some((index + 1, geometry.bodies[index].encloses(grid, point)?)));
            let (region, point) = inside.unwrap_or((FLUID, point));
            Some((region, point, surroundings.stencil(point, cell, region, None).trace(grid, fields, &jumps)))
        };
        scene.problem.output.probes.iter().map(|&point| probe(point.into())).collect()
    })
}

/// A rigid body has no pressure. It gets the mean of the fluid's on its surface, which keeps
/// pictures readable. Collective.
fn fill_rigid_pressure(scene: Scene, world: &World, flow: &mut Flow) {
    let Scene { grid, media, geometry, .. } = scene;
    let rigid: Vec<usize> =
        (0..geometry.bodies.len()).filter(|&index| media.regions[index + 1].is_rigid).collect();
    let mean = |&index: &usize| {
        let body = &geometry.bodies[index];
        let pressures =
            flow.outside(grid, geometry, index).map(|(frame, trace, point)| frame.pressure(&trace, point));
        pressures.zip(&body.samples).map(|(pressure, sample)| pressure * sample.weight).sum::<f64>()
            / body.area
    };
    let mut means: Vec<f64> = rigid.iter().map(mean).collect();
    world.sum(&mut means);
    for (index, level) in rigid.into_iter().zip(means) {
        flow.frames[index + 1] = Frame { level, slope: Vector::zeros(), ..flow.frames[index + 1] };
    }
}

fn apply_frames(scene: Scene, world: &World, frames: &[Frame], field: &mut Field) {
    let (grid, regions, site) = (scene.grid, &scene.geometry.regions, field.site);
    let is_plain = |frame: &Frame| match site {
        Site::Face(_) => frame.velocity_factor == 1.0 && frame.motion == Default::default(),
        Site::Center => frame.pressure_factor == 1.0 && frame.level == 0.0 && frame.slope == Vector::zeros(),
    };
    if frames.iter().all(is_plain) {
        return;
    }
    field.for_each_row(
        grid,
        || (),
        |(), start, row| {
            for run in regions.runs(site, start, row.len()).filter(|run| !is_plain(&frames[run.region])) {
                let point = Vector::from(grid.position(site, start)) + regions.displacement(&run);
                let [factor, added, slope] = frames[run.region].along_row(site, point);
                for i in run.nodes {
                    row[i as usize] =
                        factor * row[i as usize] + added + slope * grid.spacing[0] * f64::from(i);
                }
            }
        },
    );
    field.fill_halo(grid, world);
}

/// This rank's part of the sum of a velocity component over the box, by the trapezoidal rule along
/// it and the midpoint rule across. Where it can stream past a wall, the midpoint rule gets the end
/// correction that makes it exact for a parabola.
fn velocity_sum(grid: &Grid, field: &Field, component: usize) -> f64 {
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let (n, faces) = (grid.cells(axis), grid.domain.faces[axis]);
        let mut weights = vec![1.0; n];
        for side in (0..2).filter(|&side| faces[side] == Face::Wall && grid.is_periodic(component)) {
            for (depth, correction) in [2.0, -3.0, 1.0].into_iter().enumerate() {
                weights[[depth, n - 1 - depth][side]] += correction / 24.0;
            }
        }
        weights
    });
    let inner: f64 = grid
        .rows()
        .map(|start| y[start[1] as usize] * z[start[2] as usize] * dot(&x, field.row(start)))
        .sum();
    let layer = |index: i32, steps: i32| {
        let mut block = grid.owned();
        block[component] = if block[component].contains(&index) { index..index + 1 } else { 0..0 };
        crate::grid::nodes_of(block).map(|cell| field[shifted(cell, component, steps)]).sum::<f64>()
    };
    let ends = || layer(grid.cells(component) as i32 - 1, 1) - layer(0, 0);
    inner + if grid.is_periodic(component) { 0.0 } else { ends() / 2.0 }
}

/// What the sum over nodes misses where velocity jumps: the integral and the sum are both moments
/// of the divergence, the one of `φ·n` on the surface and the other of the corrections.
fn missed_at_jumps(scene: Scene, flow: &Flow) -> Vector {
    let Scene { grid, geometry, .. } = scene;
    let is_plain = |index: &usize| scene.media.laws[*index] == Law::Plain && !flow.jumps[*index].is_empty();
    let missed = |index: usize| {
        let (body, jumps): (_, &[Jumps]) = (&geometry.bodies[index], &flow.jumps[index]);
        let moment = |(sample, seat): (&crate::interface::Sample, &crate::flow::geometry::Seat)| {
            (sample.at.point - body.centroid)
                * (sample.weight * jumps[seat.anchor as usize].velocity.dot(&sample.at.normal))
        };
        let integral: Vector = body.samples.iter().zip(&body.seats).map(moment).sum();
        (integral / grid.cell_volume() + divergence_moment(grid, &body.cut, jumps, body.centroid))
            * flow.frames[index + 1].velocity_factor
    };
    (0..geometry.bodies.len()).filter(is_plain).map(missed).sum()
}

/// Turns the grid's fields into the flow's, and returns the mean velocity. The pressure is given
/// zero mean, as is the velocity along an axis where nothing holds the fluid; the frames follow.
/// Collective.
pub fn realize(scene: Scene, world: &World, fields: &mut Fields, flow: &mut Flow) -> Vector {
    let grid = scene.grid;
    fill_rigid_pressure(scene, world, flow);
    fields.iter_mut().for_each(|field| apply_frames(scene, world, &flow.frames, field));

    let mut means = missed_at_jumps(scene, flow).push(fields.centers.local_sum(grid));
    grid.axes().for_each(|c| means[c] += velocity_sum(grid, &fields.faces[c], c));
    world.sum(means.as_mut_slice());
    means /= grid.cell_count();

    // The box solve has seen to the mean of a pressure that was only scaled.
    if scene.media.laws.iter().any(|&law| law != Law::Plain) {
        fields.centers.add_constant(-means.w);
        flow.frames.iter_mut().for_each(|frame| frame.level -= means.w);
    }
    for axis in free_axes(grid).into_iter().filter(|_| !scene.media.laws.contains(&Law::Driven)) {
        let drift = std::mem::take(&mut means[axis]);
        fields.faces[axis].add_constant(-drift);
        flow.frames.iter_mut().for_each(|frame| frame.motion.linear[axis] -= drift);
    }
    means.xyz()
}
