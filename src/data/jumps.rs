//! The jumps that the data alone put on each interface, as the grid holds them.

use std::sync::Arc;

use super::Forces;
use crate::error::Result;
use crate::formula::Tape;
use crate::geometry::{Body, Form, Markers, Scene};
use crate::grid::{Matrix, Point, Vector};
use crate::input::VectorField;
use crate::interface::{BodyId, Crossing, Expansions, FourData, JumpData, Jumps, LevelSet, Sample};
use crate::physics::SurfaceState;
use crate::problem::Rigid;
use crate::simd::{Slots, four_from, try_fill_in_batches, with_isa};
use crate::surface::{Jet, Jets, Screw, Series, vectors};

/// Points whose jumps are worked out together.
const BATCH: usize = 256;

/// Jumps as functions on a surface with markers.
#[derive(Clone, Default)]
pub struct Layer {
    pub velocity: Series,
    pub traction: Series,
    /// At the wanted markers.
    force: Vec<Vector>,
    /// At the centroid of a body that [conserves momentum](crate::problem::Model::conserves_momentum).
    pub uniform_force: Vector,
}

#[derive(Default)]
pub struct Load {
    /// For a body without markers, the jumps at its crossings.
    pub jumps: Arc<Expansions>,
    /// For a body with markers.
    pub layer: Layer,
    /// The motion of a driven body about its centroid.
    pub motion: Screw,
    /// `∫ φ·n` and `∫ |φ|`, in the case's units.
    pub flux: [f64; 2],
    /// What contact adds to its stresslet, before that is made symmetric.
    pub contact_moment: Matrix,
}

impl Layer {
    pub fn of_velocity(velocity: Series) -> Self {
        Self { velocity, ..Self::default() }
    }

    /// The Taylor series at the wanted markers; none if all jumps are zero.
    pub fn jumps(&self, Markers { surface, wanted, chords }: &Markers) -> Expansions {
        if self.velocity.terms.is_empty() && self.traction.terms.is_empty() && self.force.is_empty() {
            return Expansions::default();
        }
        let functions = [self.velocity.by_axis(), self.traction.by_axis()];
        let jumps = surface.harmonics.synthesize(functions.as_flattened(), wanted, |ring, jumps| {
            with_isa!(|isa| {
                let zero = [Jets::zero(isa); 3];
                for first in (0..ring.points.len()).step_by(4) {
                    let (charts, len) = (surface.charts(isa, ring, first), ring.points.len());
                    let velocity =
                        if self.velocity.terms.is_empty() { &zero } else { &charts.vector_jets(0) };
                    let traction =
                        if self.traction.terms.is_empty() { &zero } else { &charts.vector_jets(3) };
                    let none = Vector::zeros();
                    let force = vectors(
                        isa,
                        four_from(first, len, |k| self.force.get(ring.first + k).unwrap_or(&none)),
                    );
                    let places = four_from(first, len, |k| &surface.markers[ring.points[k] as usize].at);
                    Jumps::derive_four(
                        isa,
                        places,
                        &FourData { velocity, traction, force },
                        len - first,
                        jumps,
                    );
                }
            })
        });
        Expansions::new(jumps, chords)
    }
}

fn flux(body: &Body, jump: impl Fn(&Sample) -> Vector) -> [f64; 2] {
    let terms = body.samples.iter().map(|sample| (jump(sample) * sample.weight, sample.at.normal));
    terms.fold([0.0; 2], |[net, gross], (jump, normal)| [net + jump.dot(&normal), gross + jump.norm()])
}

pub fn screw(scene: Scene, parts: [&VectorField; 2], center: Vector) -> Result<Screw> {
    let [linear, angular] = parts.map(|VectorField { value, origin }| {
        scene.moment().evaluate(&Tape::new(value), origin, &[center.into()], &[]).map(Vector::from_vec)
    });
    Ok(Screw { linear: linear?, angular: angular? })
}

impl Load {
    /// Whether a body with markers has no given jump of velocity or traction.
    pub fn is_idle(&self) -> bool {
        self.layer.velocity.norm() == 0.0 && self.layer.traction.norm() == 0.0
    }

    pub fn new(scene: Scene, forces: &Forces, id: BodyId) -> Result<Self> {
        match &scene.geometry.bodies[id].form {
            Form::Formula(outline) => Self::on_crossings(scene, forces, id, &outline.level),
            Form::Marked(markers, _) => Self::on_markers(scene, forces, id, markers),
        }
    }

    /// Differentiates the formulas symbolically, and evaluates them at every crossing.
    fn on_crossings(scene: Scene, forces: &Forces, id: BodyId, level: &LevelSet) -> Result<Self> {
        let (model, body) = (scene.model, &scene.geometry.bodies[id]);
        if body.cut.crossings.is_empty() {
            return Ok(Self::default());
        }
        let (given, outer) = (&model.jumps[id], model.outside(id));
        let own = model.interface(id).forces.iter().filter_map(|force| Some(force.law.formula(level)?.0));
        let tractions = std::iter::once(given.traction.clone()).chain(own).map(|field| (field, false));
        let compile = |(field, is_velocity): (VectorField, bool)| {
            let scale = if is_velocity { outer.velocity_scale } else { outer.pressure_scale };
            let tape = level.compile(&field.value.map(|formula| formula * scale), is_velocity);
            (tape, field.origin, is_velocity)
        };
        let fields = std::iter::once((given.velocity.clone(), true)).chain(tractions);
        let parts: Vec<_> = fields.filter(|(field, _)| !field.is_zero()).map(compile).collect();

        let batch = |crossings: &[Crossing], jumps: &mut Slots<Jumps>| {
            let points: Vec<Point> =
                crossings.iter().map(|crossing| crossing.point(&model.grid).into()).collect();
            let (places, force) = (level.surface_points(&points), forces.jump(scene, id, &points)?);
            let mut data: Vec<JumpData> =
                force.into_iter().map(|force| JumpData { force, ..JumpData::default() }).collect();
            for (tape, origin, is_velocity) in &parts {
                for ((data, jets), point) in
                    data.iter_mut().zip(level.jets(tape, &places, scene.time)).zip(&points)
                {
                    if !jets.iter().all(Jet::is_finite) {
                        return Err(scene.moment().not_finite(origin, *point));
                    }
                    let sums = if *is_velocity { &mut data.velocity } else { &mut data.traction };
                    sums.iter_mut().zip(&jets).for_each(|(sum, jet)| sum.add(jet));
                }
            }
            Jumps::derive(&places, &data, jumps);
            Ok(())
        };
        let jumps = try_fill_in_batches(body.cut.crossings.len(), BATCH, |places, jumps| {
            batch(&body.cut.crossings[places], jumps)
        })?;
        let flux = flux(body, |sample| jumps[sample.anchor as usize].velocity() / outer.velocity_scale);
        Ok(Self { jumps: Arc::new(jumps.into()), flux, ..Self::default() })
    }

    /// Evaluates the formulas and the interface's own forces at the markers, and fits them.
    fn on_markers(scene: Scene, forces: &Forces, id: BodyId, markers: &Markers) -> Result<Self> {
        let (model, body, surface) = (scene.model, &scene.geometry.bodies[id], &*markers.surface);
        let (interface, given, outer) = (model.interface(id), &model.jumps[id], model.outside(id));
        let bare = SurfaceState { surface, field: &Series::default(), moment: scene.moment() };
        let at_markers = |field: &VectorField| {
            let values =
                (!field.is_zero()).then(|| bare.evaluate(&field.value, &field.origin)).transpose()?;
            Ok(values.map(|values| values.chunks(3).map(Vector::from_column_slice).collect::<Vec<_>>()))
        };
        let arms =
            || surface.markers.iter().map(|marker| (marker.at.point - body.centroid, marker.at.normal));
        let mut load = Self::default();

        let mut tractions = Vec::from_iter(at_markers(&given.traction)?);
        let mut velocities = Vec::from_iter(at_markers(&given.velocity)?);
        load.flux =
            velocities.first().map_or([0.0; 2], |values| flux(body, |sample| values[sample.number as usize]));
        for (force, state) in interface.forces_on(surface, scene.moment()) {
            tractions.push(force.traction(&state)?);
            velocities.push(force.slip(&state).into_iter().map(|slip| -slip).collect());
        }
        let slope = forces.slope_jump(model, id);
        if slope != Vector::zeros() {
            tractions.push(arms().map(|(arm, normal)| normal * slope.dot(&arm)).collect());
        }
        match &interface.rigid {
            Some(Rigid::Driven { velocity, angular_velocity }) => {
                load.motion = screw(scene, [velocity, angular_velocity], body.centroid)?
            }
            Some(Rigid::Free { force, torque }) => {
                let mut external = screw(scene, [force, torque], body.centroid)?;
                external.angular += forces.regions[id.inside()].torque;
                let traction = external.as_traction(surface.dim(), &surface.markers, body.centroid);
                tractions.push(arms().map(|(arm, _)| traction.at(arm)).collect());
            }
            None => {}
        }
        let add =
            |sum: Vec<Vector>, part: Vec<Vector>| sum.into_iter().zip(part).map(|(a, b)| a + b).collect();
        let sums =
            [tractions, velocities].map(|parts| parts.into_iter().filter(|it| !it.is_empty()).reduce(add));
        let [traction, velocity] =
            sums.map(|sum| sum.map(|values| surface.fit_vectors(&values)).unwrap_or_default());
        load.layer.traction.add(outer.pressure_scale, &traction);
        load.layer.velocity.add(outer.velocity_scale, &velocity);
        let points = markers.wanted.iter().map(|&number| surface.markers[number as usize].at.point.into());
        load.layer.force = forces.jump(scene, id, &points.collect::<Vec<_>>())?;
        if model.conserves_momentum(id) {
            load.layer.uniform_force = forces.jump(scene, id, &[body.centroid.into()])?[0];
        }
        Ok(load)
    }
}
