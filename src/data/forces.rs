//! The body force of each region, as the grid holds it.
//!
//! Two kinds of region differ from the case. A uniform force in a less viscous region is a
//! hydrostatic pressure, which is kept off the grid: scaled by the region's `β` it would swamp the
//! flow. And a rigid body feels only the resultant of its force, so the grid gets a uniform one there.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::formula::Rows;
use crate::geometry::{Body, Scene};
use crate::grid::{Axis, Fields, Node, Point, Site, Vector};
use crate::interface::{BodyId, FLUID, HeldRegions, RegionId};
use crate::problem::{BodyForce, Model, Rigid};
use crate::surface::{Screw, Surface, gauss_legendre};

/// What a region's force on the grid is made of: `β (formula + uniform - slope)`.
#[derive(Clone, Copy, Default)]
pub struct RegionForce {
    /// The force in a rigid body, which has no formula.
    pub uniform: Vector,
    /// The gradient of the pressure that is kept off the grid.
    pub slope: Vector,
    /// The torque of a free body's own force about its centroid.
    pub torque: Vector,
}

pub struct Forces {
    pub regions: HeldRegions<RegionForce>,
}

/// A thread's evaluators, by force and by periods along x.
type Evaluators<'a> = HashMap<(*const BodyForce, i32), Rows<'a>>;

/// A force's formula at points in an interface's coordinates.
pub fn evaluate(
    scene: Scene,
    force: &BodyForce,
    points: impl Iterator<Item = Vector>,
) -> Result<Vec<Vector>> {
    let wrap = |point: Point| if force.is_fluids { scene.grid().wrap(point) } else { point };
    if force.components.iter().all(Option::is_none) {
        return Ok(points.map(|_| Vector::zeros()).collect());
    }
    let points: Vec<Point> = points.map(|point| wrap(point.into())).collect();
    let mut vectors = vec![Vector::zeros(); points.len()];
    for (c, tape) in Axis::ALL.into_iter().filter_map(|c| Some((c, force.components[c].as_ref()?))) {
        let values = scene.moment().evaluate(tape, &force.formula.origin, &points, &[])?;
        vectors.iter_mut().zip(values).for_each(|(vector, value)| vector[c] = value);
    }
    Ok(vectors)
}

fn surface_mean(scene: Scene, force: &BodyForce, surface: &Surface, shift: Vector) -> Result<Vector> {
    let values = evaluate(scene, force, surface.markers.iter().map(|marker| marker.at.point + shift))?;
    let weighted = values.iter().zip(&surface.markers).map(|(value, marker)| value * marker.weight);
    Ok(weighted.sum::<Vector>() / surface.area())
}

/// The force and torque on a body, over the cones from its centroid to its markers.
fn resultant(scene: Scene, force: &BodyForce, body: &Body, surface: &Surface) -> Result<Screw> {
    let arms = || surface.markers.iter().map(|marker| marker.at.point - body.centroid);
    let mut total = Screw::default();
    for (angle, weight) in gauss_legendre(6) {
        let scale = (1.0 + angle.cos()) / 2.0;
        let values = evaluate(scene, force, arms().map(|arm| body.centroid + arm * scale))?;
        for ((value, arm), marker) in values.into_iter().zip(arms()).zip(&surface.markers) {
            let volume =
                weight * scale.powi(surface.dim() as i32 - 1) * marker.weight * arm.dot(&marker.at.normal);
            total = total.plus(volume, &Screw::of_force(value, arm * scale));
        }
    }
    Ok(total)
}

impl Forces {
    pub fn new(scene @ Scene { model, geometry, .. }: Scene) -> Result<Self> {
        let mut regions = HeldRegions::filled(&geometry.bodies, RegionForce::default());
        for &id in &geometry.roster.outermost_first {
            let (body, force) = (&geometry.bodies[id], &model.media[id.inside()].force);
            let mut region =
                RegionForce { slope: regions[model.nesting.around[id]].slope, ..RegionForce::default() };
            match (&model.interface(id).rigid, body.surface()) {
                (None, Some(surface)) if model.viscosity_ratio(id) < 1.0 => {
                    region.slope = surface_mean(scene, force, surface, Vector::zeros())?
                }
                (Some(Rigid::Driven { .. }), Some(surface)) => {
                    region.uniform =
                        surface_mean(scene, &model.outside(id).force, surface, model.nesting.shift[id])?
                }
                (Some(Rigid::Free { .. }), Some(surface)) => {
                    let weight = resultant(scene, force, body, surface)?;
                    (region.uniform, region.torque) = (weight.linear / body.volume, weight.angular);
                }
                _ => {}
            }
            regions.inside[id] = region;
        }
        Ok(Self { regions })
    }

    /// The jump across an interface of the pressure gradient that is kept off the grid.
    pub fn slope_jump(&self, model: &Model, id: BodyId) -> Vector {
        self.regions[id.inside()].slope - self.regions[model.nesting.around[id]].slope
    }

    /// The jump of the grid's force at points of an interface.
    pub(super) fn jump(&self, scene: Scene, id: BodyId, points: &[Point]) -> Result<Vec<Vector>> {
        let model = scene.model;
        if model.is_uniform(id) && Arc::ptr_eq(&model.media[id.inside()].force, &model.outside(id).force) {
            return Ok(vec![Vector::zeros(); points.len()]);
        }
        let on_grid = |region: RegionId, shift: Vector| -> Result<_> {
            let (medium, RegionForce { uniform, slope, .. }) = (&model.media[region], self.regions[region]);
            let formula = match model.problem.is_rigid(region) {
                true => vec![Vector::zeros(); points.len()],
                false => {
                    evaluate(scene, &medium.force, points.iter().map(|&point| Vector::from(point) + shift))?
                }
            };
            Ok(formula.into_iter().map(move |force| (force + uniform - slope) * medium.pressure_scale))
        };
        let outside = on_grid(model.nesting.around[id], model.nesting.shift[id])?;
        Ok(on_grid(id.inside(), Vector::zeros())?.zip(outside).map(|(inner, outer)| inner - outer).collect())
    }

    /// Writes one row of a component of the force.
    fn fill_row<'a>(
        &self,
        scene: Scene<'a>,
        evaluators: &mut Evaluators<'a>,
        axis: Axis,
        start: Node,
        row: &mut [f64],
    ) -> Result<()> {
        let (Model { problem, grid, media, .. }, regions) = (scene.model, &scene.geometry.regions);
        let site = Site::Face(axis);
        for run in regions.runs(site, start, row.len()) {
            let (medium, RegionForce { uniform, slope, .. }) = (&media[run.region], self.regions[run.region]);
            let (force, scale, offset) = (&medium.force, medium.pressure_scale, uniform[axis] - slope[axis]);
            let values = &mut row[run.indices()];
            let Some(tape) = force.components[axis].as_ref().filter(|_| !problem.is_rigid(run.region)) else {
                values.fill(scale * offset);
                continue;
            };
            let periods = if force.is_fluids { 0 } else { run.image[0] };
            let shift = if force.is_fluids { Vector::zeros() } else { regions.displacement(&run) };
            let rows = || tape.rows(&grid.row_coordinates(site, shift.x), scene.time);
            let evaluator = evaluators.entry((Arc::as_ptr(force), periods)).or_insert_with(rows);
            let point = Vector::from(grid.position(site, start)) + shift;
            let formula = evaluator.eval(run.indices(), point.y, point.z);
            values.iter_mut().zip(formula).for_each(|(value, formula)| *value = scale * (formula + offset));
            if !crate::simd::sum(values).is_finite() {
                // There is no equation on the wall itself or in a driven solid, so the formula may be singular there.
                let is_felt = |node: Node| scene.solids().is_none_or(|solids| solids.feels(axis, node));
                let is_needed = |node: &Node| (grid.is_periodic(axis) || node[axis] > 0) && is_felt(*node);
                let mut nodes = run.nodes.map(|i| [i, start[1], start[2]]).filter(is_needed);
                if let Some(node) = nodes.find(|node| !row[node[0] as usize].is_finite()) {
                    return Err(scene.moment().not_finite(&force.formula.origin, grid.position(site, node)));
                }
            }
        }
        if !grid.is_periodic(axis) && start[axis] == 0 {
            let on_wall = if axis == Axis::X { 1 } else { row.len() };
            row[..on_wall].fill(0.0);
        }
        Ok(())
    }

    /// Sets the forces on this rank's faces, and a zero divergence.
    pub fn fill(&self, scene: Scene, fields: &mut Fields) -> Result<()> {
        let failure = OnceLock::new();
        for axis in scene.grid().axes() {
            let (grid, field) = (scene.grid(), &mut fields[Site::Face(axis)]);
            field.for_each_row_with(grid, Evaluators::new, |evaluators, start, row| {
                if let Err(error) = self.fill_row(scene, evaluators, axis, start, row) {
                    failure.get_or_init(|| error);
                }
            });
            let is_idle = scene.model.media[FLUID].force.components[axis].is_none();
            scene.solids().filter(|_| !is_idle).into_iter().for_each(|solids| solids.shield(axis, field));
        }
        fields.centers.clear_slab(scene.grid());
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Finds what [`Forces::fill`] would refuse, without a field to fill.
    pub fn check(&self, scene: Scene) -> Result<()> {
        let (grid, mut row) = (scene.grid(), vec![0.0; scene.grid().cells(Axis::X)]);
        grid.axes().try_for_each(|axis| {
            let mut evaluators = Evaluators::new();
            grid.rows().try_for_each(|start| self.fill_row(scene, &mut evaluators, axis, start, &mut row))
        })
    }
}
