//! The body force of each region, as the grid holds it.
//!
//! Two kinds of region differ from the case. A uniform force in a soft region is a hydrostatic
//! pressure, which is kept off the grid: scaled by the region's `τ` it would swamp the flow. And a
//! rigid body feels only the resultant of its force, so the grid gets a uniform one there.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Scene;
use crate::error::Result;
use crate::flow::geometry::{Body, Markers};
use crate::flow::media::{Force, Law};
use crate::flow::rigid::Screw;
use crate::formula::Rows;
use crate::grid::{Fields, Node, Point, Site, Vector};
use crate::interface::spectral::gauss_legendre;

/// What a region's force on the grid is made of: `τ (formula + uniform - slope)`.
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
    pub regions: Vec<RegionForce>,
}

/// A thread's evaluators, by force and by periods along x.
type Evaluators<'a> = HashMap<(*const Force, i32), Rows<'a>>;

impl Scene<'_> {
    /// A force's formula at points in an interface's coordinates.
    fn force_at(&self, force: &Force, points: &[Point]) -> Result<Vec<Vector>> {
        let wrapped: Vec<Point> =
            points.iter().map(|&point| if force.is_fluids { self.grid.wrap(point) } else { point }).collect();
        let mut vectors = vec![Vector::zeros(); points.len()];
        for (c, tape) in force.components.iter().enumerate().filter_map(|(c, tape)| Some((c, tape.as_ref()?)))
        {
            let values = self.finite(&force.origin, &wrapped, tape.eval(&wrapped, self.time))?;
            vectors.iter_mut().zip(values).for_each(|(vector, value)| vector[c] = value);
        }
        Ok(vectors)
    }

    fn surface_mean(&self, force: &Force, body: &Body, markers: &Markers) -> Result<Vector> {
        let markers = markers.surface.markers();
        let values =
            self.force_at(force, &markers.iter().map(|marker| marker.at.point.into()).collect::<Vec<_>>())?;
        Ok(values.iter().zip(markers).map(|(value, marker)| value * marker.weight).sum::<Vector>()
            / body.area)
    }

    /// The force and torque on a body, over the cones from its centroid to its markers.
    fn resultant(&self, force: &Force, body: &Body, markers: &Markers) -> Result<Screw> {
        let (markers, mut total) = (markers.surface.markers(), Screw::default());
        for (angle, weight) in gauss_legendre(6) {
            let scale = (1.0 + angle.cos()) / 2.0;
            let arms: Vec<Vector> = markers.iter().map(|marker| marker.at.point - body.centroid).collect();
            let points: Vec<Point> = arms.iter().map(|arm| (body.centroid + arm * scale).into()).collect();
            for ((value, arm), marker) in self.force_at(force, &points)?.into_iter().zip(arms).zip(markers) {
                let volume = weight
                    * scale.powi(self.grid.dim() as i32 - 1)
                    * marker.weight
                    * arm.dot(&marker.at.normal);
                total = total.plus(volume, &Screw::of_force(value, arm * scale));
            }
        }
        Ok(total)
    }
}

impl Forces {
    pub fn new(scene: Scene) -> Result<Self> {
        let Scene { media, geometry, .. } = scene;
        let mut regions = vec![RegionForce::default(); media.regions.len()];
        for index in geometry.nesting.outermost_first() {
            let (body, around, force) =
                (&geometry.bodies[index], geometry.nesting.around[index], &media.regions[index + 1].force);
            let mut region = RegionForce { slope: regions[around].slope, ..RegionForce::default() };
            match (media.laws[index], &body.markers) {
                (Law::Soft(_), Some(markers)) => region.slope = scene.surface_mean(force, body, markers)?,
                (Law::Driven, Some(markers)) => {
                    region.uniform = scene.surface_mean(&media.regions[around].force, body, markers)?
                }
                (Law::Free, Some(markers)) => {
                    let weight = scene.resultant(force, body, markers)?;
                    (region.uniform, region.torque) = (weight.linear / body.volume, weight.angular);
                }
                _ => {}
            }
            regions[index + 1] = region;
        }
        Ok(Self { regions })
    }

    /// The jump of the grid's force at points of an interface.
    pub(super) fn jump(&self, scene: Scene, interface: usize, points: &[Point]) -> Result<Vec<Vector>> {
        let sides = [interface + 1, scene.geometry.nesting.around[interface]];
        let [inner, outer] = sides.map(|region| &scene.media.regions[region]);
        if scene.media.laws[interface] == Law::Plain && Arc::ptr_eq(&inner.force, &outer.force) {
            return Ok(vec![Vector::zeros(); points.len()]);
        }
        let on_grid = |region: usize, points: &[Point]| -> Result<Vec<Vector>> {
            let (medium, RegionForce { uniform, slope, .. }) =
                (&scene.media.regions[region], self.regions[region]);
            let formula = if medium.is_rigid {
                vec![Vector::zeros(); points.len()]
            } else {
                scene.force_at(&medium.force, points)?
            };
            Ok(formula.into_iter().map(|force| (force + uniform - slope) * medium.pressure_scale).collect())
        };
        // The outer region's interface may count periods differently from this one.
        let centroid = |region: usize| scene.geometry.bodies[region.max(1) - 1].centroid;
        let apart = centroid(sides[0]) - centroid(sides[1]);
        let shift = scene.grid.shortest(apart) - apart;
        let outside = on_grid(
            sides[1],
            &points.iter().map(|&point| (Vector::from(point) + shift).into()).collect::<Vec<_>>(),
        )?;
        Ok(on_grid(sides[0], points)?.into_iter().zip(outside).map(|(inner, outer)| inner - outer).collect())
    }

    /// Writes one row of a component of the force.
    fn fill_row<'a>(
        &self,
        scene: Scene<'a>,
        evaluators: &mut Evaluators<'a>,
        axis: usize,
        start: Node,
        row: &mut [f64],
    ) -> Result<()> {
        let (grid, site, regions) = (scene.grid, Site::Face(axis), &scene.geometry.regions);
        for run in regions.runs(site, start, row.len()) {
            let (medium, RegionForce { uniform, slope, .. }) =
                (&scene.media.regions[run.region], self.regions[run.region]);
            let (force, scale, offset) = (&medium.force, medium.pressure_scale, uniform[axis] - slope[axis]);
            let nodes = run.nodes.start as usize..run.nodes.end as usize;
            let Some(tape) = force.components[axis].as_ref().filter(|_| !medium.is_rigid) else {
                row[nodes].fill(scale * offset);
                continue;
            };
            let (periods, shift) = if force.is_fluids {
                (0, Vector::zeros())
            } else {
                (run.image[0], regions.displacement(&run))
            };
            let evaluator = evaluators.entry((Arc::as_ptr(force), periods)).or_insert_with(|| {
                tape.rows(
                    &grid.row_coordinates(site).iter().map(|x| x + shift.x).collect::<Vec<_>>(),
                    scene.time,
                )
            });
            let point = Vector::from(grid.position(site, start)) + shift;
            let values = evaluator.eval(nodes.clone(), point.y, point.z);
            row[nodes.clone()]
                .iter_mut()
                .zip(values)
                .for_each(|(node, value)| *node = scale * (value + offset));
            // There is no equation on the wall itself, so the formula may be singular there.
            let is_needed = |i: usize| grid.is_periodic(axis) || [i as i32, start[1], start[2]][axis] > 0;
            if !crate::simd::sum(&row[nodes.clone()]).is_finite()
                && let Some(i) = nodes.into_iter().find(|&i| is_needed(i) && !row[i].is_finite())
            {
                return Err(
                    scene.not_finite(&force.origin, grid.position(site, [i as i32, start[1], start[2]]))
                );
            }
        }
        if !grid.is_periodic(axis) && start[axis] == 0 {
            let on_wall = if axis == 0 { 1 } else { row.len() };
            row[..on_wall].fill(0.0);
        }
        Ok(())
    }

    /// Sets the forces on this rank's faces, and a zero divergence.
    pub fn fill(&self, scene: Scene, fields: &mut Fields) -> Result<()> {
        let failure = Mutex::new(None);
        for (axis, field) in fields.faces.iter_mut().enumerate() {
            field.for_each_row(scene.grid, Evaluators::new, |evaluators, start, row| {
                if let Err(error) = self.fill_row(scene, evaluators, axis, start, row) {
                    failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                }
            });
        }
        fields.centers.clear();
        failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err)
    }

    /// Finds what [`Forces::fill`] would refuse, without a field to fill.
    pub fn check(&self, scene: Scene) -> Result<()> {
        let mut row = vec![0.0; scene.grid.cells(0)];
        scene.grid.axes().try_for_each(|axis| {
            let mut evaluators = Evaluators::new();
            scene
                .grid
                .rows()
                .try_for_each(|start| self.fill_row(scene, &mut evaluators, axis, start, &mut row))
        })
    }
}
