//! Solving for one flow after another on the same grid.

use std::sync::Arc;

use super::block::Unknowns;
use super::equation::{Equation, Workspace};
use super::flow::{Flow, Iterations};
use crate::admission::Fluxes;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::geometry::{Geometry, Scene};
use crate::grid::{Fields, Grid};
use crate::parallel::{Clock, Phase, World, resources};
use crate::problem::Model;
use crate::stokes::BoxSolver;

pub struct Solver {
    pub model: Arc<Model>,
    pub workspace: Workspace,
    fluxes: Fluxes,
    /// The last one found. There is memory for just one, so the next solve takes its fields.
    pub flow: Option<Flow>,
}

impl Solver {
    /// Collective.
    pub fn new(model: Model, world: &World, clock: Clock) -> Result<Self> {
        let (box_solver, fluxes) =
            (BoxSolver::new(&model.grid, world, model.problem.solver)?, Fluxes::new(&model));
        let workspace = Workspace { world: world.clone(), clock, box_solver, box_solves: 0, stop: None };
        Ok(Self { model: Arc::new(model), workspace, fluxes, flow: None })
    }

    /// Takes the same grid on other slabs, and drops the flow. Collective.
    pub fn move_to(&mut self, grid: Grid) -> Result<()> {
        let Model { problem, nesting, warnings, .. } = &*self.model;
        self.flow = None;
        self.workspace.box_solver = BoxSolver::new(&grid, &self.workspace.world, problem.solver)?;
        self.model =
            Arc::new(Model { warnings: warnings.clone(), ..Model::new(problem, grid, nesting.clone()) });
        Ok(())
    }

    pub fn flow(&self) -> Result<&Flow> {
        self.flow
            .as_ref()
            .ok_or_else(|| Error::numerical("there is no flow to read, since the last step failed"))
    }

    /// Collective.
    pub fn solve(&mut self, geometry: Geometry, time: f64, guess: &Unknowns) -> Result<&Flow> {
        let (scene, world) =
            (Scene { model: &self.model, geometry: &geometry, time }, self.workspace.world.clone());
        let mut fields = match self.flow.take() {
            Some(flow) => flow.fields,
            None => {
                resources::return_freed_memory();
                world.agree(Fields::new(scene.grid()))?
            }
        };
        self.workspace.clock.lap(Phase::Setup);
        let data = Data::new(scene, &world)?;
        self.fluxes.check(scene, &world, &data)?;
        self.workspace.clock.lap(Phase::Assemble);

        let mut equation = Equation::new(scene, &data, &mut self.workspace, &mut fields);
        let (iterate, interface) = equation.solve(guess)?;
        let iterations = Iterations { box_solve: equation.box_iterations, interface };
        drop(equation);

        let mut flow = Flow { model: self.model.clone(), geometry, time, iterations, data, fields, iterate };
        flow.fix_constants(&world);
        self.workspace.clock.lap(Phase::Measure);
        Ok(self.flow.insert(flow))
    }
}
