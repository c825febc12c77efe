//! Solving for one flow after another on the same grid.

use std::sync::Arc;

use super::block::Unknowns;
use super::equation::Equation;
use super::flow::{Flow, Iterations};
use super::holding::Memory;
use super::workspace::Workspace;
use crate::admission::{Fluxes, require_paths};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::forms::Pose;
use crate::geometry::{Geometry, Scene};
use crate::grid::{Fields, Grid};
use crate::parallel::{Clock, Phase, World, resources};
use crate::problem::Model;
use crate::solid::{Placement, Solids};
use crate::stokes::BoxSolver;

pub struct Solver {
    pub model: Arc<Model>,
    pub workspace: Workspace,
    fluxes: Fluxes,
    memory: Memory,
    /// The last one found. There is memory for just one, so the next solve takes its fields.
    pub flow: Option<Flow>,
}

impl Solver {
    /// Collective.
    pub fn new(model: Model, solids: Option<Arc<Solids>>, world: &World, clock: Clock) -> Result<Self> {
        let (box_solver, fluxes) =
            (BoxSolver::new(&model.grid, world, model.problem.solver)?, Fluxes::new(&model));
        let workspace = Workspace {
            world: world.clone(),
            clock,
            box_solver,
            box_solves: 0,
            box_iterations: 0,
            stop: None,
        };
        Ok(Self { model: Arc::new(model), workspace, fluxes, memory: Memory::of(solids), flow: None })
    }

    /// Takes the same grid on other slabs, and drops the flow. Collective.
    pub fn move_to(&mut self, grid: Grid) -> Result<()> {
        let Model { problem, nesting, warnings, .. } = &*self.model;
        self.flow = None;
        if self.memory.solids.is_some() {
            self.memory = Memory::default();
            let (placement, world) =
                (Placement::open(problem, &grid, &self.workspace.world)?, &self.workspace.world);
            self.memory = Memory::of(Some(Arc::new(Solids::new(problem, world, placement)?)));
        }
        self.workspace.box_solver = BoxSolver::new(&grid, &self.workspace.world, problem.solver)?;
        self.model =
            Arc::new(Model { warnings: warnings.clone(), ..Model::new(problem, grid, nesting.clone()) });
        Ok(())
    }

    /// The solids in some poses, or with none as they are. Collective.
    pub fn solids_at(&mut self, poses: &[Pose]) -> Result<Option<Arc<Solids>>> {
        let (problem, world) = (&self.model.problem, &self.workspace.world);
        if let Some(last) = self.memory.solids.take_if(|it| !poses.is_empty() && it.placement.poses != poses)
        {
            self.memory = Memory::of(Some(last.clone()));
            let solids = Solids::new(problem, world, last.placement.moved(problem, world, poses)?)?;
            require_paths(problem, &solids).map_err(|error| Error::numerical(error.to_string()))?;
            let known = self
                .flow
                .as_ref()
                .and_then(|flow| Some((flow.geometry.solids.as_ref()?, &flow.iterate.passage.forces)));
            let guess = known.map(|(others, forces)| solids.inherit(others, forces));
            self.memory = Memory::of(Some(Arc::new(solids)));
            self.memory.guess = guess;
        }
        Ok(self.memory.solids.clone())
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

        self.workspace.box_iterations = 0;
        let (mut iterate, [interface, solid]) =
            Equation::new(scene, &data, &mut self.workspace, &mut self.memory, &mut fields).solve(guess)?;
        let iterations = Iterations { box_solve: self.workspace.box_iterations, interface, solid };
        iterate.residual = Vec::new();

        let mut flow = Flow { model: self.model.clone(), geometry, time, iterations, data, fields, iterate };
        flow.fix_constants(&world);
        self.workspace.clock.lap(Phase::Measure);
        Ok(self.flow.insert(flow))
    }
}
