//! Between the solver's state and the stored one.

use std::iter::zip;
use std::path::Path;

use nalgebra::UnitQuaternion;

use super::names;
use super::stored::{self, Checkpoint};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::forms::Pose;
use crate::formula::figure;
use crate::grid::Grid;
use crate::input::Moment;
use crate::interface::BodyId;
use crate::motion::{BodyState, State};
use crate::parallel::World;
use crate::physics::SurfaceState;
use crate::problem::{Force, Interface, Problem};
use crate::surface::{Resolution, Series, Surface};

impl stored::Pose {
    pub(super) fn new(Pose { home, center, turn }: &Pose) -> Self {
        Self { home: (*home).into(), center: (*center).into(), turn: turn.coords.into() }
    }

    fn pose(&self) -> Pose {
        Pose {
            home: self.home.into(),
            center: self.center.into(),
            turn: UnitQuaternion::new_unchecked(self.turn.into()),
        }
    }
}

impl stored::Shape {
    pub(super) fn new(body: &BodyState, interface: &Interface) -> Self {
        let field = |(force, field): (&Force, &Series)| {
            (force.key.to_owned(), field.components().map(Vec::from).collect())
        };
        let Resolution { around, rings, degree, order } = body.resolution;
        Self {
            resolution: stored::Resolution { around, degree, rings_and_order: Some([rings, order]) },
            series: body.position.terms.clone(),
            start: body.start.terms.clone(),
            start_volume: body.start_volume,
            start_area: Some(body.start_area),
            fields: zip(&interface.forces, &body.fields).map(field).collect(),
            volume: Some(body.volume),
            leak: body.leak,
            respaced: body.respaced,
        }
    }

    fn body(&self, dim: usize, interface: &Interface) -> BodyState {
        let mut resolution = Resolution::isotropic(dim, self.resolution.around, self.resolution.degree);
        if let Some(counts) = self.resolution.rings_and_order {
            [resolution.rings, resolution.order] = counts;
        }
        let [start, now] =
            [&self.start, &self.series].map(|it| Surface::new(resolution, Series::new(dim, dim, it.clone())));
        // The only field that a stored run can lack is a membrane's rest shape.
        let field = |force: &Force| match self.fields.get(force.key) {
            Some(components) => Series::new(dim, components.len(), components.concat()),
            None if force.law.is_material() => start.position.clone(),
            None => Series::default(),
        };
        let body = BodyState::carrying(interface, &now, interface.forces.iter().map(field).collect());
        BodyState {
            start_volume: self.start_volume,
            start_area: self.start_area.unwrap_or_else(|| start.area()),
            start: start.position,
            volume: self.volume.unwrap_or(body.volume),
            leak: self.leak,
            respaced: self.respaced,
            ..body
        }
    }
}

/// A body of one case as another case would have it. A force that it lacked starts from its present
/// shape, as does a rigid form.
fn transplanted(body: &BodyState, [old, new]: [&Interface; 2], moment: Moment) -> Result<BodyState> {
    let (surface, mut fields) = (body.surface(), Vec::new());
    for force in &new.forces {
        let known =
            zip(&old.forces, &body.fields).find(|(known, it)| known.key == force.key && !it.terms.is_empty());
        let start = SurfaceState { surface: &surface, field: &Series::default(), moment };
        fields.push(match known {
            Some((_, field)) => field.clone(),
            None => force.law.field(&start, &*new.shape.value)?,
        });
    }
    let fresh = BodyState::carrying(new, &surface, fields);
    let start_area = if new.is_inextensible() { fresh.start_area } else { body.start_area };
    Ok(BodyState { start_volume: body.start_volume, start_area, respaced: body.respaced, ..fresh })
}

impl Checkpoint {
    pub fn state(&self, problem: &Problem) -> State {
        let stored::State { time, steps, next_step, margin, ref warnings, .. } = self.state;
        let shapes = self.shapes.iter().map(|(number, shape)| (BodyId::from(*number), shape));
        let bodies = shapes.map(|(id, shape)| (id, shape.body(problem.dim(), &problem.interfaces[id])));
        State {
            time,
            steps,
            next_step,
            margin: margin.unwrap_or(1.0),
            bodies: bodies.collect(),
            poses: self.state.poses.iter().map(stored::Pose::pose).collect(),
            warnings: warnings.clone(),
        }
    }

    /// The time and shapes of the checkpoint in another run's folder, as the start of a case, and still
    /// at the resolution of that run. Collective.
    pub fn borrow_shapes(folder: &Path, case: &Case, world: &World) -> Result<State> {
        let (path, new) = (folder.join(names::CHECKPOINT), case.problem());
        let refuse = |reason: String| Error::input(format!("cannot start from {}: {reason}", path.display()));

        let missing = || refuse("there is no such file; give --from the folder of a timed run".to_owned());
        world.on_root(|| path.exists().then_some(()).ok_or_else(missing))?;
        let checkpoint = Self::read(&path, world, &refuse)?;
        let source = world.agree(Case::parse(&checkpoint.case).map_err(|cause| refuse(cause.to_string())))?;
        let (old, describe) = (source.problem(), |it: &Problem| {
            let moving =
                it.has_moving_solids().then(|| format!(" and {} solids, not all fixed", it.solids.len()));
            format!("{}D with {} interfaces{}", it.dim(), it.interfaces.len(), moving.unwrap_or_default())
        });
        if describe(old) != describe(new) {
            return Err(refuse(format!("that run is {}, and this case is {}", describe(old), describe(new))));
        }
        let State { time: now, bodies, mut poses, .. } = checkpoint.state(old);
        poses.retain(|_| new.has_moving_solids());
        new.time.iter().try_for_each(|time| checkpoint.require_not_past(time))?;
        let moment = Moment { grid: &Grid::new(&new.domain.value, 0, 1), time: now };
        let bodies =
            bodies.map(|id, body| transplanted(body, [old, new].map(|it| &it.interfaces[id]), moment));
        let bodies = world.agree(bodies.transpose())?;
        let ranges =
            old.contact.zip(new.contact).filter(|(old, new)| new.is_default_range && old.range != new.range);
        let warnings = Vec::from_iter(ranges.map(|(old, new)| {
            let [old, new] = [old.range, new.range].map(figure);
            let text = format!(
                "contact.range was {old}, and on this grid is {new}; to keep the same repulsion, set it, on cells no wider \
                 than that"
            );
            world.warn(&text);
            ("range".to_owned(), text)
        }));
        Ok(State { time: now, steps: 0, next_step: None, margin: 1.0, bodies, poses, warnings })
    }
}
