//! The flow for one position of the moving surfaces.

use std::sync::Arc;

use super::kinematics::rates;
use super::shape::{Shape, degree};
use crate::error::{Error, Result};
use crate::flow::Phase;
use crate::flow::data::{Data, Scene};
use crate::flow::geometry::{FILM, Geometry, cells_for, wall_clearance};
use crate::flow::layers::{Equation, Unknowns, Workspace, free_axes};
use crate::flow::media::Media;
use crate::flow::problem::Problem;
use crate::flow::solution::Solved;
use crate::grid::Grid;
use crate::interface::spectral::{Library, SpectralSurface, resized};
use crate::interface::{Nesting, Surface};
use crate::parallel::World;

/// The radius of curvature, in cells, below which the grid has lost hold of a surface.
const TIGHTEST_BEND: f64 = 0.5;

/// All of a timed problem that does not change.
pub struct Setting {
    pub problem: Problem,
    pub grid: Grid,
    pub media: Media,
    pub nesting: Nesting,
    pub library: Library,
}

pub struct Stage {
    pub time: f64,
    pub series: Vec<Vec<f64>>,
    pub surfaces: Vec<Arc<SpectralSurface>>,
    pub geometry: Geometry,
    pub solved: Solved,
    /// The rate of change of each series.
    pub rates: Vec<Vec<f64>>,
}

impl Setting {
    pub fn scene<'a>(&'a self, geometry: &'a Geometry, time: f64) -> Scene<'a> {
        Scene { problem: &self.problem, grid: &self.grid, media: &self.media, geometry, time }
    }

    fn surface(&self, shape: &Shape, series: &[f64]) -> Arc<SpectralSurface> {
        Arc::new(SpectralSurface::new(self.library.harmonics(self.grid.dim(), shape.resolution), series))
    }

    /// Refuses a surface that has left the box or blown up, before the grid is asked to cut it.
    fn check_bounds(&self, index: usize, shape: &Shape, surface: &SpectralSurface) -> Result<()> {
        let name = &self.problem.interfaces[index].name;
        let longest = 4.0 * shape.resolution.around as f64 * self.grid.coarsest_spacing();
        let is_near = |marker: &crate::interface::Sample| {
            self.grid.axes().all(|a| self.grid.in_cells(a, marker.at.point[a]).abs() < 1e8)
        };
        if !(surface.stretch[1] < longest
            && surface.markers().iter().all(|marker| marker.weight > 0.0 && is_near(marker)))
        {
            return Err(Error::numerical(format!("the surface of `{name}` has blown up")));
        }
        match wall_clearance(&self.grid, surface.markers()) {
            (cells, face) if cells <= 0.0 => {
                Err(Error::numerical(format!("`{name}` has run into the face {face}")))
            }
            _ => Ok(()),
        }
    }

    /// The flow with `shapes` moved to `series`. Collective.
    pub fn stage(
        &self,
        workspace: &mut Workspace,
        shapes: &[Shape],
        mut series: Vec<Vec<f64>>,
        time: f64,
        guess: &Unknowns,
    ) -> Result<Stage> {
        use rayon::prelude::*;
        let (dim, world, interfaces) = (self.grid.dim(), workspace.world.clone(), &self.problem.interfaces);
        let place = |(index, series): (usize, &mut Vec<f64>)| {
            let shape = &shapes[index];
            if interfaces[index].rigid.is_some() {
                *series = shape.made_rigid(dim, series);
            }
            (
                self.surface(shape, series),
                interfaces[index].membrane.map(|_| self.surface(shape, &shape.start) as Arc<dyn Surface>),
            )
        };
        let (surfaces, references): (Vec<_>, Vec<_>) = series.par_iter_mut().enumerate().map(place).unzip();
        world.agree(
            surfaces
                .iter()
                .enumerate()
                .try_for_each(|(index, surface)| self.check_bounds(index, &shapes[index], surface)),
        )?;
        let carried: Vec<Arc<dyn Surface>> = surfaces.iter().map(|surface| surface.clone() as _).collect();
        let geometry = Geometry::carry(&self.problem, &self.grid, &world, &self.nesting, &carried)?;
        workspace.clock.lap(Phase::Setup);

        let scene = self.scene(&geometry, time);
        let data = Data::new(scene, &world, &references)?;
        workspace.clock.lap(Phase::Assemble);
        let refit = |(z, surface): (&Vec<f64>, &Arc<SpectralSurface>)| {
            if z.is_empty() { Vec::new() } else { resized(dim, z, surface.coefficients()) }
        };
        let guess = Unknowns {
            densities: guess.densities.iter().zip(&surfaces).map(refit).collect(),
            stream: guess.stream,
        };
        let flow = Equation::new(scene, &data, workspace).solve(&guess)?;
        let mut solved = Solved::new(data, flow);
        if !free_axes(&self.grid).is_empty() {
            // The markers' velocities are relative to a mean that only the fields can tell.
            solved.realize(scene, workspace);
        }
        let rates = rates(scene, &world, &solved.flow, &series);
        workspace.clock.lap(Phase::Measure);
        if !rates.iter().flatten().all(|rate| rate.is_finite()) {
            return Err(Error::numerical("the velocity of the interfaces is not finite"));
        }
        Ok(Stage { time, series, surfaces, geometry, solved, rates })
    }

    /// An error if the grid no longer resolves the stage, or a caution if it barely does. Collective.
    pub fn check_reach(&self, world: &World, stage: &Stage) -> Result<Option<String>> {
        let bends =
            stage.geometry.tightest_bends(&self.grid, world).into_iter().zip(&self.problem.interfaces);
        let mut deformable = bends.filter(|(_, interface)| interface.rigid.is_none());
        if let Some(((cells, near), interface)) = deformable.find(|((cells, _), _)| *cells < TIGHTEST_BEND) {
            return Err(Error::numerical(format!(
                "`{}` has formed a tip or wrinkle near {} with a radius of {cells:.2} cells; {} would resolve it",
                interface.name,
                self.grid.describe(self.grid.wrap(near.into())),
                cells_for(&self.grid, cells, 2.0)
            )));
        }
        match stage.geometry.thinnest_film(&self.problem, &self.grid, world) {
            Some(film) if film.cells < FILM[0] => Err(Error::numerical(film.complaint(&self.grid))),
            film => Ok(film.map(|film| film.complaint(&self.grid))),
        }
    }

    /// About the fastest rate at which a wave on a surface decays: `S k / 2(μ + μ')` for a stiffness
    /// `S` and wavenumber `k`.
    pub fn fastest_decay(&self, stage: &Stage) -> f64 {
        let decay = |(index, interface): (usize, &crate::flow::problem::Interface)| {
            let elastic = interface
                .membrane
                .map_or(0.0, |membrane| membrane.stiffness(stage.geometry.bodies[index].area));
            let wavenumber =
                degree(self.grid.dim(), &stage.series[index]) as f64 / stage.surfaces[index].stretch[0];
            let viscosities = self.media.regions[index + 1].viscosity
                + self.media.regions[self.nesting.around[index]].viscosity;
            elastic.max(stage.solved.data.loads[index].tension) * wavenumber / (2.0 * viscosities)
        };
        self.problem.interfaces.iter().enumerate().map(decay).fold(0.0, f64::max)
    }
}
