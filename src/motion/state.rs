//! All that a run needs in order to go on.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::forms::Pose;
use crate::geometry::{Body, Geometry};
use crate::grid::Grid;
use crate::input::Moment;
use crate::interface::{BodyId, Held};
use crate::parallel::World;
use crate::problem::{Force, Interface, Model};
use crate::surface::{Resolution, Series, Surface};

/// The least degree of a position.
const LEAST_DEGREE: usize = 8;

/// The warnings of one kind that name their bodies. A crowd would bury the rest.
const NAMED: usize = 10;

#[derive(Clone, Debug)]
pub struct State {
    pub time: f64,
    pub steps: usize,
    /// The adaptive step to try next.
    pub next_step: Option<f64>,
    /// The factor by which the steps have found bending to be stiffer than it is estimated.
    pub margin: f64,
    /// This rank's. Each body is on one rank, which after a solve is its owner.
    pub bodies: Held<BodyState>,
    /// Those of all solids, or none if they are where the case puts them.
    pub poses: Vec<Pose>,
    /// Those that the steps have given, each after its topic. A topic comes up once in a run.
    pub warnings: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BodyState {
    pub resolution: Resolution,
    /// Its degree is no higher than the shape needs, since the shortest wave limits the time step.
    pub position: Series,
    /// What each of the interface's forces carries.
    pub fields: Vec<Series>,
    /// The position at the start, which is a rigid body's form.
    pub start: Series,
    pub start_volume: f64,
    pub start_area: f64,
    /// Whether it must keep that.
    pub is_inextensible: bool,
    /// For each field, its integral over the surface if that must be kept.
    pub amounts: Vec<Option<f64>>,
    /// What it should enclose now. Only a source within it changes that.
    pub volume: f64,
    /// The volume that has been put back to keep it so, less what has been taken out.
    pub leak: f64,
    /// The distortion that its last respacing left, if it has had one.
    pub respaced: Option<f64>,
}

/// Whether the tail at a degree is well under the scheme's own O(h²) error.
pub fn is_enough(grid: &Grid, position: &Series, degree: usize) -> bool {
    position.tail(degree) <= 2e-3 * grid.coarsest_spacing().powi(2) / position.norm_above(0)
}

/// The least degree that is enough for a surface, if its resolution allows one.
pub fn needed_degree(grid: &Grid, surface: &Surface) -> usize {
    let most = surface.resolution().degree;
    (LEAST_DEGREE..most).find(|&degree| is_enough(grid, &surface.position, degree)).unwrap_or(most)
}

impl State {
    /// From the interfaces where the case puts them, which all have markers. Collective.
    pub fn start(model: &Model, geometry: Geometry, world: &World) -> Result<Self> {
        let body = |(id, body): (BodyId, &Body)| {
            let surface = body.surface()?;
            let start = surface.position.with_degree(needed_degree(&model.grid, surface));
            Some((
                id,
                BodyState::new(
                    model.interface(id),
                    surface.resolution(),
                    start,
                    Moment { grid: &model.grid, time: 0.0 },
                ),
            ))
        };
        let bodies = world
            .agree(Held::from_iter(geometry.roster.owned(&geometry.bodies).filter_map(body)).transpose())?;
        Ok(Self {
            time: 0.0,
            steps: 0,
            next_step: None,
            margin: 1.0,
            bodies,
            poses: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// The topic under which a warning would be listed, unless that has been done. Once a kind has named enough
    /// bodies, the rest share one.
    pub fn unlisted<'a>(&self, topic: &'a str) -> Option<&'a str> {
        let kind = topic.split(' ').next().unwrap_or_default();
        match self.warnings.iter().filter(|(known, _)| known.starts_with(kind)).count() {
            _ if self.warnings.iter().any(|(known, _)| known == topic) => None,
            0..NAMED => Some(topic),
            NAMED => Some(kind),
            _ => None,
        }
    }
}

impl BodyState {
    /// A body as it starts.
    pub fn new(interface: &Interface, resolution: Resolution, start: Series, moment: Moment) -> Result<Self> {
        let surface = Surface::new(resolution, start);
        Ok(Self::carrying(interface, &surface, interface.fields(&surface, moment)?))
    }

    /// One that starts as a surface with some fields.
    pub fn carrying(interface: &Interface, surface: &Surface, fields: Vec<Series>) -> Self {
        let amount = |(force, field): (&Force, &Series)| {
            force.law.transport().map(|_| surface.integral(surface.values(field)))
        };
        let volume = surface.volume();
        Self {
            resolution: surface.resolution(),
            position: surface.position.clone(),
            start: surface.position.clone(),
            start_volume: volume,
            start_area: surface.area(),
            is_inextensible: interface.is_inextensible(),
            amounts: interface.forces.iter().zip(&fields).map(amount).collect(),
            fields,
            volume,
            leak: 0.0,
            respaced: None,
        }
    }

    pub fn surface(&self) -> Surface {
        let mut surface = Surface::new(self.resolution, self.position.clone());
        surface.fields.clone_from(&self.fields);
        surface
    }

    pub fn is_finite(&self) -> bool {
        self.position.is_finite()
            && self.fields.iter().all(Series::is_finite)
            && (self.leak + self.respaced.unwrap_or(0.0)).is_finite()
    }
}
