//! The repulsion at each point of a surface: a pressure that depends on the gap there.
//!
//! Between two interfaces it is shared out among pairs of markers, each pair with one gap and one direction. So the
//! forces are equal and opposite, and change smoothly as the markers slide past each other.
//!
//! The pressure has an energy for each area, which is also a tension. Without that its pull along a drop would keep the
//! fluid turning for ever.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::geometry::{Bins, Body, Scene};
use crate::grid::{Boundary, Grid, Vector};
use crate::interface::{BodyId, FLUID, Held, Sample};
use crate::problem::Contact;
use crate::solid::Placement;
use crate::surface::{Marker, SurfacePoint};

/// The gap at which the pressure has no bound is the larger of these: a part of the range, and cells.
const FLOOR: [f64; 2] = [0.3, 0.6];
/// The part of the way from there to the range below which the pressure follows its tangent.
const STEEPEST: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Repulsion {
    contact: Contact,
    floor: f64,
    strength: f64,
}

/// A force on a sample.
pub struct Push {
    pub marker: u32,
    pub point: Vector,
    pub force: Vector,
    pub tension: f64,
    /// The body's share of the way from what pushes it to its centroid.
    pub lever: Vector,
    pub solid: Option<usize>,
}

impl Repulsion {
    pub fn new(grid: &Grid, contact: Contact, strength: f64) -> Self {
        Self { contact, floor: (FLOOR[0] * contact.range).max(FLOOR[1] * grid.coarsest_spacing()), strength }
    }

    /// The pressure at a gap, and its integral from there to the range.
    fn law(&self, gap: f64) -> (f64, f64) {
        let width = self.contact.range - self.floor;
        let part = ((gap - self.floor) / width).min(1.0);
        let (known, beyond) = (part.max(STEEPEST), (STEEPEST - part).max(0.0));
        let (pressure, rise) = ((1.0 - known).powi(2) / known, beyond * (known.powi(-2) - 1.0));
        let energy = -known.ln() - (1.0 - known) * (3.0 - known) / 2.0 + beyond * (pressure + rise / 2.0);
        (self.strength * (pressure + rise), self.strength * width * energy)
    }

    /// The traction and the tension at one point, for each area of another. `offset` leads from that to this, and `sides` are
    /// the signs that turn their normals towards the gap.
    fn between(
        &self,
        grid: &Grid,
        [here, there]: [&SurfacePoint; 2],
        sides: [f64; 2],
        offset: Vector,
    ) -> Option<(Vector, f64)> {
        let (normals, spread) = ([here.normal * sides[0], there.normal * sides[1]], Contact::spread(grid));
        let facing = Some(-2.0 * normals[0].dot(&normals[1])).filter(|&it| it > 0.0)?.min(1.0);
        let direction = (normals[1] - normals[0]).normalize();
        let height = Some(offset.dot(&direction)).filter(|&it| it > 0.0)?;
        let along = offset - direction * height;
        let nearness = Some(1.0 - along.norm_squared() / (spread * spread)).filter(|&it| it > 0.0)?;
        // This is the gap midway between them, to third order.
        let gap =
            height + along.dot(&((here.curvature * sides[0] + there.curvature * sides[1]) * along)) / 8.0;
        let whole = if grid.dim() == 2 { spread * 32.0 / 35.0 } else { PI * spread * spread / 4.0 };
        let share = nearness.powi(3) / whole * facing * facing * (3.0 - 2.0 * facing);
        let (pressure, energy) = (gap < self.contact.range).then(|| self.law(gap))?;
        Some((direction * (share * pressure), share * energy / 2.0))
    }

    fn by_interfaces(
        &self,
        scene: Scene,
        bins: &Bins<(BodyId, &Marker)>,
        id: BodyId,
        body: &Body,
    ) -> Vec<Push> {
        let (grid, around, reach) =
            (scene.grid(), &scene.model.nesting.around, self.contact.reach(scene.grid()));
        let [lower, upper] = scene.geometry.roster.bounds[id].map(Vector::from);
        let is_long = grid.periodic_axes().any(|a| upper[a] - lower[a] + reach > grid.length(a));
        let is_hollow = |Marker { at, .. }: &Marker| {
            at.curvature.trace() < 0.0 || at.gaussian_curvature() < -1e-9 * at.curvature.norm_squared()
        };
        let meets_itself = is_long || body.surface().is_some_and(|it| it.markers.iter().any(is_hollow));
        // Sheets of a membrane also push each other apart from within, while a drop's would merge.
        let sides_of = |other: BodyId| -> &[[f64; 2]] {
            match other == id {
                true if !meets_itself || (!is_long && !scene.model.interface(id).can_deform()) => &[],
                true if scene.model.interface(id).membrane().is_some() => &[[1.0; 2], [-1.0; 2]],
                _ if around[other] == around[id] => &[[1.0; 2]],
                _ if around[other] == id.inside() => &[[-1.0, 1.0]],
                _ if around[id] == other.inside() => &[[1.0, -1.0]],
                _ => &[],
            }
        };
        let (mut groups, mut pushes) = (BTreeMap::<_, Vec<&Sample>>::new(), Vec::new());
        body.samples
            .iter()
            .for_each(|sample| groups.entry(bins.of(sample.at.point)).or_default().push(sample));
        for (bin, samples) in groups {
            for &(other, marker) in bins.around(bin) {
                for (&sides, Sample { at, weight, number, .. }) in
                    sides_of(other).iter().flat_map(|sides| samples.iter().map(move |it| (sides, *it)))
                {
                    if sides[0] * sides[1] * at.normal.dot(&marker.at.normal) >= 0.0 {
                        continue;
                    }
                    let offset = grid.shortest(at.point - marker.at.point);
                    let density = (offset.norm_squared() < reach * reach)
                        .then(|| self.between(grid, [at, &marker.at], sides, offset));
                    pushes.extend(density.flatten().map(|(traction, tension)| {
                        let theirs = marker.at.point - scene.geometry.bodies[other].centroid;
                        let lever = (offset + theirs - (at.point - body.centroid)) / 2.0;
                        Push {
                            marker: *number,
                            point: at.point,
                            force: traction * (weight * marker.weight),
                            tension: tension * marker.weight,
                            lever,
                            solid: None,
                        }
                    }));
                }
            }
        }
        pushes
    }

    /// Those of walls, and of solids other than their `own`, on some points with their areas. Each has its place among them
    /// for a marker, and the whole way from the obstacle for a lever.
    pub fn by_obstacles(
        &self,
        grid: &Grid,
        solids: Option<&Placement>,
        own: Option<usize>,
        patches: &[(Vector, f64)],
    ) -> Vec<Push> {
        let (range, step, mut found) = (self.contact.range, grid.finest_spacing() / 4.0, Vec::new());
        let mut add = |k: usize, gap: f64, direction: Vector, solid| {
            found.extend((gap < range).then(|| {
                let ((point, area), (pressure, tension)) = (patches[k], self.law(gap));
                Push {
                    marker: k as u32,
                    point,
                    force: direction * (area * pressure),
                    tension,
                    lever: direction * gap,
                    solid,
                }
            }))
        };
        let points = Vec::from_iter(patches.iter().map(|patch| patch.0));
        for face in grid.ends().filter(|&face| grid.boundary(face) != Boundary::Open) {
            let inward = face.axis.unit() * -face.side.sign();
            (0..points.len()).for_each(|k| {
                add(k, face.side.sign() * (grid.face_coordinate(face) - points[k][face.axis]), inward, None)
            });
        }
        for (solids, solid) in solids
            .iter()
            .flat_map(|it| (0..it.poses.len()).map(move |k| (it, k)))
            .filter(|it| Some(it.1) != own)
        {
            let gaps = solids.distances(solid, &points, range + 2.0 * step);
            let near = Vec::from_iter((0..points.len()).filter(|&k| gaps[k] < range));
            let beside = near
                .iter()
                .flat_map(|&k| grid.axes().flat_map(move |a| [-step, step].map(|it| (k, a.unit() * it))));
            let levels = solids.distances(
                solid,
                &Vec::from_iter(beside.map(|(k, way)| points[k] + way)),
                range + 2.0 * step,
            );
            for (&k, levels) in near.iter().zip(levels.chunks(2 * grid.dim())) {
                let slope = grid.axes().zip(levels.chunks(2)).map(|(a, ends)| a.unit() * (ends[1] - ends[0]));
                add(k, gaps[k], slope.sum::<Vector>() / (2.0 * step), Some(solid));
            }
        }
        found
    }

    /// Those on this rank's samples of the bodies with markers.
    pub fn on_interfaces(&self, scene: Scene) -> Held<Vec<Push>> {
        let (grid, bodies) = (scene.grid(), &scene.geometry.bodies);
        let markers = bodies.iter().flat_map(|(id, body)| {
            body.surface()
                .into_iter()
                .flat_map(|it| &it.markers)
                .map(move |marker| (marker.at.point, (id, marker)))
        });
        let bins = Bins::new(grid, self.contact.reach(grid), markers);
        bodies.par_map(|id, body| {
            if body.surface().is_none() {
                return Vec::new();
            }
            let exposed = body.samples.iter().take_while(|_| scene.model.nesting.around[id] == FLUID);
            let patches = Vec::from_iter(exposed.map(|sample| (sample.at.point, sample.weight)));
            let found = self.by_obstacles(grid, scene.solids().map(|it| &it.placement), None, &patches);
            let push = |it: Push| Push {
                marker: body.samples[it.marker as usize].number,
                lever: body.centroid - it.point + it.lever,
                ..it
            };
            self.by_interfaces(scene, &bins, id, body)
                .into_iter()
                .chain(found.into_iter().map(push))
                .collect()
        })
    }
}
