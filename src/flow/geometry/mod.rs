//! The interfaces on the grid: all that depends on where they are, built once for each position.

mod body;
mod clearance;
mod outline;
mod star;

use std::sync::Arc;

use rayon::prelude::*;

pub use body::{Body, Markers, Seat};
pub use clearance::{FILM, cells_for, wall_clearance};
pub use outline::Outline;
pub use star::Star;

use super::problem::Problem;
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::interface::{Conflict, Cut, FLUID, Nesting, Regions, Stencil, Surface, Surroundings, cast_lines};
use crate::parallel::World;

pub struct Geometry {
    pub bodies: Vec<Body>,
    pub regions: Regions,
    pub nesting: Nesting,
}

/// What a conflict between interfaces amounts to, in words.
fn describe(problem: &Problem, grid: &Grid, Conflict { interfaces: [a, b], near }: Conflict) -> String {
    let (name, near) = (|index: usize| &problem.interfaces[index].name, grid.describe(near));
    match a == b {
        true => format!("`{}` meets itself or its periodic image near {near}", name(a)),
        false => format!("`{}` and `{}` touch or cross near {near}", name(a.min(b)), name(a.max(b))),
    }
}

/// The region around each interface, which all ranks must have seen alike.
fn nesting(problem: &Problem, grid: &Grid, world: &World, regions: &Regions) -> Result<Nesting> {
    let votes = |(seen, &holds): (&Option<[usize; 2]>, &bool)| {
        let [lowest, highest] = seen.map_or([f64::INFINITY, 0.0], |seen| seen.map(|region| region as f64));
        [-lowest, highest, f64::from(holds)]
    };
    let mut votes: Vec<[f64; 3]> = regions.seen_around.iter().zip(&regions.holds_a_cell).map(votes).collect();
    world.max(votes.as_flattened_mut());
    let around = |(interface, [lowest, highest, holds]): (&super::problem::Interface, [f64; 3])| {
        let (name, origin) = (&interface.name, &interface.shape.origin);
        if holds == 0.0 {
            return Err(origin.error(format!(
                "the grid misses `{name}`: no cell centre lies inside it. Check that it lies in the box, or use more \
                 cells: they are {:.3e} wide",
                grid.coarsest_spacing()
            )));
        }
        if -lowest != highest {
            let other = &problem.interfaces[highest as usize - 1].name;
            return Err(origin.error(format!(
                "`{name}` lies partly inside `{other}` and partly outside; interfaces must be apart or nested"
            )));
        }
        Ok(highest as usize)
    };
    Ok(Nesting { around: problem.interfaces.iter().zip(votes).map(around).collect::<Result<_>>()? })
}

impl Geometry {
    /// The interfaces where the case puts them, as yet without markers. Collective.
    pub fn place(problem: &Problem, grid: &Grid, world: &World) -> Result<Self> {
        let cut = |interface: &super::problem::Interface| {
            let outline = Outline::new(grid, &interface.shape)?;
            let not_a_number = |point| {
                outline
                    .origin
                    .error(format!("the shape's formula is not a number at {}", grid.describe(point)))
            };
            let cut = outline.level.cut(grid, outline.bounds).map_err(not_a_number)?;
            Ok((Arc::new(outline), cut))
        };
        let cuts: Vec<Result<_>> = problem.interfaces.par_iter().map(cut).collect();
        let cuts = world.agree(cuts.into_iter().collect::<Result<Vec<_>>>())?;
        let regions =
            Regions::new(grid, &cuts.iter().map(|(_, cut)| cut).collect::<Vec<_>>()).map_err(|conflict| {
                let origin =
                    &problem.interfaces[conflict.interfaces[0].max(conflict.interfaces[1])].shape.origin;
                origin.error(format!(
                    "{}; interfaces must be apart or nested",
                    describe(problem, grid, conflict)
                ))
            });
        let regions = world.agree(regions)?;
        let nesting = nesting(problem, grid, world, &regions)?;
        let geometry = Self { bodies: Body::from_outlines(grid, world, cuts), regions, nesting };
        geometry.check_resolution(problem, grid, world)?;
        Ok(geometry)
    }

    /// Gives a body markers. Its crossings stay those of its formula.
    pub fn mark(&mut self, grid: &Grid, interface: usize, star: &Star) {
        let body = &mut self.bodies[interface];
        let mut crossings = std::mem::take(&mut body.cut).crossings;
        crossings.par_iter_mut().for_each(|crossing| crossing.anchors = star.locate(crossing.point(grid)));
        *body = Body::from_surface(grid, star.surface.clone(), Cut::new(crossings), body.outline.take());
    }

    /// The interfaces where the flow has carried them. It is a numerical failure if they no longer
    /// nest as they did. Collective.
    pub fn carry(
        problem: &Problem,
        grid: &Grid,
        world: &World,
        nesting: &Nesting,
        surfaces: &[Arc<dyn Surface>],
    ) -> Result<Self> {
        let body = |surface: &Arc<dyn Surface>| {
            Body::from_surface(grid, surface.clone(), cast_lines(grid, &**surface), None)
        };
        let bodies: Vec<Body> = surfaces.par_iter().map(body).collect();
        let regions = Regions::new(grid, &bodies.iter().map(|body| &body.cut).collect::<Vec<_>>()).and_then(
            |regions| {
                for (interface, (seen, &around)) in
                    regions.seen_around.iter().zip(&nesting.around).enumerate()
                {
                    if let Some(stray) = seen.iter().flatten().find(|&&region| region != around) {
                        let other = if *stray == FLUID { around } else { *stray } - 1;
                        return Err(Conflict {
                            interfaces: [interface, other],
                            near: bodies[interface].centroid,
                        });
                    }
                }
                Ok(regions)
            },
        );
        let regions =
            world.agree(regions.map_err(|conflict| Error::numerical(describe(problem, grid, conflict))))?;
        Ok(Self { bodies, regions, nesting: nesting.clone() })
    }

    pub fn cuts(&self) -> Vec<&Cut> {
        self.bodies.iter().map(|body| &body.cut).collect()
    }

    /// Runs `build` with what stencils need to know.
    pub fn with_surroundings<R>(&self, grid: &Grid, build: impl FnOnce(&Surroundings) -> R) -> R {
        build(&Surroundings { grid, regions: &self.regions, nesting: &self.nesting, cuts: &self.cuts() })
    }

    /// For each body, the stencil of the inner flow at each of its samples.
    pub fn stencils(&self, grid: &Grid) -> Vec<Vec<Stencil>> {
        self.with_surroundings(grid, |surroundings| {
            let of_body = |(index, body): (usize, &Body)| {
                let samples = body.samples.par_iter().zip(&body.seats).with_min_len(256);
                samples
                    .map(|(sample, seat)| {
                        surroundings.stencil(sample.at.point, seat.cell, index + 1, Some(seat.anchor))
                    })
                    .collect()
            };
            self.bodies.par_iter().enumerate().map(of_body).collect()
        })
    }
}
