//! Conjugate gradients on the solids' equation. Its vectors can be as long as a field, so none is made twice.

use std::mem::take;

use rayon::prelude::*;

use super::conduit::{Conduit, Contents, Passage};
use super::workspace::Workspace;
use crate::error::Result;
use crate::grid::Fields;
use crate::krylov::{Goal, SymmetricSystem, conjugate_gradients};
use crate::simd::dot;
use crate::solid::{BLOCK, Solids};

struct Descent<'a, 'b> {
    conduit: &'a Conduit<'b>,
    workspace: &'a mut Workspace,
    fields: &'a mut Fields,
    solids: &'a Solids,
    forces: Vec<f64>,
    residual: &'a mut [f64],
    direction: Vec<f64>,
    /// `A d` after a search, and `M r` before one.
    work: Vec<f64>,
}

/// The forces that give some slips, and the iterations. What they miss is left. Collective.
pub fn descend(
    conduit: &Conduit,
    workspace: &mut Workspace,
    fields: &mut Fields,
    solids: &Solids,
    slips: &mut [f64],
    goal: &Goal,
) -> Result<(Vec<f64>, usize)> {
    let [forces, direction, work] = [(); 3].map(|()| vec![0.0; slips.len()]);
    let mut descent =
        Descent { conduit, workspace, fields, solids, forces, residual: slips, direction, work };
    let square = descent.precondition();
    let iterations = conjugate_gradients(&mut descent, square, goal)?;
    Ok((descent.forces, iterations))
}

impl Descent<'_, '_> {
    fn precondition(&mut self) -> f64 {
        self.solids.precondition(&self.workspace.world, self.residual, &mut self.work);
        self.workspace.world.sum_of(dot(self.residual, &self.work))
    }
}

impl SymmetricSystem for Descent<'_, '_> {
    fn search(&mut self, beta: f64) -> Result<f64> {
        (&mut self.direction, &self.work)
            .into_par_iter()
            .with_min_len(BLOCK)
            .for_each(|(d, z)| *d = z + beta * *d);
        // The solve takes from the direction just what the operator does not see.
        let given =
            Passage { forces: take(&mut self.direction), slips: take(&mut self.work), ..Passage::default() };
        Passage { forces: self.direction, slips: self.work, .. } =
            self.conduit.solve(self.workspace, self.fields, Contents::Nothing, &[], given)?;
        Ok(self.workspace.world.sum_of(dot(&self.direction, &self.work)))
    }

    fn advance(&mut self, alpha: f64) -> f64 {
        let all = (&mut self.forces, &mut *self.residual, &self.direction, &self.work).into_par_iter();
        all.with_min_len(BLOCK)
            .for_each(|(x, r, d, product)| (*x, *r) = (*x + alpha * d, *r - alpha * product));
        self.precondition()
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        self.conduit.report(self.workspace, iteration, residual);
    }
}
