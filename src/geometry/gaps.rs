//! The least distance from any interface to another, to a wall or to a solid, however far that is.

use super::{Ball, Meeting, Scene, wall_clearance};
use crate::forms::reach;
use crate::grid::{Grid, Vector};
use crate::interface::{BodyId, Held};
use crate::parallel::World;
use crate::surface::{Resolution, Series, Surface, SurfacePoint};

/// The markers of a surface that give a first estimate.
const SCOUTS: usize = 37;

/// The least distance between two surfaces, the second shifted, if that is below `most`. The balls hold them.
fn between(grid: &Grid, [(a, ours), (b, theirs)]: [(&Surface, &Ball); 2], shift: Vector, most: f64) -> f64 {
    let places = |surface: &Surface, stride: usize| {
        Vec::from_iter(surface.markers.iter().step_by(stride).map(|it| it.at.point))
    };
    let [scouts, others] = [a, b].map(|it| places(it, it.markers.len().div_ceil(SCOUTS) | 1));
    let squares = scouts
        .iter()
        .flat_map(|point| others.iter().map(move |other| (point - other - shift).norm_squared()));
    let bound = squares.fold(most * most, f64::min).sqrt() + grid.coarsest_spacing();
    let near = |surface: &Surface, other: &Ball, shift: Vector| -> Vec<SurfacePoint> {
        let is_near = |at: &SurfacePoint| (at.point - other.center - shift).norm() < other.radius + bound;
        surface.markers.iter().map(|it| it.at).filter(is_near).collect()
    };
    let (ours, theirs) = (near(a, theirs, shift), near(b, ours, -shift));
    let gap = |here: &SurfacePoint| {
        let offsets = theirs.iter().map(|there| ((here.point - there.point - shift).norm_squared(), there));
        let (square, there) = offsets.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 < bound * bound)?;
        let reach =
            grid.coarsest_spacing().min(0.5 / here.sharpest_curvature().max(there.sharpest_curvature()));
        // Markers miss the narrowest place by up to a cell along each surface.
        let least = (square - 4.0 * grid.coarsest_spacing().powi(2)).max(0.0).sqrt() - reach / 2.0;
        Some(here.gap_to(there, here.point - there.point - shift, reach).max(least).clamp(0.0, square.sqrt()))
    };
    ours.iter().filter_map(gap).fold(most, f64::min)
}

impl Scene<'_> {
    /// The least of those between interfaces that are below `most`, or else that. Collective.
    fn gap_between(self, world: &World, surfaces: &Held<&Surface>, most: f64) -> f64 {
        let (grid, bodies, margin) = (self.grid(), &self.geometry.bodies, most / 2.0);
        let own = surfaces.par_map(|id, surface| Ball::holding(surface, bodies[id].centroid, margin));
        let pack = |id: BodyId| (surfaces[id].resolution(), surfaces[id].position.clone());
        let meeting: Meeting<(Resolution, Series)> =
            Meeting::new(grid, world, self.model.problem.interfaces.len(), &own, 1.0, pack);
        let foreign = meeting.parcels.par_map(|id, (resolution, position)| {
            bodies.get(id).is_none().then(|| Surface::new(*resolution, position.clone()))
        });
        let of = |id: BodyId| {
            let surface = bodies.get(id).map_or_else(|| foreign[id].as_ref(), |body| body.surface());
            Some((surface?, Ball { radius: meeting.balls[id].radius - margin, ..meeting.balls[id] }))
        };
        let gaps = own.par_map(|id, ball| {
            let mut least = most;
            for other in meeting.earlier[id].iter().copied().chain([id]) {
                let Some(((a, ours), (b, theirs))) = of(id).zip(of(other)) else { continue };
                for shift in
                    ball.shifts(&meeting.balls[other], grid, 1.0).filter(|it| other != id || it.norm() > 0.0)
                {
                    if (ours.center - theirs.center - shift).norm() < ours.radius + theirs.radius + least {
                        least = between(grid, [(a, &ours), (b, &theirs)], shift, least);
                    }
                }
            }
            least
        });
        -world.max_of(-gaps.values.into_iter().fold(most, f64::min))
    }

    /// The same for those between interfaces and solids. Collective.
    fn gap_to_solids(self, world: &World, most: f64) -> f64 {
        let Some(placement) = self.solids().map(|solids| &solids.placement) else { return most };
        let gaps = self.geometry.bodies.par_map(|_, body| {
            let points = Vec::from_iter(body.samples.iter().map(|sample| sample.at.point));
            (0..placement.poses.len())
                .flat_map(|solid| placement.distances(solid, &points, most))
                .fold(most, f64::min)
        });
        -world.max_of(-gaps.values.into_iter().fold(most, f64::min))
    }

    /// Of the interfaces with markers. That beside a free solid counts once it is under three cells. Collective.
    pub fn smallest_gap(self, world: &World) -> Option<f64> {
        let (grid, owned) = (self.grid(), self.geometry.roster.owned(&self.geometry.bodies));
        let surfaces: Held<&Surface> = owned.filter_map(|(id, body)| Some((id, body.surface()?))).collect();
        let to_walls = surfaces.values.iter().filter_map(|surface| {
            let (_, face, at) = wall_clearance(grid, surface)?;
            Some(at.gap_to_plane(face.axis.unit(), grid.face_coordinate(face), grid.coarsest_spacing()))
        });
        let free = self.solids().into_iter().flat_map(|it| it.placement.gaps.iter().zip(&it.is_free));
        let free = free.filter(|(gap, is_free)| **is_free && **gap < reach(grid)).map(|(gap, _)| *gap);
        let mut least = -world.max_of(-to_walls.chain(free).fold(f64::INFINITY, f64::min));
        // A search costs more the farther it looks, so it starts near.
        let (mut horizon, diagonal) =
            (reach(grid), grid.axes().map(|a| grid.length(a)).fold(0.0, f64::hypot));
        while !self.model.problem.interfaces.is_empty() {
            let most = horizon.min(least);
            let found = self.gap_to_solids(world, self.gap_between(world, &surfaces, most));
            if found < most || most == least || horizon > diagonal {
                least = if found < most { found } else { least };
                break;
            }
            horizon *= 3.0;
        }
        least.is_finite().then_some(least)
    }
}
