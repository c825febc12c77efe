//! The finest details of the interfaces: their tightest bends, and the thinnest film beside them.

use super::{Geometry, Scene};
use crate::grid::{Axis, Face, Grid, Vector};
use crate::interface::{BodyId, Crossing, PerBody, Sample, thinnest_gap};
use crate::parallel::World;
use crate::surface::Surface;

/// Where a surface has its smallest radius of curvature.
#[derive(Clone, Copy)]
pub struct Bend {
    pub cells: f64,
    pub near: Vector,
}

/// A thin layer of fluid next to an interface that has markers.
pub struct Film {
    pub cells: f64,
    pub body: BodyId,
    /// What it lies between, and where.
    description: String,
}

/// The cell counts that would make a length of `cells` cells at least `wanted` cells long.
pub fn cells_for(grid: &Grid, cells: f64, wanted: f64) -> String {
    let spacing = grid.coarsest_spacing() * cells.max(1e-6) / wanted;
    let count = |a: Axis| {
        ((grid.length(a) / spacing - 1e-6).ceil() as usize).max(grid.cells(a)).next_multiple_of(2).to_string()
    };
    format!("domain.cells = [{}]", grid.axes().map(count).collect::<Vec<_>>().join(", "))
}

impl Film {
    /// The cells across a film below which the interface equation fails.
    pub const FAILS: f64 = 0.5;
    /// Those below which it loses accuracy.
    const BLURS: f64 = 2.0;

    /// What is wrong, and the grid that would mend it.
    pub fn complaint(&self, grid: &Grid) -> String {
        let (Self { cells, description, .. }, finer) = (self, cells_for(grid, self.cells, Self::BLURS));
        format!("{description} is only {cells:.2} cells wide; {finer} would resolve it")
    }
}

impl Geometry {
    /// Collective.
    pub fn tightest_bends(&self, grid: &Grid, world: &World) -> PerBody<Bend> {
        let entry = |Sample { at, .. }: &Sample| {
            let curvature = at.sharpest_curvature() * grid.coarsest_spacing();
            let is_smooth = (curvature + at.normal.sum()).is_finite();
            [if is_smooth { curvature } else { f64::INFINITY }, at.point.x, at.point.y, at.point.z]
        };
        let sharpest = world.best(self.bodies.iter().map(|body| body.samples.iter().map(entry)));
        let bend =
            |[curvature, x, y, z]: [f64; 4]| Bend { cells: curvature.recip(), near: Vector::new(x, y, z) };
        sharpest.into_iter().map(bend).collect()
    }
}

impl Scene<'_> {
    /// The thinnest film between a body with markers and a face, another body, or another part of
    /// itself, if it is thin enough to matter. Collective.
    pub fn thinnest_film(self, world: &World) -> Option<Film> {
        let (grid, bodies) = (self.grid(), &self.geometry.bodies);
        let name = |id: BodyId| &self.model.interface(id).name;
        let counts = |ends: [(BodyId, &Crossing); 2], same_sheet: bool| {
            match ends.map(|(id, crossing)| bodies[id].normal_at(crossing)) {
                // A line that grazes a surface also crosses it twice, but there the normals agree.
                [Some(a), Some(b)] if same_sheet => a.dot(&b) < -0.7 && a[ends[0].1.axis].abs() > 0.5,
                normals => normals != [None; 2],
            }
        };
        let mut films: Vec<(f64, usize, String)> = Vec::new();
        if let Some(gap) = thinnest_gap(grid, &self.geometry.cuts(), counts) {
            let ([a, b], near) = (gap.bodies, grid.describe(grid.wrap(gap.near.into())));
            let description = match a == b {
                true => format!("the neck or gap between two sheets of `{}` near {near}", name(a)),
                false => format!("the gap between `{}` and `{}` near {near}", name(a.min(b)), name(a.max(b))),
            };
            films.push((gap.cells, a.max(b).into(), description));
        }
        for (id, body) in bodies.iter_enumerated() {
            if let Some((cells, face)) = body.surface().and_then(|surface| wall_clearance(grid, surface)) {
                films.push((cells, id.into(), format!("the gap between `{}` and the face {face}", name(id))));
            }
        }
        let thinner = |a: &(f64, usize, String), b: &(f64, usize, String)| a.0.total_cmp(&b.0);
        let own = films.into_iter().filter(|film| film.0 < Film::BLURS).min_by(thinner);
        let (cells, body, description) = world.all_gather(own).into_iter().flatten().min_by(thinner)?;
        Some(Film { cells, body: body.into(), description })
    }
}

/// The cells from a surface to the nearest face that is not periodic, and that face.
pub fn wall_clearance(grid: &Grid, surface: &Surface) -> Option<(f64, Face)> {
    let clearance = |face @ Face { axis, side }: Face| {
        let positions = surface.markers.iter().map(|marker| grid.in_cells(axis, marker.at.point[axis]));
        let cells = positions.map(|position| [position, grid.cells(axis) as f64 - position][side]);
        (cells.fold(f64::INFINITY, f64::min), face)
    };
    grid.faces().filter(|face| !grid.is_periodic(face.axis)).map(clearance).min_by(|a, b| a.0.total_cmp(&b.0))
}
