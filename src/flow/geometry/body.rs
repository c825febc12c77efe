//! One interface on the grid.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Outline;
use crate::grid::{Grid, Node, Vector};
use crate::interface::{Crossing, Cut, Sample, Surface, encloses};
use crate::parallel::World;

/// The markers of a surface that can carry unknowns.
pub struct Markers {
    pub surface: Arc<dyn Surface>,
    /// Those at which this rank needs the jumps. Anchors count in this list.
    pub wanted: Vec<u32>,
}

/// Where a sample sits.
#[derive(Clone, Copy)]
pub struct Seat {
    pub anchor: u32,
    pub cell: Node,
}

pub struct Body {
    pub cut: Cut,
    /// The formula of its shape, unless it has moved.
    pub outline: Option<Arc<Outline>>,
    /// Without markers, each crossing is its own anchor.
    pub markers: Option<Markers>,
    /// The part of a quadrature rule that lies in this rank's slab.
    pub samples: Vec<Sample>,
    pub seats: Vec<Seat>,
    pub volume: f64,
    pub area: f64,
    pub centroid: Vector,
}

/// The area, the volume and its first moment about `origin`, by the divergence theorem.
fn moments(dim: usize, samples: &[Sample], origin: Vector) -> [f64; 5] {
    let (mut area, mut volume, mut moment) = (0.0, 0.0, Vector::zeros());
    for Sample { at, weight } in samples {
        let arm = at.point - origin;
        let cone = weight * arm.dot(&at.normal);
        (area, volume, moment) =
            (area + weight, volume + cone / dim as f64, moment + arm * cone / (dim + 1) as f64);
    }
    [area, volume, moment.x, moment.y, moment.z]
}

impl Body {
    /// Bodies whose samples are their crossings. Collective.
    pub fn from_outlines(grid: &Grid, world: &World, cuts: Vec<(Arc<Outline>, Cut)>) -> Vec<Self> {
        use rayon::prelude::*;
        let body = |(outline, cut): (Arc<Outline>, Cut)| {
            let is_sample = |crossing: &&Crossing| crossing.is_central() && crossing.is_owned(grid);
            let crossings: Vec<&Crossing> = cut.crossings.iter().filter(is_sample).collect();
            let seats =
                crossings.iter().map(|c| Seat { anchor: c.anchors.indices[0], cell: c.cell(grid) }).collect();
            let samples = outline.level.samples(grid, &crossings);
            Self {
                cut,
                outline: Some(outline),
                markers: None,
                samples,
                seats,
                volume: 0.0,
                area: 0.0,
                centroid: Vector::zeros(),
            }
        };
        let mut bodies: Vec<Self> = cuts.into_par_iter().map(body).collect();

        // Moments about a point in the middle of the surface, where the rule's errors weigh least.
        let weighted = |body: &Self| {
            body.samples
                .iter()
                .map(|s| s.at.point.push(1.0) * s.weight)
                .sum::<nalgebra::Vector4<f64>>()
                .into()
        };
        let mut middles: Vec<[f64; 4]> = bodies.iter().map(weighted).collect();
        world.sum(middles.as_flattened_mut());
        let middles: Vec<Vector> =
            middles.iter().map(|&[x, y, z, area]| Vector::new(x, y, z) / area).collect();
        let mut sums: Vec<_> = bodies
            .iter()
            .zip(&middles)
            .map(|(body, &middle)| moments(grid.dim(), &body.samples, middle))
            .collect();
        world.sum(sums.as_flattened_mut());
        for ((body, sums), middle) in bodies.iter_mut().zip(sums).zip(middles) {
            body.set_moments(sums, middle);
        }
        bodies
    }

    /// A body whose samples are markers. The cut's anchors count among all of the surface's.
    pub fn from_surface(
        grid: &Grid,
        surface: Arc<dyn Surface>,
        mut cut: Cut,
        outline: Option<Arc<Outline>>,
    ) -> Self {
        let cells: Vec<Node> = surface.markers().iter().map(|marker| grid.cell_of(marker.at.point)).collect();
        let mut is_wanted: Vec<bool> = cells.iter().map(|&cell| grid.owns(cell)).collect();
        for index in cut.crossings.iter().flat_map(|crossing| crossing.anchors.indices) {
            is_wanted[index as usize] = true;
        }
        let wanted: Vec<u32> = surface.all().into_iter().filter(|&index| is_wanted[index as usize]).collect();
        let (mut renumbered, mut samples, mut seats) = (vec![0; cells.len()], Vec::new(), Vec::new());
        for (anchor, index) in (0..).zip(wanted.iter().map(|&index| index as usize)) {
            renumbered[index] = anchor;
            if grid.owns(cells[index]) {
                samples.push(surface.markers()[index]);
                seats.push(Seat { anchor, cell: cells[index] });
            }
        }
        for crossing in &mut cut.crossings {
            crossing.anchors.indices = crossing.anchors.indices.map(|index| renumbered[index as usize]);
        }
        let origin = surface.markers()[0].at.point;
        let sums = moments(grid.dim(), surface.markers(), origin);
        let markers = Some(Markers { surface, wanted });
        let mut body =
            Self { cut, outline, markers, samples, seats, volume: 0.0, area: 0.0, centroid: origin };
        body.set_moments(sums, origin);
        body
    }

    fn set_moments(&mut self, [area, volume, x, y, z]: [f64; 5], origin: Vector) {
        (self.area, self.volume, self.centroid) = (area, volume, origin + Vector::new(x, y, z) / volume);
    }

    /// The radius of the ball of the same volume.
    pub fn radius(&self, dim: usize) -> f64 {
        if dim == 2 { (self.volume / PI).sqrt() } else { (0.75 * self.volume / PI).cbrt() }
    }

    /// The point, or its periodic image, if that is inside.
    pub fn encloses(&self, grid: &Grid, point: Vector) -> Option<Vector> {
        if let Some(outline) = &self.outline {
            return outline.encloses(grid, point);
        }
        let image = self.centroid + grid.shortest(point - self.centroid);
        self.markers.as_ref().is_some_and(|markers| encloses(&*markers.surface, image)).then_some(image)
    }

    /// Values at the samples as values at all markers, with zero at those of other ranks.
    pub fn spread(&self, markers: &Markers, values: impl Iterator<Item = Vector>) -> Vec<Vector> {
        let mut all = vec![Vector::zeros(); markers.surface.markers().len()];
        for (seat, value) in self.seats.iter().zip(values) {
            all[markers.wanted[seat.anchor as usize] as usize] = value;
        }
        all
    }
}
