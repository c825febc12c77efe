//! The summary of a flow.

use super::elongation::elongations;
use super::errors::errors;
use super::inertia::inertias;
use super::{Axial, ContactSummary, FaceSummary, InterfaceSummary, Probe, SolidSummary, Summary};
use crate::equations::Flow;
use crate::error::{Error, Result};
use crate::grid::{Axis, Face, Matrix, Point, Vector};
use crate::interface::{BodyId, FLUID, Held};
use crate::motion::State;
use crate::parallel::World;
use crate::physics::Figures;

fn rows(dim: usize, matrix: Matrix) -> Vec<Vec<f64>> {
    (0..dim).map(|c| (0..dim).map(|d| matrix[(c, d)]).collect()).collect()
}

/// Those of the bodies that this rank owns. `state` is that of a timed run. Collective.
pub fn interfaces(flow: &Flow, world: &World, state: Option<&State>) -> Vec<(BodyId, InterfaceSummary)> {
    let (grid, geometry) = (&flow.model.grid, &flow.geometry);
    let (resultants, elongations) = (flow.resultants(world), elongations(grid, world, geometry));
    let list = |vector: Vector| vector.as_slice()[..grid.dim()].to_vec();
    let axial = |vector: Vector| Axial::new(grid.dim(), vector.into());
    let (stresslets, inertias) = (flow.stresslets(world), inertias(grid.dim(), world, geometry));
    let owned = Held::from_iter(geometry.roster.owned(&geometry.bodies));
    let figures = owned.par_map(|id, body| {
        let (mut figures, moment) = (Figures::default(), flow.scene().moment());
        let forces = body.surface().into_iter().flat_map(|it| flow.model.interface(id).forces_on(it, moment));
        forces.for_each(|(force, state)| force.report(&state, &mut figures));
        figures
    });
    let summaries = owned.map(|id, body| InterfaceSummary {
        inertia_deformation: inertias[id].map(|it| it.deformation),
        inertia_angle: inertias[id].map(|it| it.angle),
        area_drift: flow
            .model
            .interface(id)
            .membrane()
            .and(state)
            .map(|it| body.area / it.bodies[id].start_area - 1.0),
        bending_energy: figures[id].bending_energy,
        surfactant_mass: figures[id].surfactant_mass,
        stresslet: Some(rows(grid.dim(), stresslets[id])),
        heading: figures[id].heading.map(list),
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
fn solids(flow: &Flow, world: &World) -> Result<Vec<SolidSummary>> {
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

/// Collective.
fn particle_stress(flow: &Flow, world: &World, own: &[(BodyId, InterfaceSummary)]) -> Vec<Vec<f64>> {
    let (grid, outermost) =
        (&flow.model.grid, own.iter().filter(|(id, _)| flow.model.nesting.around[*id] == FLUID));
    let padded =
        |rows: &Vec<Vec<f64>>| Matrix::from_fn(|c, d| if c.max(d) < rows.len() { rows[c][d] } else { 0.0 });
    let mut sum: Matrix = outermost.filter_map(|(_, it)| it.stresslet.as_ref()).map(padded).sum();
    world.sum(sum.as_mut_slice());
    rows(grid.dim(), sum / grid.volume())
}

/// The figures of the whole box, given those of this rank's interfaces. Collective.
fn overview(flow: &Flow, world: &World, own: &[(BodyId, InterfaceSummary)]) -> Result<Summary> {
    let (model, dim, drifting) = (&flow.model, flow.model.grid.dim(), flow.model.drifting_axes());
    let held: Vec<Axis> = model.grid.axes().filter(|axis| !drifting.contains(axis)).collect();
    let mean_velocity = flow.mean_velocity(world, &held);

    let list = |values: &[f64]| values[..dim].to_vec();
    let probe = |((at, flow), is_in_solid): ((&Point, [f64; 4]), bool)| Probe {
        point: list(at),
        velocity: list(&flow),
        pressure: flow[3],
        is_in_solid,
    };
    let points = &model.problem.output.probes;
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
    Ok(Summary {
        particle_stress: (!model.problem.interfaces.is_empty()).then(|| particle_stress(flow, world, own)),
        smallest_gap: model.problem.time.as_ref().and_then(|_| flow.scene().smallest_gap(world)),
        contact: model
            .problem
            .contact
            .map(|it| ContactSummary { range: it.range, strength: flow.strength() }),
        porosity: Some(1.0 - rigid_volume(flow, world) / model.grid.volume()),
        solids: solids(flow, world)?,
        faces: model.grid.ends().map(face).collect::<Result<_>>()?,
        cells: model.grid.domain.cells[..dim].to_vec(),
        ranks: world.size(),
        threads: rayon::current_num_threads(),
        time: flow.time,

        iterations: flow.iterations,
        mean_velocity: list(mean_velocity.as_slice()),
        mean_pressure_gradient: has_gradient.then(|| list(flow.mean_pressure_gradient().as_slice())),
        probes: points
            .iter()
            .zip(flow.at_points(world, points))
            .zip(flow.are_sunk(world, points))
            .map(probe)
            .collect(),
        ..Summary::default()
    })
}

/// The figures that a timed run takes at every step.
pub struct Readings {
    /// Of the bodies that this rank owns.
    pub own: Vec<(BodyId, InterfaceSummary)>,
    /// Of the whole box.
    pub overview: Summary,
}

impl Readings {
    /// Collective.
    pub fn new(flow: &Flow, world: &World, state: Option<&State>) -> Result<Self> {
        let own = interfaces(flow, world, state);
        Ok(Self { overview: overview(flow, world, &own)?, own })
    }

    /// All of the summary of the same flow, but the costs of the run. Collective.
    pub fn into_summary(self, flow: &Flow, world: &World, state: Option<&State>) -> Result<Summary> {
        require_finite(world, flow.mean_pressure(world))?;
        let (Self { own, overview }, model) = (self, &flow.model);
        let later = state.iter().flat_map(|state| &state.warnings);
        let summary = Summary {
            steps: state.map_or(0, |state| state.steps),
            interfaces: world.gather_by_body(own.into_iter()).values,
            errors: model.problem.fluid.exact.as_ref().map(|_| errors(flow, world)).transpose()?,
            warnings: model.warnings.iter().chain(later.map(|(_, text)| text)).cloned().collect(),
            scatter: flow.scene().solids().map_or(0.0, |solids| solids.placement.scatter(world)),
            ..overview
        };
        require_finite(world, checksum(&summary))?;
        Ok(summary)
    }
}

/// A sum that is finite only if all the figures of the flow are.
fn checksum(
    Summary { probes, interfaces, solids, faces, errors, mean_velocity, particle_stress, .. }: &Summary,
) -> f64 {
    let probes = probes.iter().flat_map(|probe| probe.velocity.iter().copied().chain([probe.pressure]));
    let loads = interfaces.iter().flat_map(|it| [&it.velocity[..], &it.force, &it.torque.vector()].concat());
    let errors = errors.iter().map(|errors| errors.velocity_l2 + errors.pressure_l2 + errors.gradient_l2);
    let solids = solids.iter().flat_map(|it| [&it.velocity[..], &it.force, &it.torque.vector()].concat());
    probes
        .chain(loads)
        .chain(solids)
        .chain(faces.values().flat_map(|face| face.traction.clone()))
        .chain(errors)
        .chain(particle_stress.iter().flatten().chain([mean_velocity]).flatten().copied())
        .sum()
}

/// Collective.
pub fn require_finite(world: &World, sum: f64) -> Result<()> {
    let message = "the solution is not finite: the data are too large for double precision. Pose the problem in other units";
    if world.sum_of(sum).is_finite() { Ok(()) } else { Err(Error::numerical(message)) }
}
