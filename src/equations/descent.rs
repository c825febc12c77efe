//! Conjugate gradients on the solids' equation. Its vectors can be as long as a field, so none is made twice.

use std::mem::take;

use rayon::prelude::*;

use super::conduit::{Contents, Passage};
use super::holding::{Holding, report};
use crate::error::Result;
use crate::krylov::{Goal, SymmetricSystem, System, conjugate_gradients};
use crate::solid::Solids;

/// The values that a thread takes at a time.
const GRAIN: usize = 1 << 14;

struct Descent<'a, 'b, 'c> {
    holding: &'a mut Holding<'b, 'c>,
    solids: &'a Solids,
    forces: Vec<f64>,
    residual: &'a mut [f64],
    direction: Vec<f64>,
    /// `A d` after a search, and `M r` before one.
    work: Vec<f64>,
}

/// The forces that give some slips, and the iterations. What they miss is left. Collective.
pub fn descend(
    holding: &mut Holding,
    solids: &Solids,
    slips: &mut [f64],
    goal: &Goal,
) -> Result<(Vec<f64>, usize)> {
    let [forces, direction, work] = [(); 3].map(|()| vec![0.0; slips.len()]);
    let mut descent = Descent { holding, solids, forces, residual: slips, direction, work };
    let square = descent.precondition();
    let iterations = conjugate_gradients(&mut descent, square, goal)?;
    Ok((descent.forces, iterations))
}

impl Descent<'_, '_, '_> {
    fn precondition(&mut self) -> f64 {
        self.solids.precondition(&self.holding.workspace.world, self.residual, &mut self.work);
        self.holding.dot(self.residual, &self.work)
    }
}

impl SymmetricSystem for Descent<'_, '_, '_> {
    fn search(&mut self, beta: f64) -> Result<f64> {
        (&mut self.direction, &self.work)
            .into_par_iter()
            .with_min_len(GRAIN)
            .for_each(|(d, z)| *d = z + beta * *d);
        // The solve takes from the direction just what the operator does not see.
        let given =
            Passage { forces: take(&mut self.direction), slips: take(&mut self.work), ..Passage::default() };
        let Holding { conduit, workspace, fields } = self.holding;
        Passage { forces: self.direction, slips: self.work, .. } =
            conduit.solve(workspace, fields, Contents::Nothing, &[], given)?;
        Ok(self.holding.dot(&self.direction, &self.work))
    }

    fn advance(&mut self, alpha: f64) -> f64 {
        let all = (&mut self.forces, &mut *self.residual, &self.direction, &self.work).into_par_iter();
        all.with_min_len(GRAIN)
            .for_each(|(x, r, d, product)| (*x, *r) = (*x + alpha * d, *r - alpha * product));
        self.precondition()
    }

    fn observe(&mut self, iteration: usize, residual: f64) {
        report(self.holding.conduit, self.holding.workspace, iteration, residual);
    }
}
