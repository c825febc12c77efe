//! The solids' equation by itself, and what is kept of its solutions while the solids stay where they are.
//!
//! A gate's pressure and the forces that answer it nearly cancel, which would stall any iteration. So those forces are
//! found once, and from then on go with the pressure. Its unknown is the mean speed that it drives through the gate.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::conduit::{Conduit, Contents, Passage};
use super::descent::descend;
use super::workspace::Workspace;
use crate::admission::solid_history;
use crate::error::{Error, Result};
use crate::geometry::Scene;
use crate::grid::Fields;
use crate::krylov::{Goal, Recycling, System, gcr};
use crate::simd::{add_scaled, dot};
use crate::solid::Solids;
use crate::stokes::Closure;

#[derive(Default)]
pub struct Memory {
    /// Those that the rest is for.
    pub solids: Option<Arc<Solids>>,
    /// For a unit of each driving gate's pressure, the solids' forces, and the size of the slip that they cancel.
    answers: Vec<(Vec<f64>, f64)>,
    /// From the gates' unknowns to their pressures, once it is known.
    resistance: Option<DMatrix<f64>>,
    pub recycling: Recycling,
    /// The forces of solids that have moved since.
    pub guess: Option<Vec<f64>>,
}

pub struct Holding<'a, 'b> {
    pub conduit: &'a Conduit<'b>,
    pub workspace: &'a mut Workspace,
    pub fields: &'a mut Fields,
}

impl Memory {
    pub fn of(solids: Option<Arc<Solids>>) -> Self {
        Self { solids, ..Self::default() }
    }

    /// The pressures for the gates' unknowns, whose forces are added to the solids'.
    pub fn pressures(&self, speeds: &[f64], forces: &mut [f64]) -> Vec<f64> {
        let pressures =
            self.resistance.as_ref().map_or(DVector::zeros(0), |it| it * DVector::from_column_slice(speeds));
        self.answers
            .iter()
            .zip(&pressures)
            .for_each(|((answer, _), &pressure)| add_scaled(forces, pressure, answer));
        pressures.as_slice().to_vec()
    }

    /// The size of the slip that the gates' pressures alone would leave.
    pub fn slip(&self, speeds: &[f64]) -> f64 {
        self.answers
            .iter()
            .zip(self.pressures(speeds, &mut []))
            .fold(0.0, |sum, ((_, size), pressure)| sum.hypot(size * pressure))
    }
}

impl Holding<'_, '_> {
    /// The holds for each cell. Collective.
    pub fn density(&self) -> f64 {
        let (scene, world) = (self.conduit.scene, &self.workspace.world);
        world.sum_of(scene.solids().map_or(0, Solids::unknowns) as f64) / scene.grid().cell_count()
    }

    /// That in which the iteration measures. Collective.
    pub fn norm(&self, slips: &[f64]) -> f64 {
        self.dot(slips, &self.precondition(slips)).abs().sqrt()
    }

    pub fn goal(&self, scale: f64) -> Goal {
        let problem = &self.conduit.scene.model.problem;
        let (tolerance, max_iterations) = (problem.solid_tolerance, problem.solid_iterations);
        Goal { name: "solids' equation", key: "solver.solid_tolerance", tolerance, scale, max_iterations }
    }

    /// The forces that give some slips, and the iterations. What they miss is left. Collective.
    pub fn solve(&mut self, slips: &mut [f64], scale: f64) -> Result<(Vec<f64>, usize)> {
        let (scene @ Scene { model, .. }, goal) = (self.conduit.scene, self.goal(scale));
        let is_symmetric =
            model.problem.solver.closure == Closure::Linear || model.grid.walls().next().is_none();
        match scene.solids().filter(|_| is_symmetric) {
            Some(solids) => descend(self.conduit, self.workspace, self.fields, solids, slips, &goal),
            None => gcr(self, slips, solid_history(self.density(), 3.0), &goal),
        }
    }

    /// Finds what each driving gate's pressure does, unless that is known, and returns the iterations. Collective.
    pub fn learn_gates(&mut self, memory: &mut Memory) -> Result<usize> {
        let (Conduit { scene, gates, driving, .. }, count, mut iterations) =
            (self.conduit, self.conduit.driving.len(), 0);
        if count == 0 || memory.resistance.is_some() {
            return Ok(0);
        }
        let (mut speeds, mut answers) = (DMatrix::zeros(count, count), Vec::new());
        for (column, pressures) in DMatrix::identity(count, count).column_iter().enumerate() {
            let mut answer = (vec![0.0; scene.solids().map_or(0, Solids::unknowns)], 0.0);
            let pass = |it: &mut Self, forces: &[f64]| {
                it.conduit.solve(
                    it.workspace,
                    it.fields,
                    Contents::Nothing,
                    pressures.as_slice(),
                    Passage::with(forces.to_vec()),
                )
            };
            if scene.solids().is_some() {
                let mut slips = Vec::from_iter(pass(self, &answer.0)?.slips.into_iter().map(|slip| -slip));
                let (size, taken);
                size = self.norm(&slips);
                (answer.0, taken) = self.solve(&mut slips, size)?;
                (answer.1, iterations) = (size, iterations + taken);
            }
            let excesses = pass(self, &answer.0)?.excesses;
            driving
                .iter()
                .enumerate()
                .for_each(|(row, &k)| speeds[(row, column)] = excesses[k] / gates[k].area(true));
            answers.push(answer);
        }
        let failure =
            || Error::numerical("no pressures give the flow rates; the solids all but close the way");
        (memory.resistance, memory.answers) = (Some(speeds.try_inverse().ok_or_else(failure)?), answers);
        Ok(iterations)
    }
}

impl System for Holding<'_, '_> {
    fn apply(&mut self, forces: &[f64]) -> Result<Vec<f64>> {
        Ok(self
            .conduit
            .solve(self.workspace, self.fields, Contents::Nothing, &[], Passage::with(forces.to_vec()))?
            .slips)
    }

    fn own_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        dot(a, b)
    }

    fn add_up(&self, parts: &mut [f64]) {
        self.workspace.world.sum(parts);
    }

    fn precondition(&self, slips: &[f64]) -> Vec<f64> {
        self.conduit
            .scene
            .solids()
            .map_or_else(Vec::new, |it| it.preconditioned(&self.workspace.world, slips))
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        self.conduit.report(self.workspace, iteration, residual);
    }
}
