//! The jumps that the data alone put on each interface, as the grid holds them.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Forces, Scene};
use crate::error::{Origin, Result};
use crate::flow::geometry::{Body, Markers, Outline};
use crate::flow::physics::tension;
use crate::flow::problem::{Rigid, VectorField};
use crate::flow::rigid::Screw;
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Point, Vector};
use crate::interface::{Crossing, Jet, JumpData, Jumps, Sample, Surface, SurfacePoint};

/// Points whose jumps are worked out together.
const BATCH: usize = 512;

/// Jumps as functions on a surface with markers. An empty one is zero.
#[derive(Clone, Default)]
pub struct Layer {
    pub velocity: Vec<f64>,
    pub traction: Vec<f64>,
    /// At the wanted markers.
    pub force: Vec<Vector>,
}

#[derive(Default)]
pub struct Load {
    /// For a body without markers, the jumps at its crossings.
    pub jumps: Arc<Vec<Jumps>>,
    /// For a body with markers.
    pub layer: Layer,
    /// The motion of a driven body about its centroid.
    pub motion: Screw,
    /// The largest surface tension on the markers.
    pub tension: f64,
    /// This rank's part of `∫ φ·n` and `∫ |φ|`, in the case's units.
    pub flux: [f64; 2],
}

impl Layer {
    /// The Taylor series at the wanted markers; none if all jumps are zero.
    pub fn jumps(&self, dim: usize, Markers { surface, wanted }: &Markers) -> Vec<Jumps> {
        if self.velocity.is_empty() && self.traction.is_empty() && self.force.is_empty() {
            return Vec::new();
        }
        let [velocity, traction] =
            [&self.velocity, &self.traction].map(|function| surface.evaluate_vectors(function, wanted));
        let jumps = |(anchor, &index): (usize, &u32)| {
            let jets = |components: &[Vec<Jet>]| {
                std::array::from_fn(|c| components.get(c).map_or_else(Jet::default, |jets| jets[anchor]))
            };
            let force = self.force.get(anchor).copied().unwrap_or_default();
            Jumps::new(
                dim,
                &surface.markers()[index as usize].at,
                &JumpData { velocity: jets(&velocity), traction: jets(&traction), force },
            )
        };
        wanted.par_iter().enumerate().with_min_len(BATCH).map(jumps).collect()
    }
}

fn flux<'a>(samples: impl Iterator<Item = (&'a Sample, Vector)>) -> [f64; 2] {
    samples.fold([0.0; 2], |[net, gross], (sample, jump)| {
        [net + sample.weight * jump.dot(&sample.at.normal), gross + sample.weight * jump.norm()]
    })
}

impl Scene<'_> {
    /// `κ` and `τ` just outside an interface.
    fn outer_scales(&self, interface: usize) -> [f64; 2] {
        let outer = &self.media.regions[self.geometry.nesting.around[interface]];
        [outer.velocity_scale, outer.pressure_scale]
    }

    /// Formulas on a surface at its markers, marker by marker.
    fn at_markers(&self, formulas: &[Expr], origin: &Origin, markers: &[Sample]) -> Result<Vec<f64>> {
        let points: Vec<Point> = markers.iter().map(|marker| marker.at.point.into()).collect();
        let column = |value: fn(&SurfacePoint) -> f64| {
            markers.iter().map(|marker| value(&marker.at)).collect::<Vec<_>>()
        };
        let columns = [
            column(|at| at.normal.x),
            column(|at| at.normal.y),
            column(|at| at.normal.z),
            column(|at| at.bending.trace()),
        ];
        let extra: Vec<(Var, &[f64])> = [Var::Nx, Var::Ny, Var::Nz, Var::Kappa]
            .into_iter()
            .zip(columns.iter().map(Vec::as_slice))
            .collect();
        self.finite(origin, &points, Tape::new(formulas).eval_with(&points, self.time, &extra))
    }

    /// `None` if the field is zero.
    fn vectors_at_markers(&self, field: &VectorField, markers: &[Sample]) -> Result<Option<Vec<Vector>>> {
        if field.value.iter().all(Expr::is_zero) {
            return Ok(None);
        }
        Ok(Some(
            self.at_markers(&field.value, &field.origin, markers)?
                .chunks(3)
                .map(Vector::from_column_slice)
                .collect(),
        ))
    }

    fn screw(&self, parts: [&VectorField; 2], center: Vector) -> Result<Screw> {
        let vector = |field: &VectorField| {
            let values = self.finite(
                &field.origin,
                &[center.into()],
                Tape::new(&field.value).at(center.into(), self.time),
            )?;
            Ok(Vector::from_column_slice(&values))
        };
        Ok(Screw { linear: vector(parts[0])?, angular: vector(parts[1])? })
    }
}

impl Load {
    pub fn new(scene: Scene, forces: &Forces, index: usize, reference: Option<&dyn Surface>) -> Result<Self> {
        let body = &scene.geometry.bodies[index];
        match (&body.markers, &body.outline) {
            (Some(markers), _) => Self::on_markers(scene, forces, index, markers, reference),
            (None, Some(outline)) => Self::on_crossings(scene, forces, index, outline),
            (None, None) => unreachable!("a body that has moved has markers"),
        }
    }

    /// Differentiates the formulas symbolically, and evaluates them at every crossing.
    fn on_crossings(
        scene: Scene,
        forces: &Forces,
        index: usize,
        Outline { level, .. }: &Outline,
    ) -> Result<Self> {
        let (Body { cut, samples, seats, .. }, given) =
            (&scene.geometry.bodies[index], &scene.media.jumps[index]);
        if cut.crossings.is_empty() {
            return Ok(Self::default());
        }
        let [velocity_scale, traction_scale] = scene.outer_scales(index);
        let compile = |formulas: &[Expr; 3], origin, scale: f64, is_velocity| {
            let is_given = formulas.iter().any(|formula| !formula.is_zero());
            is_given.then(|| {
                (
                    level.compile(&formulas.each_ref().map(|formula| formula * scale), is_velocity),
                    origin,
                    is_velocity,
                )
            })
        };
        let tension = scene.problem.interfaces[index].surface_tension.as_ref();
        let parts = [
            compile(&given.velocity.value, &given.velocity.origin, velocity_scale, true),
            compile(&given.traction.value, &given.traction.origin, traction_scale, false),
            tension.and_then(|gamma| {
                compile(&tension::formula(level, &gamma.value), &gamma.origin, traction_scale, false)
            }),
        ];
        let batch = |(crossings, jumps): (&[Crossing], &mut [Jumps])| {
            let points: Vec<Point> =
                crossings.iter().map(|crossing| crossing.point(scene.grid).into()).collect();
            let shapes = level.shapes(&points);
            let force = forces.jump(scene, index, &points)?;
            let mut data: Vec<JumpData> =
                force.into_iter().map(|force| JumpData { force, ..JumpData::default() }).collect();
            for (tape, origin, is_velocity) in parts.iter().flatten() {
                for ((data, jets), point) in
                    data.iter_mut().zip(level.jets(tape, &shapes, scene.time)).zip(&points)
                {
                    if !jets.iter().all(Jet::is_finite) {
                        return Err(scene.not_finite(origin, *point));
                    }
                    let sums = if *is_velocity { &mut data.velocity } else { &mut data.traction };
                    sums.iter_mut().zip(&jets).for_each(|(sum, jet)| sum.add(jet));
                }
            }
            for ((jumps, at), data) in jumps.iter_mut().zip(&shapes).zip(&data) {
                *jumps = Jumps::new(scene.grid.dim(), at, data);
            }
            Ok(())
        };
        let mut jumps = Vec::new();
        jumps.par_extend(rayon::iter::repeat_n(Jumps::default(), cut.crossings.len()));
        let outcomes: Vec<Result<()>> =
            cut.crossings.par_chunks(BATCH).zip(jumps.par_chunks_mut(BATCH)).map(batch).collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        let flux = flux(
            samples
                .iter()
                .zip(seats.iter().map(|seat| jumps[seat.anchor as usize].velocity / velocity_scale)),
        );
        Ok(Self { jumps: Arc::new(jumps), flux, ..Self::default() })
    }

    /// Evaluates the formulas and the interface's own forces at the markers, and fits them.
    fn on_markers(
        scene: Scene,
        forces: &Forces,
        index: usize,
        markers: &Markers,
        reference: Option<&dyn Surface>,
    ) -> Result<Self> {
        let (interface, given, body) =
            (&scene.problem.interfaces[index], &scene.media.jumps[index], &scene.geometry.bodies[index]);
        let (dim, surface, all) = (scene.grid.dim(), &*markers.surface, markers.surface.markers());
        let arms = || all.iter().map(|marker| marker.at.point - body.centroid);
        let (mut load, own) = (Self::default(), &forces.regions[index + 1]);

        let mut tractions: Vec<Vec<Vector>> =
            scene.vectors_at_markers(&given.traction, all)?.into_iter().collect();
        if let Some(gamma) = &interface.surface_tension {
            let values = scene.at_markers(std::slice::from_ref(&gamma.value), &gamma.origin, all)?;
            load.tension = values.iter().copied().fold(0.0, f64::max);
            tractions.push(tension::at_markers(surface, &values));
        }
        tractions.extend(
            interface
                .membrane
                .map(|membrane| membrane.at_markers(dim, surface, reference.unwrap_or(surface))),
        );
        let slope = own.slope - forces.regions[scene.geometry.nesting.around[index]].slope;
        if slope != Vector::zeros() {
            tractions.push(arms().zip(all).map(|(arm, marker)| marker.at.normal * slope.dot(&arm)).collect());
        }
        match &interface.rigid {
            Some(Rigid::Driven { velocity, angular_velocity }) => {
                load.motion = scene.screw([velocity, angular_velocity], body.centroid)?
            }
            Some(Rigid::Free { force, torque }) => {
                let mut external = scene.screw([force, torque], body.centroid)?;
                external.angular += own.torque;
                let traction = external.as_traction(dim, all, body.centroid);
                tractions.push(arms().map(|arm| traction.at(arm)).collect());
            }
            None => {}
        }

        let [velocity_scale, traction_scale] = scene.outer_scales(index);
        let fit = |values: &[Vector], scale: f64| {
            surface.fit_vectors(dim, values).into_iter().map(|c| c * scale).collect()
        };
        let add =
            |sum: Vec<Vector>, part: Vec<Vector>| sum.into_iter().zip(part).map(|(a, b)| a + b).collect();
        load.layer.traction =
            tractions.into_iter().reduce(add).map_or_else(Vec::new, |values| fit(&values, traction_scale));
        if let Some(values) = scene.vectors_at_markers(&given.velocity, all)? {
            load.layer.velocity = fit(&values, velocity_scale);
            let at_samples =
                body.seats.iter().map(|seat| values[markers.wanted[seat.anchor as usize] as usize]);
            load.flux = flux(body.samples.iter().zip(at_samples));
        }
        let points: Vec<Point> =
            markers.wanted.iter().map(|&marker| all[marker as usize].at.point.into()).collect();
        load.layer.force = forces.jump(scene, index, &points)?;
        Ok(load)
    }
}
