//! From a problem to its flow, with the interfaces where the case puts them.

use log::Level;

use super::checks;
use super::clock::{Clock, Phase};
use super::data::{Data, Scene};
use super::geometry::{FILM, Geometry, Star};
use super::layers::{Equation, Unknowns, Workspace};
use super::media::{Law, Media};
use super::problem::Problem;
use super::solution::{Readings, Solved, View};
use crate::error::Result;
use crate::grid::Grid;
use crate::interface::spectral::Library;
use crate::parallel::World;

/// A problem placed on its grid and checked.
pub struct Setup {
    pub grid: Grid,
    pub media: Media,
    pub geometry: Geometry,
    /// By interface, where it needs markers.
    pub stars: Vec<Option<Star>>,
    pub library: Library,
}

impl Setup {
    /// Collective.
    pub fn new(problem: &Problem, world: &World) -> Result<Self> {
        let grid = Grid::new(&problem.domain.value, world.rank(), world.size());
        let mut geometry = Geometry::place(problem, &grid, world)?;
        let (media, library) = (Media::new(problem, &geometry.nesting)?, Library::default());
        let mut stars = Vec::new();
        for (index, interface) in problem.interfaces.iter().enumerate() {
            let needs_markers =
                media.laws[index] != Law::Plain || interface.membrane.is_some() || problem.time.is_some();
            let body = &geometry.bodies[index];
            let is_pulled = interface.surface_tension.is_some() || interface.membrane.is_some();
            let cells = body.radius(grid.dim()) / grid.coarsest_spacing();
            if is_pulled && matches!(media.laws[index], Law::Stiff(ratio) if ratio > 4.0 * cells * cells) {
                let message = format!(
                    "`{}` is so viscous that it will creep under its own tension hardly faster than the grid's error \
                     makes it drift. If that slow motion matters, use more cells; if not, consider rigid = \"free\"",
                    interface.name
                );
                world.log(Level::Warn, interface.shape.origin.error(message));
            }
            let outline = body.outline.as_ref().filter(|_| needs_markers);
            let star = outline.map(|outline| Star::new(&grid, world, &library, outline, body)).transpose()?;
            star.iter().for_each(|star| geometry.mark(&grid, index, star));
            stars.push(star);
        }
        if stars.iter().any(Option::is_some)
            && let Some(film) = geometry.thinnest_film(problem, &grid, world)
        {
            let complaint = problem.interfaces[film.interface].shape.origin.error(film.complaint(&grid));
            if film.cells < FILM[0] {
                return Err(complaint);
            }
            world.log(Level::Warn, complaint);
        }
        let setup = Self { grid, media, geometry, stars, library };
        world.agree(checks::exact_divergence(setup.scene(problem)))?;
        Ok(setup)
    }

    pub fn scene<'a>(&'a self, problem: &'a Problem) -> Scene<'a> {
        Scene { problem, grid: &self.grid, media: &self.media, geometry: &self.geometry, time: 0.0 }
    }
}

/// The flow of a problem without `[time]`.
pub struct Steady {
    setup: Setup,
    pub workspace: Workspace,
    pub readings: Readings,
}

/// Collective.
pub fn solve(problem: &Problem, world: &World) -> Result<Steady> {
    let mut clock = Clock::start(world);
    checks::memory(problem, world)?;
    world.log(Level::Info, "placing the interfaces");
    let setup = Setup::new(problem, world)?;
    clock.lap(Phase::Setup);
    let scene = setup.scene(problem);
    let data = Data::new(scene, world, &[])?;
    clock.lap(Phase::Assemble);
    world.log(Level::Info, "solving");
    let mut workspace = Workspace::new(&setup.grid, world, problem.solver, clock)?;
    let flow = Equation::new(scene, &data, &mut workspace).solve(&Unknowns::default())?;
    let readings = Solved::new(data, flow).read(scene, &mut workspace)?;
    Ok(Steady { setup, workspace, readings })
}

impl Steady {
    pub fn view(&self) -> View<'_> {
        let Setup { grid, geometry, .. } = &self.setup;
        View { grid, fields: &self.workspace.fields, regions: &geometry.regions, readings: &self.readings }
    }
}
