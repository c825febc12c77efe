//! How the unknowns of one flow are found: those of the interfaces, of the gates and of the solids, in that order.

use super::block::Unknowns;
use super::equation::Equation;
use super::iterate::Iterate;
use crate::admission::{solid_history, solid_memories};
use crate::error::Result;
use crate::krylov::{Goal, System, gcr, gmres};
use crate::simd::{add_scaled, dot, largest_magnitude};

/// The part of a given flow rate that is round-off.
const EXACT: f64 = 1e-12;

/// Those of the interface equation, and of the solids'.
pub type Counts = [usize; 2];

impl Equation<'_> {
    /// Solves from a guess, which may be empty or of other degrees, and leaves the grid's flow in the fields. Collective.
    pub fn solve(&mut self, guess: &Unknowns) -> Result<(Iterate, Counts)> {
        let (mut holding, memory) = self.holding();
        let mut counts = [0, holding.learn_gates(memory)?];
        let mut x = self.start(guess);
        match (self.scene.model.has_equation(), self.scene.solids()) {
            (false, None) => {}
            (true, None) => match self.solve_interfaces(&mut x)? {
                Ok(iterations) => counts[0] = iterations,
                Err(iterate) => return Ok((iterate, counts)),
            },
            (is_coupled, Some(_)) => {
                let iterations = self.solve_solids(&mut x, is_coupled)?;
                counts = [if is_coupled { iterations } else { 0 }, counts[1] + iterations];
            }
        }
        let (last, speeds) = (self.evaluate(&x, Some(self.data), true)?, self.speeds());
        if largest_magnitude(&last.residual[speeds.clone()])
            <= EXACT * largest_magnitude(&x[speeds.clone()]).max(0.0)
        {
            return Ok((last, counts));
        }
        add_scaled(&mut x[speeds.clone()], -1.0, &last.residual[speeds]);
        drop(last);
        Ok((self.evaluate(&x, Some(self.data), true)?, counts))
    }

    /// Returns the iterations, or the flow itself if the guess needed none.
    fn solve_interfaces(&mut self, x: &mut [f64]) -> Result<Result<usize, Iterate>> {
        let mut first = self.evaluate(x, Some(self.data), false)?;
        // If the modes are all there is, as for a drop at rest, the rest is round-off.
        let norm = |vector: &[f64]| self.dot(vector, vector).sqrt();
        let (problem, gross) = (&self.scene.model.problem, self.workspace.world.sum_of(first.gross).sqrt());
        let goal = Goal {
            name: "interface equation",
            key: "solver.interface_tolerance",
            tolerance: problem.interface_tolerance,
            scale: norm(&first.residual).max(norm(x)).max(1e-4 * gross),
            max_iterations: problem.solver.max_iterations,
        };
        if goal.reached(0, norm(&first.residual))? && self.speeds().is_empty() {
            self.settle(x, &mut first);
            return Ok(Err(first));
        }
        let residual = std::mem::take(&mut first.residual);
        drop(first);
        let (change, iterations) = gmres(self, &residual, &goal)?;
        add_scaled(x, -1.0, &change);
        Ok(Ok(iterations))
    }

    /// What the unknowns still have to do. Collective.
    fn shortfall(&mut self, x: &[f64]) -> Result<Vec<f64>> {
        let mut residual = self.evaluate(x, Some(self.data), false)?.residual;
        residual.iter_mut().for_each(|value| *value = -*value);
        Ok(residual)
    }

    /// Starts from what earlier flows have taught, and adds to that. If it `is_coupled` the interfaces have unknowns too.
    fn solve_solids(&mut self, x: &mut [f64], is_coupled: bool) -> Result<usize> {
        let (world, speeds, problem) =
            (self.workspace.world.clone(), self.speeds(), &self.scene.model.problem);
        let (mut residual, add_up) = (self.shortfall(x)?, |parts: &mut [f64]| world.sum(parts));
        let size = |vector: &[f64]| self.dot(vector, vector).sqrt();
        let size = if is_coupled { size(x).max(size(&residual[..speeds.end])) } else { 0.0 };
        let ((mut holding, memory), slips) = (self.holding(), &mut residual[speeds.end..]);
        let scale = holding.norm(slips).hypot(memory.slip(&x[speeds.clone()])).max(size);
        let most = solid_memories(holding.density(), is_coupled);
        if let Some(guess) = memory.guess.take() {
            let product = holding.apply(&guess)?;
            memory.recycling.learn(Vec::new(), [guess, product], most, &add_up);
        }
        let mut coordinates = memory.recycling.start(slips, &mut x[speeds.end..], &add_up);
        let (lesson, iterations) = if is_coupled {
            let residual = if coordinates.is_empty() { residual } else { self.shortfall(x)? };
            let (change, iterations) = self.solve_together(x, residual, scale)?;
            let lesson = problem.solids_last().then(|| {
                let novelty = self.memory.recycling.novelty(&mut coordinates, change, &add_up);
                self.holding().0.apply(&novelty).map(|product| [novelty, product])
            });
            (lesson.transpose()?, iterations)
        } else {
            let mut product = problem.time.is_some().then(|| slips.to_vec());
            let (change, iterations) = holding.solve(slips, scale)?;
            product.iter_mut().for_each(|product| add_scaled(product, -1.0, slips));
            add_scaled(&mut x[speeds.end..], 1.0, &change);
            (product.map(|product| [change, product]), iterations)
        };
        if let Some(lesson) = lesson {
            self.memory.recycling.learn(coordinates, lesson, most, &add_up);
        }
        Ok(iterations)
    }

    /// Iterates on all unknowns at once, and returns the change of the solids'.
    fn solve_together(
        &mut self,
        x: &mut [f64],
        mut residual: Vec<f64>,
        scale: f64,
    ) -> Result<(Vec<f64>, usize)> {
        let (first, (holding, _)) = (self.speeds().end, self.holding());
        let (goal, kept) = (holding.goal(scale), solid_history(holding.density(), 3.0));
        let (mut change, iterations) = gcr(self, &mut residual, kept, &goal)?;
        add_scaled(x, 1.0, &change);
        Ok((change.split_off(first), iterations))
    }
}

impl System for Equation<'_> {
    fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.evaluate(x, None, false)?.residual)
    }

    fn own_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let start = self.speeds().end;
        self.weight * self.own_surface_dot(a, b) + dot(&a[start..], &b[start..])
    }

    fn add_up(&self, parts: &mut [f64]) {
        self.workspace.world.sum(parts);
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let (world, (own, slips)) = (&self.workspace.world, residual.split_at(self.speeds().end));
        let Some(solids) = self.scene.solids() else { return own.to_vec() };
        let inner = |rest: &[f64]| solids.preconditioned(world, rest);
        [own, &self.memory.recycling.deflated(slips, &|parts| world.sum(parts), inner)].concat()
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        if self.scene.solids().is_some() {
            self.conduit.report(self.workspace, iteration, residual);
        } else if self.scene.model.problem.time.is_none() {
            self.workspace
                .world
                .inform(format_args!("interface iteration {iteration}: residual {residual:.1e}"));
        }
    }
}
