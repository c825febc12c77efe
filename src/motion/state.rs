//! All that a run needs in order to go on, and how a surface's resolution follows its shape.

use crate::geometry::Geometry;
use crate::grid::Grid;
use crate::interface::PerBody;
use crate::problem::{Interface, Model};
use crate::surface::{Resolution, Series, Surface};

/// The least degree of a position.
const LEAST_DEGREE: usize = 8;

#[derive(Clone, Debug)]
pub struct State {
    pub time: f64,
    pub steps: usize,
    /// The adaptive step to try next.
    pub next_step: Option<f64>,
    pub bodies: PerBody<BodyState>,
}

#[derive(Clone, Debug)]
pub struct BodyState {
    pub resolution: Resolution,
    /// Its degree is no higher than the shape needs, since the shortest wave limits the time step.
    pub position: Series,
    /// What each of the interface's forces carries.
    pub fields: Vec<Series>,
    /// The position at the start, which is a rigid body's form.
    pub start: Series,
    pub start_volume: f64,
}

/// The size of the top quarter of a series cut off at `degree`, and of all beyond.
fn tail(position: &Series, degree: usize) -> f64 {
    position.norm_above(degree - (degree / 4).max(2))
}

/// Whether that tail is well under the scheme's own O(h²) error.
fn is_enough(grid: &Grid, position: &Series, degree: usize) -> bool {
    tail(position, degree) <= 2e-3 * grid.coarsest_spacing().powi(2) / position.norm_above(0)
}

impl State {
    /// From the interfaces where the case puts them, which all have markers.
    pub fn start(model: &Model, geometry: Geometry) -> Self {
        let body = |(surface, interface): (&Surface, &Interface)| {
            let (resolution, position) = (surface.resolution(), &surface.position);
            let degree =
                (LEAST_DEGREE..resolution.degree).find(|&degree| is_enough(&model.grid, position, degree));
            BodyState::new(interface, resolution, position.with_degree(degree.unwrap_or(resolution.degree)))
        };
        let surfaces = geometry.bodies.iter().filter_map(|body| body.surface());
        let bodies = surfaces.zip(&model.problem.interfaces).map(body).collect();
        Self { time: 0.0, steps: 0, next_step: None, bodies }
    }
}

impl BodyState {
    /// A body as it starts.
    pub fn new(interface: &Interface, resolution: Resolution, start: Series) -> Self {
        let surface = Surface::new(resolution, start.clone());
        let fields = interface.forces.iter().map(|force| force.law.field(&surface)).collect();
        Self { resolution, position: start.clone(), fields, start, start_volume: surface.volume() }
    }

    pub fn surface(&self) -> Surface {
        let mut surface = Surface::new(self.resolution, self.position.clone());
        surface.fields.clone_from(&self.fields);
        surface
    }

    /// The size in cells of the shortest waves that the grid allows, if the shape has come to need them.
    pub fn roughness(&self, grid: &Grid) -> f64 {
        tail(&self.position, self.resolution.degree) / grid.coarsest_spacing()
    }

    /// Refits the resolution to the surface as it now is, and says whether it changed.
    pub fn follow(&mut self, grid: &Grid, surface: &Surface) -> bool {
        let wanted = Resolution::new(grid, surface.stretch);
        let must_change = !self.resolution.serves(wanted);
        if must_change {
            self.resolution = wanted;
            self.set_degree(self.position.degree());
        }
        must_change
    }

    /// Raises the degree if that was too low for `next`, the position after a step, and says so.
    pub fn make_room(&mut self, grid: &Grid, next: &Series) -> bool {
        let degree = next.degree();
        let is_cramped = degree < self.resolution.degree && !is_enough(grid, next, degree);
        if is_cramped {
            self.set_degree(degree + degree / 2);
        }
        is_cramped
    }

    fn set_degree(&mut self, degree: usize) {
        self.position = self.position.with_degree(degree.min(self.resolution.degree));
    }
}
