//! A body that is to be packed, as a few balls that cover it.

use crate::grid::Vector;
use crate::surface::{Marker, Surface};

/// How far a body may stick out of its inscribed balls, over its radius.
const COVER: f64 = 0.05;

/// Bodies that are alike.
pub struct Species {
    pub count: usize,
    pub seed: u64,
    pub gap: Option<f64>,
    /// From the centroid, with their radii.
    pub balls: Vec<(Vector, f64)>,
    pub radius: f64,
    pub volume: f64,
}

impl Species {
    pub fn new(surface: &Surface, count: usize, seed: u64, gap: Option<f64>) -> Self {
        let (centroid, radius, markers) = (surface.centroid(), surface.radius(), &surface.markers);
        let inscribed = |Marker { at, .. }: &Marker| {
            let chords = markers.iter().map(|other| at.point - other.at.point);
            let chords = chords.filter(|chord| chord.dot(&at.normal) > 1e-6 * radius);
            let size = chords.map(|it| it.norm_squared() / (2.0 * it.dot(&at.normal))).fold(radius, f64::min);
            (at.point, at.point - at.normal * size, size)
        };
        let (mut candidates, mut balls) = (Vec::from_iter(markers.iter().map(inscribed)), Vec::new());
        candidates.sort_by(|a, b| b.2.total_cmp(&a.2));
        let beyond = |balls: &[(Vector, f64)], point: Vector| {
            balls
                .iter()
                .map(|(center, size)| (point - centroid - center).norm() - size)
                .fold(f64::MAX, f64::min)
        };
        for (point, center, size) in candidates {
            if beyond(&balls, point) > COVER * radius {
                balls.push((center - centroid, size));
            }
        }
        let excess = markers.iter().map(|it| beyond(&balls, it.at.point)).fold(0.0, f64::max);
        balls.iter_mut().for_each(|(_, size)| *size += excess);
        Self { count, seed, gap, balls, radius, volume: surface.volume() }
    }

    /// The spacing at which obstacles must be known, and how far from them.
    pub fn scales(all: &[Self]) -> [f64; 2] {
        let smallest = all.iter().map(|it| it.radius).fold(f64::MAX, f64::min);
        [
            smallest / 5.0,
            all.iter().map(|it| 2.0 * it.radius + 1.5 * it.gap.unwrap_or(0.0)).fold(0.0, f64::max),
        ]
    }

    /// The one that is given, or else some part of its radius.
    pub fn gap(&self, part: f64) -> f64 {
        self.gap.unwrap_or(part * self.radius)
    }
}
