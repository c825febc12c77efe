//! Steps in which no gap closes by more than a part of itself, so that nothing passes through anything
//! between two stages.
//!
//! A point cannot enter a convex body without crossing each of its tangent planes. So each marker is
//! measured against the plane at the nearest marker of the other body, and sliding along it is free.

use std::iter::zip;

use crate::geometry::{Ball, Meeting};
use crate::grid::{Grid, Point, Vector};
use crate::interface::{BodyId, Held};
use crate::parallel::World;
use crate::problem::Model;
use crate::surface::{Series, Surface};

/// The markers of a body that are looked at, in 2D and 3D.
const POINTS: [usize; 2] = [100, 200];

/// The cells below which a gap counts as no smaller. A run stops there anyway.
const NARROWEST: f64 = 0.5;

#[derive(Clone, Copy)]
struct Mover {
    point: Vector,
    normal: Vector,
    velocity: Vector,
}

/// Some markers of a body, and a ball that holds them.
struct Cloud {
    movers: Vec<Mover>,
    ball: Ball,
}

impl Cloud {
    fn new(surface: &Surface, velocity: &Series) -> Self {
        // A stride that shares no factor with a ring's markers gives a spiral.
        let count = surface.markers.len();
        let stride = (count.div_ceil(POINTS[surface.dim() - 2])..)
            .find(|n| [2, 3, 5].iter().all(|factor| n % factor != 0));
        let wanted: Vec<u32> = (0..count as u32).step_by(stride.unwrap_or(1)).collect();
        let mover = |(&number, velocity): (&u32, Vector)| {
            let at = &surface.markers[number as usize].at;
            Mover { point: at.point, normal: at.normal, velocity }
        };
        let movers: Vec<Mover> = zip(&wanted, surface.vectors_at(velocity, &wanted)).map(mover).collect();
        let (center, velocity) = (surface.position.term(0), velocity.term(0));
        let largest =
            |size: &dyn Fn(&Mover) -> Vector| movers.iter().map(|it| size(it).norm()).fold(0.0, f64::max);
        let (radius, spread) = (largest(&|it| it.point - center), largest(&|it| it.velocity - velocity));
        Self { movers, ball: Ball { center, radius, velocity, spread } }
    }

    /// The fastest rate at which a marker closes on the other body, moved by `shift`, if that is above `least`.
    fn closing_on(&self, other: &Self, shift: Vector, [floor, least]: [f64; 2]) -> f64 {
        let rate = |own: &Mover| {
            let offsets = other.movers.iter().map(|it| (own.point - it.point - shift, it));
            let (offset, nearest) =
                offsets.min_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()))?;
            let height = offset.dot(&nearest.normal);
            Some(
                (nearest.velocity - own.velocity).dot(&nearest.normal) * height.signum()
                    / height.abs().max(floor),
            )
        };
        let may_near = |it: &&Mover| {
            let own = Ball { velocity: it.velocity, ..Ball::at_rest(it.point, 0.0) };
            own.nears(&other.ball, other.ball.center + shift - it.point, least)
        };
        self.movers.iter().filter(may_near).filter_map(rate).fold(0.0, f64::max)
    }

    /// The same both ways, for the periodic images whose rate may be above `least`.
    fn closing_with(&self, other: &Self, grid: &Grid, least: f64) -> f64 {
        let (ours, theirs, floor) = (&self.ball, &other.ball, NARROWEST * grid.finest_spacing());
        let relative = theirs.velocity - ours.velocity;
        let rates = ours.shifts(theirs, grid, least).map(|shift| {
            self.closing_on(other, shift, [floor, least]).max(other.closing_on(self, -shift, [floor, least]))
        });
        // Farther images stay out of reach.
        rates.chain(grid.periodic_axes().map(|a| relative[a].abs() / grid.length(a))).fold(0.0, f64::max)
    }

    fn closing_on_walls(&self, grid: &Grid) -> f64 {
        let rates = grid.ends().flat_map(|face| {
            self.movers.iter().map(move |it| {
                let gap = (grid.face_coordinate(face) - it.point[face.axis]).abs();
                face.side.sign() * it.velocity[face.axis] / gap.max(NARROWEST * grid.finest_spacing())
            })
        });
        rates.fold(0.0, f64::max)
    }
}

/// The largest part of itself by which any gap closes in unit time, for the surfaces that this rank owns with
/// the velocities of their markers. Rates below `least` may be left out. Collective.
pub fn closing_rate(model: &Model, world: &World, bodies: &Held<(&Surface, Series)>, least: f64) -> f64 {
    let (grid, clouds) =
        (&model.grid, bodies.par_map(|_, (surface, velocity)| Cloud::new(surface, velocity)));
    let packed = |id: BodyId| {
        Vec::from_iter(clouds[id].movers.iter().map(|it| [it.point, it.normal, it.velocity].map(Point::from)))
    };
    let Meeting { balls, earlier, parcels } = Meeting::new(
        grid,
        world,
        model.problem.interfaces.len(),
        &clouds.map(|_, it| it.ball),
        least,
        packed,
    );
    let foreign = parcels.map(|id, movers| {
        let movers = movers.iter().map(|it| it.map(Vector::from));
        Cloud {
            movers: movers.map(|[point, normal, velocity]| Mover { point, normal, velocity }).collect(),
            ball: balls[id],
        }
    });
    let rates = clouds.par_map(|id, cloud| {
        let others = earlier[id].iter().map(|&other| foreign.get(other).unwrap_or_else(|| &clouds[other]));
        others
            .map(|other| cloud.closing_with(other, grid, least))
            .fold(cloud.closing_on_walls(grid), f64::max)
    });
    world.max_of(rates.values.into_iter().fold(0.0, f64::max))
}
