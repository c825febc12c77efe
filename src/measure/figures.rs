//! The summary of a flow.

use super::elongation::elongations;
use super::errors::errors;
use super::{Axial, FaceSummary, InterfaceSummary, Probe, SolidSummary, Summary};
use crate::equations::Flow;
use crate::error::{Error, Result};
use crate::grid::{Axis, Face, Point, Vector};
use crate::interface::{BodyId, Held};
use crate::motion::State;
use crate::parallel::World;

/// Those of the bodies that this rank owns. `state` is that of a timed run. Collective.
pub fn interfaces(flow: &Flow, world: &World, state: Option<&State>) -> Vec<(BodyId, InterfaceSummary)> {
    let (grid, geometry) = (&flow.model.grid, &flow.geometry);
    let (resultants, elongations) = (flow.resultants(world), elongations(grid, world, geometry));
    let list = |vector: Vector| vector.as_slice()[..grid.dim()].to_vec();
    let axial = |vector: Vector| Axial::new(grid.dim(), vector.into());
    let summaries =
        geometry.roster.owned(&geometry.bodies).collect::<Held<_>>().map(|id, body| InterfaceSummary {
            name: flow.model.interface(id).name.clone(),
            volume: body.volume,
            volume_drift: state.map(|state| body.volume / state.bodies[id].start_volume - 1.0),
            leak: state
                .filter(|_| flow.model.interface(id).can_deform())
                .map(|state| (state.bodies[id].leak / body.volume).abs()),
            area: body.area,
            centroid: list(body.centroid),
            velocity: list(resultants[id].motion.linear),
            force: list(resultants[id].load.linear),
            torque: axial(resultants[id].load.angular),
            angular_velocity: axial(resultants[id].motion.angular),
            deformation: elongations[id].map(|elongation| elongation.deformation),
            angle: elongations[id].map(|elongation| elongation.angle),
        });
    summaries.into_pairs().collect()
}

/// Collective.
pub fn solids(flow: &Flow, world: &World) -> Result<Vec<SolidSummary>> {
    let Some(placement) = flow.scene().solids().map(|solids| &solids.placement) else {
        return Ok(Vec::new());
    };
    let (dim, motions) = (flow.model.grid.dim(), flow.solid_motions());
    let list = |vector: Vector| vector.as_slice()[..dim].to_vec();
    let summaries = flow.solid_loads(world)?.into_iter().enumerate().map(|(k, load)| {
        let (census, center) = (placement.census[k], placement.poses[k].center);
        SolidSummary {
            name: flow.model.problem.solids[k].name.clone(),
            volume: census.volume,
            area: census.area,
            centroid: list(if census.volume > 0.0 { census.centroid } else { center }),
            center: list(center),
            velocity: list(motions[k].linear),
            angular_velocity: Axial::new(dim, motions[k].angular.into()),
            force: list(load.linear),
            torque: Axial::new(dim, load.angular.into()),
        }
    });
    Ok(summaries.collect())
}

/// The volume of the solids, and of the rigid interfaces. Collective.
fn rigid_volume(flow: &Flow, world: &World) -> f64 {
    let bodies = flow
        .geometry
        .roster
        .owned(&flow.geometry.bodies)
        .filter(|(id, _)| !flow.model.interface(*id).can_deform());
    let solids = flow.scene().solids().into_iter().flat_map(|solids| &solids.placement.census);
    world.sum_of(bodies.map(|(_, body)| body.volume).sum()) + solids.map(|census| census.volume).sum::<f64>()
}

/// All of the summary but the costs of the run. Collective.
pub fn summary(flow: &Flow, world: &World, state: Option<&State>) -> Result<Summary> {
    let (model, dim, drifting) = (&flow.model, flow.model.grid.dim(), flow.model.drifting_axes());
    let held: Vec<Axis> = model.grid.axes().filter(|axis| !drifting.contains(axis)).collect();
    let mean_velocity = flow.mean_velocity(world, &held);
    require_finite(world, mean_velocity.sum() + flow.mean_pressure(world))?;
    let list = |values: &[f64]| values[..dim].to_vec();
    let probe = |((at, flow), is_in_solid): ((&Point, [f64; 4]), bool)| Probe {
        point: list(at),
        velocity: list(&flow),
        pressure: flow[3],
        is_in_solid,
    };
    let (points, later) = (&model.problem.output.probes, state.iter().flat_map(|state| &state.warnings));
    let face = |face: Face| {
        let at = flow.at_face(world, face)?;
        Ok((
            face.to_string(),
            FaceSummary {
                flow_rate: at.inflow,
                pressure: at.pressure,
                traction: list(at.traction.as_slice()),
            },
        ))
    };
    let has_gradient = !drifting.is_empty()
        || model.problem.flow_rates.iter().any(|(face, _)| model.grid.is_periodic(face.axis));
    let summary = Summary {
        porosity: Some(1.0 - rigid_volume(flow, world) / model.grid.volume()),
        solids: solids(flow, world)?,
        faces: model.grid.ends().map(face).collect::<Result<_>>()?,
        cells: model.grid.domain.cells[..dim].to_vec(),
        ranks: world.size(),
        threads: rayon::current_num_threads(),
        time: flow.time,
        steps: state.map_or(0, |state| state.steps),
        iterations: flow.iterations,
        mean_velocity: list(mean_velocity.as_slice()),
        mean_pressure_gradient: has_gradient.then(|| list(flow.mean_pressure_gradient().as_slice())),
        probes: points
            .iter()
            .zip(flow.at_points(world, points))
            .zip(flow.are_sunk(world, points))
            .map(probe)
            .collect(),
        interfaces: world.gather_by_body(interfaces(flow, world, state).into_iter()).values,
        errors: model.problem.fluid.exact.as_ref().map(|_| errors(flow, world)).transpose()?,
        warnings: model.warnings.iter().chain(later.map(|(_, text)| text)).cloned().collect(),
        scatter: flow.scene().solids().map_or(0.0, |solids| solids.placement.scatter(world)),
        ..Summary::default()
    };
    require_finite(world, checksum(&summary))?;
    Ok(summary)
}

/// A sum that is finite only if all the figures of the flow are.
fn checksum(Summary { probes, interfaces, solids, faces, errors, .. }: &Summary) -> f64 {
    let probes = probes.iter().flat_map(|probe| probe.velocity.iter().copied().chain([probe.pressure]));
    let loads = interfaces.iter().flat_map(|it| [&it.velocity[..], &it.force, &it.torque.vector()].concat());
    let errors = errors.iter().map(|errors| errors.velocity_l2 + errors.pressure_l2 + errors.gradient_l2);
    let solids = solids.iter().flat_map(|it| [&it.velocity[..], &it.force, &it.torque.vector()].concat());
    probes
        .chain(loads)
        .chain(solids)
        .chain(faces.values().flat_map(|face| face.traction.clone()))
        .chain(errors)
        .sum()
}

/// Collective.
pub fn require_finite(world: &World, sum: f64) -> Result<()> {
    let message = "the solution is not finite: the data are too large for double precision. Pose the problem in other units";
    if world.sum_of(sum).is_finite() { Ok(()) } else { Err(Error::numerical(message)) }
}
