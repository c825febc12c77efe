//! Whether the grid resolves the interfaces and the gaps between them.

use super::Geometry;
use crate::error::Result;
use crate::flow::problem::Problem;
use crate::grid::{Grid, Vector, face_name};
use crate::interface::{Crossing, Sample, thinnest_gap};
use crate::parallel::World;

/// Cells across a film below which the interface equations fail, and below which they lose accuracy.
pub const FILM: [f64; 2] = [0.5, 2.0];

/// Cells in a radius of curvature below which an interface is under-resolved.
const CURVATURE_RADIUS: f64 = 2.0;

/// A thin layer of fluid next to an interface that has markers.
pub struct Film {
    pub cells: f64,
    pub interface: usize,
    /// What it lies between, and where.
    pub description: String,
}

/// The cell counts that would make a length of `cells` cells at least `wanted` cells long.
pub fn cells_for(grid: &Grid, cells: f64, wanted: f64) -> String {
    let spacing = grid.coarsest_spacing() * cells.max(1e-6) / wanted;
    let count = |a: usize| {
        ((grid.length(a) / spacing - 1e-6).ceil() as usize).max(grid.cells(a)).next_multiple_of(2).to_string()
    };
    format!("domain.cells = [{}]", grid.axes().map(count).collect::<Vec<_>>().join(", "))
}

impl Film {
    /// What is wrong, and the grid that would mend it.
    pub fn complaint(&self, grid: &Grid) -> String {
        let Self { cells, description, .. } = self;
        format!(
            "{description} is only {cells:.2} cells wide; {} would resolve it",
            cells_for(grid, *cells, FILM[1])
        )
    }
}

impl Geometry {
    /// For each body, its smallest radius of curvature in cells, and where that is. Collective.
    pub fn tightest_bends(&self, grid: &Grid, world: &World) -> Vec<(f64, Vector)> {
        let entry = |Sample { at, .. }: &Sample| {
            let curvature = at.sharpest_curvature() * grid.coarsest_spacing();
            [
                if (curvature + at.normal.sum()).is_finite() { curvature } else { f64::INFINITY },
                at.point.x,
                at.point.y,
                at.point.z,
            ]
        };
        let sharper = |a: [f64; 4], b: [f64; 4]| if b[0] > a[0] { b } else { a };
        let sharpest = |body: &super::Body| {
            body.samples.iter().map(entry).fold([f64::NEG_INFINITY, 0.0, 0.0, 0.0], sharper)
        };
        let mut entries: Vec<[f64; 4]> = self.bodies.iter().map(sharpest).collect();
        world.best(&mut entries);
        entries.into_iter().map(|[curvature, x, y, z]| (curvature.recip(), Vector::new(x, y, z))).collect()
    }

    /// Finds corners, whose curvature no sample sees, by how far `∫ κ x·n` falls short of the `d - 1`
    /// times the area that it is on a smooth surface. Tension would lose its pull at them.
    fn check_corners(
        &self,
        problem: &Problem,
        grid: &Grid,
        world: &World,
        bends: &[(f64, Vector)],
    ) -> Result<()> {
        let integral = |body: &super::Body| {
            let terms = body.samples.iter().map(|Sample { at, weight }| {
                weight * at.bending.trace() * (at.point - body.centroid).dot(&at.normal)
            });
            terms.sum::<f64>() / ((grid.dim() - 1) as f64 * body.area)
        };
        let mut ratios: Vec<f64> = self.bodies.iter().map(integral).collect();
        world.sum(&mut ratios);
        for ((ratio, &(cells, _)), interface) in ratios.into_iter().zip(bends).zip(&problem.interfaces) {
            if cells >= CURVATURE_RADIUS && (ratio - 1.0).abs() > 0.02 + 0.5 / (cells * cells) {
                let corners =
                    format!("`{}` has corners, or bends too sharp for the grid to see", interface.name);
                let origin = &interface.shape.origin;
                if interface.surface_tension.is_some() {
                    return Err(origin.error(format!(
                        "{corners}, and surface tension needs a smooth shape; round them off"
                    )));
                }
                world.log(
                    log::Level::Warn,
                    origin.error(format!("{corners}; the results will not be second order")),
                );
            }
        }
        Ok(())
    }

    /// Refuses a surface that has no normal somewhere, and warns of the least resolved one.
    pub(super) fn check_resolution(&self, problem: &Problem, grid: &Grid, world: &World) -> Result<()> {
        let bends = self.tightest_bends(grid, world);
        self.check_corners(problem, grid, world, &bends)?;
        let tight = || {
            bends.iter().zip(&problem.interfaces).filter(|((cells, _), _)| *cells < CURVATURE_RADIUS - 1e-9)
        };
        let Some((&(cells, near), interface)) = tight().min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
            return Ok(());
        };
        let (name, origin, near) = (&interface.name, &interface.shape.origin, grid.describe(near));
        if cells < 1e-6 {
            return Err(origin.error(format!(
                "`{name}` has no normal or curvature at {near}; the surface must be smooth, and its formula must change \
                 sign across it with a slope"
            )));
        }
        let others = match tight().count() - 1 {
            0 => String::new(),
            others => format!(", as are {others} more interfaces"),
        };
        let message = format!(
            "`{name}` is under-resolved{others}: its radius of curvature near {near} is {cells:.2} cells. {} would do",
            cells_for(grid, cells, 2.0 * CURVATURE_RADIUS)
        );
        world.log(log::Level::Warn, origin.error(message));
        Ok(())
    }

    /// The thinnest film between a body with markers and a face, another body, or another part of
    /// itself, if it is thin enough to matter. Collective.
    pub fn thinnest_film(&self, problem: &Problem, grid: &Grid, world: &World) -> Option<Film> {
        let name = |index: usize| &problem.interfaces[index].name;
        let normal = |(index, crossing): (usize, &Crossing)| {
            let markers = self.bodies[index].markers.as_ref()?;
            Some(
                markers.surface.markers()[markers.wanted[crossing.anchors.indices[0] as usize] as usize]
                    .at
                    .normal,
            )
        };
        let counts = |ends: [(usize, &Crossing); 2], same_sheet: bool| match ends.map(normal) {
            // A line that grazes a surface also crosses it twice, but there the normals agree.
            [Some(a), Some(b)] if same_sheet => a.dot(&b) < -0.7 && a[ends[0].1.axis()].abs() > 0.5,
            normals => normals != [None; 2],
        };
        let mut films = Vec::new();
        if let Some(gap) = thinnest_gap(grid, &self.cuts(), counts) {
            let ([a, b], near) = (gap.interfaces, grid.describe(grid.wrap(gap.near.into())));
            let description = match a == b {
                true => format!("the neck or gap between two sheets of `{}` near {near}", name(a)),
                false => format!("the gap between `{}` and `{}` near {near}", name(a.min(b)), name(a.max(b))),
            };
            films.push((gap.cells, a.max(b), description));
        }
        for (index, markers) in
            self.bodies.iter().enumerate().filter_map(|(index, body)| Some((index, body.markers.as_ref()?)))
        {
            let (cells, face) = wall_clearance(grid, markers.surface.markers());
            films.push((cells, index, format!("the gap between `{}` and the face {face}", name(index))));
        }
        let thinnest = |films: Vec<(f64, usize, String)>| {
            films.into_iter().filter(|film| film.0 < FILM[1]).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (cells, interface, description) =
            thinnest(world.all_gather(thinnest(films)).into_iter().flatten().collect())?;
        Some(Film { cells, interface, description })
    }
}

/// The cells from the markers to the nearest face that is not periodic, and that face's name.
pub fn wall_clearance(grid: &Grid, markers: &[Sample]) -> (f64, String) {
    let mut nearest = (f64::INFINITY, 0, 0);
    for axis in grid.axes().filter(|&axis| !grid.is_periodic(axis)) {
        for position in markers.iter().map(|marker| grid.in_cells(axis, marker.at.point[axis])) {
            for (side, cells) in [position, grid.cells(axis) as f64 - position].into_iter().enumerate() {
                if cells < nearest.0 {
                    nearest = (cells, axis, side);
                }
            }
        }
    }
    (nearest.0, face_name(nearest.1, nearest.2))
}
