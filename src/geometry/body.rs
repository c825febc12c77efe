//! One interface on the grid.

use std::sync::Arc;

use super::Markers;
use crate::grid::{Axis, Grid, Matrix, Node, Vector};
use crate::interface::{Crossing, Cut, Held, Roster, Sample, contour};
use crate::parallel::World;
use crate::shapes::Outline;
use crate::surface::{Facet, Surface, SurfacePoint, ball_radius};

pub struct Body {
    pub cut: Cut,
    /// The part of a quadrature rule that lies in this rank's slab.
    pub samples: Vec<Sample>,
    pub volume: f64,
    pub area: f64,
    pub centroid: Vector,
    /// That of the ball of the same volume.
    pub radius: f64,
    pub form: Form,
}

pub enum Form {
    /// A formula of any topology, whose crossings are its samples and their own anchors.
    Formula(Arc<Outline>),
    /// A surface that can carry unknowns and move, with its formula for as long as it has not.
    Marked(Markers, Option<Arc<Outline>>),
}

/// What tells a sample from all others of its body, on any rank.
pub type Label = [i32; 5];

/// The area, the volume and its first moment about `origin`, by the divergence theorem.
fn moments<'a>(dim: usize, rule: impl Iterator<Item = (&'a SurfacePoint, f64)>, origin: Vector) -> [f64; 5] {
    let (mut area, mut volume, mut moment) = (0.0, 0.0, Vector::zeros());
    for (at, weight) in rule {
        let arm = at.point - origin;
        let cone = weight * arm.dot(&at.normal);
        (area, volume, moment) =
            (area + weight, volume + cone / dim as f64, moment + arm * cone / (dim + 1) as f64);
    }
    [area, volume, moment.x, moment.y, moment.z]
}

impl Body {
    fn new(dim: usize, form: Form, cut: Cut, samples: Vec<Sample>, sums: [f64; 5], origin: Vector) -> Self {
        let [area, volume, x, y, z] = sums;
        let radius = ball_radius(dim, volume);
        Self { cut, samples, volume, area, centroid: origin + Vector::new(x, y, z) / volume, radius, form }
    }

    /// Collective.
    pub fn from_outlines(
        grid: &Grid,
        world: &World,
        roster: &Roster,
        cuts: Held<(Outline, Cut)>,
    ) -> Held<Self> {
        let samples = cuts.par_map(|_, (outline, cut)| outline.level.samples(grid, cut));
        // Moments about a point in the middle of the surface, where the rule's errors weigh least.
        let weighted = |sample: &Sample| sample.at.point.push(1.0) * sample.weight;
        let middles: Held<[f64; 4]> =
            samples.map(|_, own| own.iter().map(weighted).sum::<nalgebra::Vector4<f64>>().into());
        let middles = roster.sum(world, middles).map(|_, &[x, y, z, area]| Vector::new(x, y, z) / area);
        let sums =
            samples.map(|id, own| moments(grid.dim(), own.iter().map(|s| (&s.at, s.weight)), middles[id]));
        let sums = roster.sum(world, sums);
        let bodies = cuts.into_pairs().zip(samples.values).map(|((id, (outline, cut)), samples)| {
            (id, Self::new(grid.dim(), Form::Formula(Arc::new(outline)), cut, samples, sums[id], middles[id]))
        });
        bodies.collect()
    }

    /// The cut's anchors count among all markers. `from` is the formula that made it, if one did. In 3D its jumps have
    /// cubic terms, unless it `is_plain`.
    pub fn from_surface(
        grid: &Grid,
        surface: Arc<Surface>,
        mut cut: Cut,
        from: Option<Arc<Outline>>,
        is_plain: bool,
    ) -> Self {
        let origin = surface.markers[0].at.point;
        let sums =
            moments(grid.dim(), surface.markers.iter().map(|marker| (&marker.at, marker.weight)), origin);
        let (markers, samples) = Markers::new(grid, surface, &mut cut, grid.dim() == 3 && !is_plain);
        Self::new(grid.dim(), Form::Marked(markers, from), cut, samples, sums, origin)
    }

    /// This rank's part of the second moments of its volume about its centroid, but for a factor.
    pub fn second_moments(&self) -> Matrix {
        let cone = |Sample { at, weight, .. }: &Sample| {
            let arm = at.point - self.centroid;
            arm * arm.transpose() * (weight * arm.dot(&at.normal) / self.volume)
        };
        self.samples.iter().map(cone).sum()
    }

    pub fn markers(&self) -> Option<&Markers> {
        match &self.form {
            Form::Marked(markers, _) => Some(markers),
            Form::Formula(_) => None,
        }
    }

    pub fn has_cubics(&self) -> bool {
        self.markers().is_some_and(|it| !it.chords.is_empty())
    }

    pub fn surface(&self) -> Option<&Surface> {
        Some(&self.markers()?.surface)
    }

    /// The surface at a crossing, or at a marker near it.
    pub fn surface_near(&self, grid: &Grid, crossing: &Crossing) -> SurfacePoint {
        match &self.form {
            Form::Formula(outline) => outline.level.surface_points(&[crossing.point(grid).into()])[0],
            Form::Marked(Markers { surface, wanted, .. }, _) => {
                surface.markers[wanted[crossing.anchors.indices[0] as usize] as usize].at
            }
        }
    }

    /// The cells from any point of the surface to the nearest sample, at most.
    pub fn sample_reach(&self, dim: usize) -> f64 {
        if dim == 2 && self.surface().is_some() { 0.4 } else { 0.8 }
    }

    /// Whether it passes through one of this rank's cells or one beside that.
    pub fn passes_near(&self, grid: &Grid, cell: Node) -> bool {
        grid.around(cell).any(|other| self.cut.in_cell(grid, grid.wrap_in_plane(other)).next().is_some())
    }

    /// The point, or its periodic image, if that is inside.
    pub fn encloses(&self, grid: &Grid, point: Vector) -> Option<Vector> {
        match &self.form {
            Form::Formula(outline) | Form::Marked(_, Some(outline)) => outline.encloses(grid, point),
            Form::Marked(Markers { surface, .. }, None) => {
                let ([lower, upper], margin) = (surface.bounds(), Vector::repeat(grid.coarsest_spacing()));
                grid.images_within(point, [lower - margin, upper + margin])
                    .find(|&image| surface.encloses(image))
            }
        }
    }

    pub fn label(&self, sample: &Sample) -> Label {
        if self.surface().is_some() {
            return [sample.number as i32, 0, 0, 0, 0];
        }
        let Crossing { below: [i, j, k], axis, leaves, .. } = self.cut.crossings[sample.number as usize];
        [axis as i32, leaves.into(), i, j, k]
    }

    /// Facets between the samples of all ranks, given their labels in order.
    pub fn facets(&self, dim: usize, labels: impl Iterator<Item = Label>) -> Vec<Facet> {
        let passage = |[axis, leaves, i, j, k]: Label| ([i, j, k], Axis::ALL[axis as usize], leaves != 0);
        match self.surface() {
            Some(surface) => surface.harmonics.facets.clone(),
            None => contour(dim, &labels.map(passage).collect::<Vec<_>>()),
        }
    }
}
