//! Steps in which no gap closes by more than a part of itself, so that nothing passes through anything
//! between two stages.
//!
//! A point cannot enter a convex body without crossing each of its tangent planes. So each marker is
//! measured against the plane at the nearest marker of the other body, and sliding along it is free.

use std::iter::zip;

use rayon::prelude::*;

use crate::grid::{Grid, Vector, by_axis, nodes_of, vector};
use crate::surface::{Series, Surface};

/// The markers of a body that are looked at.
const POINTS: usize = 200;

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
    center: Vector,
    radius: f64,
    velocity: Vector,
    /// The most by which a marker's velocity differs from that.
    spread: f64,
}

impl Cloud {
    fn new(surface: &Surface, velocity: &Series) -> Self {
        // A stride that shares no factor with a ring's markers gives a spiral.
        let count = surface.markers.len();
        let stride = (count.div_ceil(POINTS)..).find(|n| [2, 3, 5].iter().all(|factor| n % factor != 0));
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
        Self { movers, center, radius, velocity, spread }
    }

    /// The fastest rate at which a marker closes on the other body, moved by `shift`.
    fn closing_on(&self, other: &Self, shift: Vector, floor: f64) -> f64 {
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
        self.movers.iter().filter_map(rate).fold(0.0, f64::max)
    }

    /// The same both ways and for all periodic images, or less if it is below `least`.
    fn closing_with(&self, other: &Self, grid: &Grid, least: f64) -> f64 {
        let (relative, floor) = (other.velocity - self.velocity, NARROWEST * grid.finest_spacing());
        let speed = relative.norm() + self.spread + other.spread;
        let is_near = |apart: &Vector| speed > least * (apart.norm() - self.radius - other.radius);
        let apart = grid.shortest(other.center - self.center);
        if !is_near(&apart) {
            return 0.0;
        }
        let periods = nodes_of(by_axis(|axis| if grid.is_periodic(axis) { -1..2 } else { 0..1 }));
        let images = periods.map(|periods| apart + vector(|a| f64::from(periods[a]) * grid.length(a)));
        let rates = images
            .filter(is_near)
            .map(|apart| self.center + apart - other.center)
            .map(|shift| self.closing_on(other, shift, floor).max(other.closing_on(self, -shift, floor)));
        // Farther images stay out of reach.
        rates.chain(grid.periodic_axes().map(|a| relative[a].abs() / grid.length(a))).fold(0.0, f64::max)
    }

    fn closing_on_walls(&self, grid: &Grid) -> f64 {
        let rates = grid.faces().filter(|face| !grid.is_periodic(face.axis)).flat_map(|face| {
            self.movers.iter().map(move |it| {
                let gap = (grid.face_coordinate(face) - it.point[face.axis]).abs();
                face.side.sign() * it.velocity[face.axis] / gap.max(NARROWEST * grid.finest_spacing())
            })
        });
        rates.fold(0.0, f64::max)
    }
}

/// The largest part of itself by which any gap closes in unit time, for surfaces with the velocities of
/// their markers. Rates below `least` may be left out.
pub fn closing_rate(grid: &Grid, bodies: &[(&Surface, Series)], least: f64) -> f64 {
    let clouds: Vec<Cloud> =
        bodies.par_iter().map(|(surface, velocity)| Cloud::new(surface, velocity)).collect();
    let rate = |(k, cloud): (usize, &Cloud)| {
        let pairs = clouds[..k].iter().map(|other| cloud.closing_with(other, grid, least));
        pairs.fold(cloud.closing_on_walls(grid), f64::max)
    };
    clouds.par_iter().enumerate().map(rate).reduce(|| 0.0, f64::max)
}
