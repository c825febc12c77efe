//! The finest details of the interfaces: their tightest bends, and the thinnest film beside them.

use serde::{Deserialize, Serialize};

use super::{Ball, Geometry, Scene, Tree};
use crate::grid::{Axis, Face, Grid, Point, Vector};
use crate::interface::{BodyId, Gap, Held, Sample, gaps_below};
use crate::parallel::World;
use crate::surface::{Marker, Surface, SurfacePoint};

/// Where a surface has its smallest radius of curvature.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Bend {
    pub cells: f64,
    pub near: Point,
}

/// The cells across a film below which the interface equation fails, and below which it loses accuracy.
/// A gap of exactly so many passes, however it is rounded.
const FILM: [f64; 2] = [0.5 - 1e-6, 2.0 - 1e-6];

/// The most by which the best line along an axis overstates a width: √3.
const OBLIQUE: f64 = 1.74;

/// A thin layer of fluid next to an interface that has markers.
#[derive(Serialize, Deserialize)]
pub struct Film {
    cells: f64,
    /// Whether a grid line finds it too thin for the interface equation.
    pub fails: bool,
    /// The true width at its narrowest, which a finer grid will come to see.
    width: f64,
    pub body: BodyId,
    /// Whether it lies within that, where contact does not keep it open.
    pub is_neck: bool,
    /// What it lies between, and where.
    description: String,
}

/// The setting that would make a length at least `wanted` cells long.
pub fn cells_for(grid: &Grid, length: f64, wanted: f64) -> String {
    let spacing = length.max(1e-6 * grid.finest_spacing()) / wanted;
    let count =
        |a: Axis| ((grid.length(a) / spacing - 1e-6).ceil() as usize).max(grid.cells(a)).next_multiple_of(2);
    format!("domain.cells = {:?}", grid.axes().map(count).collect::<Vec<_>>())
}

impl Film {
    /// What is wrong, and the grid that would mend it.
    pub fn complaint(&self, grid: &Grid) -> String {
        let (cells, finer) =
            ((self.cells * 100.0).floor() / 100.0, cells_for(grid, self.width, 1.1 * FILM[1]));
        format!("{} is only {cells:.2} cells wide; {finer} would resolve it", self.description)
    }
}

impl Geometry {
    /// Collective.
    pub fn tightest_bends(&self, grid: &Grid, world: &World) -> Held<Bend> {
        let entry = |Sample { at, .. }: &Sample| {
            let curvature = at.sharpest_curvature() * grid.coarsest_spacing();
            let is_smooth = (curvature + at.normal.sum()).is_finite();
            [if is_smooth { curvature } else { f64::INFINITY }, at.point.x, at.point.y, at.point.z]
        };
        let sharpest = self.roster.best(world, self.bodies.map(|_, body| body.samples.iter().map(entry)));
        sharpest.map(|_, &[curvature, x, y, z]| Bend { cells: curvature.recip(), near: [x, y, z] })
    }
}

impl Scene<'_> {
    /// The thinnest film between a body with markers and a face or another body, or else within a body
    /// whose necks matter, if it is thin enough to. Collective.
    pub fn thinnest_film(self, world: &World, necks_matter: impl Fn(BodyId) -> bool) -> Option<Film> {
        let Geometry { roster, bodies, .. } = self.geometry;
        let has_markers = bodies.values.iter().any(|body| body.surface().is_some());
        let on_line = has_markers.then(|| self.film_on_line(necks_matter)).flatten();
        let films = roster.owned(bodies).filter_map(|(id, _)| self.film_at_wall(id)).chain(on_line);
        let between = self.model.problem.contact.is_none().then(|| self.films_between_markers());
        let films = films.chain(between.into_iter().flatten()).chain(self.film_at_solid());
        let thinner = |a: &Film, b: &Film| b.fails.cmp(&a.fails).then(a.cells.total_cmp(&b.cells));
        let matters = |film: &Film| film.fails || film.is_neck || self.model.problem.contact.is_none();
        let own = films.filter(|film| film.cells < FILM[1] && matters(film)).min_by(thinner);
        world.gather_rare(Vec::from_iter(own)).into_iter().min_by(thinner)
    }

    fn film_on_line(self, necks_matter: impl Fn(BodyId) -> bool) -> Option<Film> {
        let (grid, bodies) = (self.grid(), &self.geometry.bodies);
        let sides = |gap: &Gap| gap.ends.map(|(id, crossing)| bodies[id].surface_near(grid, crossing));
        let spacing = grid.coarsest_spacing();
        let between =
            |[a, b]: [SurfacePoint; 2]| a.gap_to(&b, grid.shortest(a.point - b.point), 2.0 * spacing);
        let cells_across = |gap @ &Gap { cells, ends: [(a, crossing), (b, _)], same_sheet }: &Gap| {
            let has_markers = [a, b].iter().any(|&id| bodies[id].surface().is_some());
            if !has_markers || (a == b && !necks_matter(a)) {
                return None;
            }
            if !same_sheet {
                return Some(
                    (between(sides(gap)) / grid.spacing[crossing.axis]).clamp(cells / OBLIQUE, cells),
                );
            }
            // A line that grazes a surface also crosses it twice, but there the normals agree.
            let [lower, upper] = sides(gap).map(|at| at.normal);
            (lower.dot(&upper) < -0.7 && lower[crossing.axis].abs() > 0.5).then_some(cells)
        };
        let gaps = gaps_below(grid, &self.geometry.cuts(), OBLIQUE * FILM[1]);
        let rank = |(cells, gap): &(f64, Gap)| if gap.cells < FILM[0] { gap.cells - FILM[0] } else { *cells };
        let (cells, gap @ Gap { cells: along, ends: [(a, crossing), (b, _)], .. }) = gaps
            .into_iter()
            .filter_map(|gap| Some((cells_across(&gap)?, gap)))
            .min_by(|a, b| rank(a).total_cmp(&rank(b)))?;
        let length = along * grid.spacing[crossing.axis];
        let width = match sides(&gap) {
            // Across a neck of one sheet the line is within 60° of the normal. If it is a tip, a finer grid
            // finds it again nearer the end, until the bend there is resolved.
            [lower, upper] if a == b && (lower.point - upper.point).norm() < 2.0 * length + spacing => {
                let bend = bodies[a].surface()?.sharpest().sharpest_curvature().recip();
                (length * lower.normal[crossing.axis].abs().max(0.5)).min(bend)
            }
            sides => between(sides),
        };
        let (width, description) =
            (width.clamp(0.001 * length, length), self.describe([a, b], crossing.point(grid)));
        let is_neck = gap.same_sheet && !crossing.leaves && self.model.interface(a).membrane().is_none();
        Some(Film { cells, fails: along < FILM[0], width, body: a.max(b), is_neck, description })
    }

    /// Grid lines can pass by the gap between two small bodies that face each other along a diagonal.
    fn films_between_markers(self) -> Vec<Film> {
        let (grid, bodies) = (self.grid(), &self.geometry.bodies);
        let surfaces: Held<&Surface> =
            bodies.iter().filter_map(|(id, it)| Some((id, it.surface()?))).collect();
        let balls = surfaces.par_map(|id, surface| {
            Ball::holding(surface, bodies[id].centroid, 0.6 * FILM[1] * grid.coarsest_spacing())
        });
        let Some(tree) = Tree::new(balls.iter()) else { return Vec::new() };
        let nearest = |id: BodyId, point: Vector| {
            let distance = |it: &Marker| grid.shortest(it.at.point - point).norm_squared();
            let markers = surfaces[id].markers.iter().map(|it| (distance(it), &it.at));
            markers.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)
        };
        let film = |a: BodyId, b: BodyId| {
            let mut here = nearest(a, balls[b].center)?;
            let mut there = nearest(b, here.point)?;
            for _ in 0..2 {
                here = nearest(a, there.point)?;
                there = nearest(b, here.point)?;
            }
            let offset = grid.shortest(here.point - there.point);
            let width = here.gap_to(there, offset, grid.coarsest_spacing());
            let width = width.max(0.001 * offset.norm()).min(offset.norm());
            let cells = width * here.normal.component_div(&Vector::from(grid.spacing)).norm();
            let description = || self.describe([a, b], here.point);
            (cells < FILM[1]).then(|| Film {
                cells,
                fails: false,
                width,
                body: b,
                is_neck: false,
                description: description(),
            })
        };
        let films = balls.par_map(|id, ball| {
            let found = tree.neared_by(grid, ball, 1.0);
            Vec::from_iter(found.into_iter().filter(|&other| other < id).filter_map(|other| film(other, id)))
        });
        films.values.into_iter().flatten().collect()
    }

    fn describe(self, [a, b]: [BodyId; 2], near: Vector) -> String {
        let name = |id: BodyId| &self.model.interface(id).name;
        let near = self.grid().describe(self.grid().wrap(near.into()));
        match a == b {
            true => format!("the neck, tip or gap between two sheets of `{}` near {near}", name(a)),
            false => format!("the gap between `{}` and `{}` near {near}", name(a.min(b)), name(a.max(b))),
        }
    }

    fn film_at_solid(self) -> Option<Film> {
        let (contact, grid) = (self.nearest_solid()?, self.grid());
        let (name, solid) =
            (&self.model.interface(contact.body).name, &self.model.problem.solids[contact.solid].name);
        let description = format!(
            "the gap between `{name}` and the solid `{solid}` near {}",
            grid.describe(grid.wrap(contact.near.into()))
        );
        let cells = contact.level / grid.coarsest_spacing();
        Some(Film {
            cells,
            fails: cells < FILM[0],
            width: contact.level,
            body: contact.body,
            is_neck: false,
            description,
        })
    }

    /// A body that is as near to an open face as one may come, and that face. Collective.
    pub fn at_open_face(self, world: &World) -> Option<(BodyId, Face)> {
        let (grid, faces) = (self.grid(), Vec::from_iter(self.grid().open_faces()));
        let is_near = |Face { axis, side }: Face, sample: &Sample| {
            side.sign() * (grid.face_coordinate(Face { axis, side }) - sample.at.point[axis])
                < FILM[1] * grid.spacing[axis]
        };
        let near = |(id, body): (BodyId, &super::Body)| {
            Some((id, faces.iter().position(|&face| body.samples.iter().any(|it| is_near(face, it)))?))
        };
        let own = self.geometry.bodies.iter().find_map(near);
        let first = faces.first().and_then(|_| world.gather_rare(Vec::from_iter(own)).into_iter().min());
        first.map(|(id, face)| (id, faces[face]))
    }

    /// The thinnest film beside a free solid, if it is thin enough to matter: the solid's number, whether the film is too
    /// thin for the scheme, and what is wrong.
    pub fn film_at_free_solid(self) -> Option<(usize, bool, String)> {
        let (solids, grid) = (self.solids()?, self.grid());
        let free = solids.placement.gaps.iter().enumerate().filter(|(solid, _)| solids.is_free[*solid]);
        let (solid, &width) = free.min_by(|a, b| a.1.total_cmp(b.1))?;
        let (name, cells) = (&self.model.problem.solids[solid].name, width / grid.coarsest_spacing());
        let description =
            format!("the gap between the free solid `{name}` and another solid or a face of the box");
        let text = match width > 0.0 {
            true => Film { cells, fails: false, width, body: BodyId::from(0), is_neck: false, description }
                .complaint(grid),
            false => format!(
                "the free solid `{name}` touches another solid or a face of the box, and needs fluid all around it"
            ),
        };
        (cells < FILM[usize::from(self.model.problem.contact.is_none())]).then_some((
            solid,
            cells < FILM[0],
            text,
        ))
    }

    fn film_at_wall(self, id: BodyId) -> Option<Film> {
        let grid = self.grid();
        let (cells, face, at) = wall_clearance(grid, self.geometry.bodies[id].surface()?)?;
        let width = at.gap_to_plane(face.axis.unit(), grid.face_coordinate(face), grid.coarsest_spacing());
        let description = format!("the gap between `{}` and the face {face}", self.model.interface(id).name);
        Some(Film { cells, fails: cells < FILM[0], width, body: id, is_neck: false, description })
    }
}

/// The cells from a surface to the nearest face that is not periodic, that face, and the marker there.
pub fn wall_clearance<'a>(grid: &Grid, surface: &'a Surface) -> Option<(f64, Face, &'a SurfacePoint)> {
    let clearances = grid.ends().flat_map(|face @ Face { axis, side }| {
        surface.markers.iter().map(move |Marker { at, .. }| {
            let position = grid.in_cells(axis, at.point[axis]);
            ([position, grid.cells(axis) as f64 - position][side], face, at)
        })
    });
    clearances.min_by(|a, b| a.0.total_cmp(&b.0))
}
