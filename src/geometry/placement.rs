//! The interfaces on the grid, as far as they come near one rank's slab.

use std::sync::Arc;

use super::Body;
use crate::error::{Error, Result};
use crate::grid::{Grid, Site, Vector};
use crate::input::Moment;
use crate::interface::{BodyId, Conflict, Cut, Held, Regions, Roster, Sample, Surroundings, cast_lines};
use crate::parallel::World;
use crate::problem::{Model, Problem};
use crate::solid::Solids;
use crate::surface::Surface;

pub struct Geometry {
    pub roster: Roster,
    pub bodies: Held<Body>,
    pub regions: Regions,
    pub solids: Option<Arc<Solids>>,
}

/// A model at one moment, with its interfaces placed.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub model: &'a Model,
    pub geometry: &'a Geometry,
    pub time: f64,
}

/// A point of an interface, with its distance from a solid.
pub struct Approach {
    pub body: BodyId,
    pub solid: usize,
    pub level: f64,
    pub near: Vector,
}

impl Conflict {
    pub fn describe(&self, problem: &Problem, grid: &Grid) -> String {
        let ([a, b], near) = (self.bodies, grid.describe(self.near));
        let [first, second] = [a.min(b), a.max(b)].map(|body| &problem.interfaces[body].name);
        match a == b {
            true => format!("`{first}` meets itself or its periodic image near {near}"),
            false => format!("`{first}` and `{second}` touch or cross near {near}"),
        }
    }
}

impl Geometry {
    /// The interfaces where the flow has carried them. It is a numerical failure if they no longer
    /// nest as they did. Collective.
    pub fn carry(
        model: &Model,
        world: &World,
        roster: Roster,
        surfaces: &Held<Arc<Surface>>,
        solids: Option<Arc<Solids>>,
    ) -> Result<Self> {
        let grid = &model.grid;
        let bodies =
            surfaces.par_map(|_, it| Body::from_surface(grid, it.clone(), cast_lines(grid, it), None, false));
        let regions = Regions::new(grid, &bodies.map(|_, body| &body.cut)).and_then(|regions| {
            for (id, around) in bodies.keys().map(|id| (id, model.nesting.around[id])) {
                let is_shifted = regions.seen_shift[id].is_some_and(|shift| shift != model.nesting.shift[id]);
                if let Some(stray) =
                    regions.seen_around[id].iter().flatten().find(|&&seen| seen != around || is_shifted)
                {
                    let other = stray.body().or(around.body()).unwrap_or(id);
                    return Err(Conflict { bodies: [id, other], near: bodies[id].centroid });
                }
            }
            Ok(regions)
        });
        let regions = regions.map_err(|conflict| Error::numerical(conflict.describe(&model.problem, grid)));
        let geometry = Self { regions: world.agree(regions)?, bodies, roster, solids };
        let overlap = Scene { model, geometry: &geometry, time: 0.0 }.overlap();
        world.agree(overlap.map_or(Ok(()), |(_, fault)| Err(Error::numerical(fault))))?;
        Ok(geometry)
    }

    pub fn cuts(&self) -> Held<&Cut> {
        self.bodies.map(|_, body| &body.cut)
    }
}

impl<'a> Scene<'a> {
    pub fn grid(self) -> &'a Grid {
        &self.model.grid
    }

    pub fn solids(self) -> Option<&'a Solids> {
        self.geometry.solids.as_deref()
    }

    /// Where one of this rank's samples comes nearest to a solid, if any is within a few cells.
    pub fn nearest_solid(self) -> Option<Approach> {
        let levels = &self.solids()?.wetting().levels;
        let samples = self
            .geometry
            .bodies
            .iter()
            .flat_map(|(body, it)| it.samples.iter().map(move |sample| (body, sample)));
        let near =
            samples.filter(|(_, sample)| !levels.is_remote(sample.cell) || levels.at(sample.cell) < 0.0);
        let contact = |(body, Sample { at, cell, .. }): (BodyId, &Sample)| Approach {
            body,
            solid: levels.owner(Site::Center, *cell),
            level: levels.interpolate(*cell, at.point).0,
            near: at.point,
        };
        near.map(contact).min_by(|a, b| a.level.total_cmp(&b.level))
    }

    /// A body that touches or enters a solid in this rank's slab, and where.
    pub fn overlap(self) -> Option<(BodyId, String)> {
        let Approach { body, solid, near, .. } = self.nearest_solid().filter(|it| it.level <= 0.0)?;
        let (name, solid) = (&self.model.interface(body).name, &self.model.problem.solids[solid].name);
        let near = self.grid().describe(self.grid().wrap(near.into()));
        Some((body, format!("`{name}` touches or enters the solid `{solid}` near {near}")))
    }

    pub fn moment(self) -> Moment<'a> {
        Moment { grid: self.grid(), time: self.time }
    }

    pub fn surroundings(self) -> Surroundings<'a> {
        let Self { model, geometry, .. } = self;
        let (Model { grid, nesting, .. }, regions) = (model, &geometry.regions);
        Surroundings { grid, regions, nesting, cuts: geometry.cuts() }
    }
}
