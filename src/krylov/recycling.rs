//! Earlier solutions of one system, from which to start on a new right-hand side (Fischer 1998).

use std::collections::VecDeque;

use nalgebra::DMatrix;

use crate::simd::{add_scaled, dot};

/// Adds up the ranks' parts of some numbers.
pub type AddUp<'a> = &'a dyn Fn(&mut [f64]);

#[derive(Default)]
pub struct Recycling {
    /// Vectors `v` with `A v`, orthonormal in the products `v·A w`.
    basis: Vec<[Vec<f64>; 2]>,
    /// The coordinates in them of the latest solutions, the newest first.
    solutions: VecDeque<Vec<f64>>,
}

impl Recycling {
    fn overlaps(&self, part: usize, vector: &[f64], add_up: AddUp) -> Vec<f64> {
        let mut overlaps = Vec::from_iter(self.basis.iter().map(|pair| dot(&pair[part], vector)));
        add_up(&mut overlaps);
        overlaps
    }

    fn add(&self, part: usize, factor: f64, coordinates: &[f64], sum: &mut [f64]) {
        self.basis
            .iter()
            .zip(coordinates)
            .for_each(|(pair, weight)| add_scaled(sum, factor * weight, &pair[part]));
    }

    /// Adds the best solution within them to `x`, and returns its coordinates. What it explains is taken from the residual.
    pub fn start(&self, residual: &mut [f64], x: &mut [f64], add_up: AddUp) -> Vec<f64> {
        let coordinates = self.overlaps(0, residual, add_up);
        self.add(0, 1.0, &coordinates, x);
        self.add(1, -1.0, &coordinates, residual);
        coordinates
    }

    /// An approximate inverse that is exact within them, and is another for the rest.
    pub fn deflated(&self, residual: &[f64], add_up: AddUp, other: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let (mut coordinates, mut rest) = (self.overlaps(0, residual, add_up), residual.to_vec());
        self.add(1, -1.0, &coordinates, &mut rest);
        let mut x = other(&rest);
        add_scaled(&mut coordinates, -1.0, &self.overlaps(1, &x, add_up));
        self.add(0, 1.0, &coordinates, &mut x);
        x
    }

    /// What they lack of a change. The rest is added to its `coordinates`.
    pub fn novelty(&self, coordinates: &mut [f64], mut change: Vec<f64>, add_up: AddUp) -> Vec<f64> {
        let overlaps = self.overlaps(1, &change, add_up);
        self.add(0, -1.0, &overlaps, &mut change);
        add_scaled(coordinates, 1.0, &overlaps);
        change
    }

    /// Takes in a solution, as the coordinates of its start and the `change` from that, with `A` times the change. Past
    /// `most` vectors, it keeps just what the latest solutions need.
    ///
    /// A change that lies mostly within them must first be cut to its [`Recycling::novelty`]. Otherwise its product would
    /// inherit the errors of theirs, magnified, and pass those on to the next.
    pub fn learn(
        &mut self,
        mut coordinates: Vec<f64>,
        mut change: [Vec<f64>; 2],
        most: usize,
        add_up: AddUp,
    ) {
        let mut square = [dot(&change[0], &change[1]), 0.0];
        // After one pass, what the basis lacks of being orthonormal would grow with each vector.
        for _ in 0..2 {
            let overlaps = self.overlaps(1, &change[0], add_up);
            (0..2).for_each(|part| self.add(part, -1.0, &overlaps, &mut change[part]));
            add_scaled(&mut coordinates, 1.0, &overlaps);
        }
        square[1] = dot(&change[0], &change[1]);
        add_up(&mut square);
        let [whole, rest] = square;
        // Less would be the round-off of what has just been taken out.
        if rest > 1e-8 * whole {
            change.iter_mut().flatten().for_each(|value| *value /= rest.sqrt());
            self.basis.push(change);
            coordinates.push(rest.sqrt());
        }
        self.solutions.push_front(coordinates);
        self.solutions.truncate(most / 2);
        if self.basis.len() > most {
            self.compress();
        }
    }

    fn compress(&mut self) {
        let entry = |i: usize, j: usize| self.solutions[j].get(i).copied().unwrap_or(0.0);
        let (mixes, coordinates) =
            DMatrix::from_fn(self.basis.len(), self.solutions.len(), entry).qr().unpack();
        let mixed = |weights: &[f64], part: usize| {
            let mut sum = vec![0.0; self.basis[0][0].len()];
            self.add(part, 1.0, weights, &mut sum);
            sum
        };
        self.basis = mixes.column_iter().map(|mix| [0, 1].map(|part| mixed(mix.as_slice(), part))).collect();
        self.solutions = coordinates.column_iter().map(|column| column.as_slice().to_vec()).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_basis_stays_orthonormal_when_solutions_are_much_alike() {
        let (mut recycling, mut random, mut x) = (Recycling::default(), noise(1), vec![1.0; 200]);
        for _ in 0..100 {
            x.iter_mut().for_each(|value| *value += 1e-2 * random());
            let product = x.iter().zip(1..).map(|(value, k)| value * f64::from(k)).collect();
            recycling.learn(vec![0.0; recycling.basis.len()], [x.clone(), product], 20, &|_| ());
        }
        assert!(recycling.basis.len() >= 10);
        for (j, [vector, _]) in recycling.basis.iter().enumerate() {
            let mut overlaps = recycling.overlaps(1, vector, &|_| ());
            overlaps[j] -= 1.0;
            assert!(dot(&overlaps, &overlaps) < 1e-20, "{overlaps:?}");
        }
    }

    /// Each product is off by 1e-12, as that of a box solve is.
    #[test]
    fn the_products_stay_true_when_changes_lie_mostly_within_the_basis() {
        let apply = |x: &[f64]| Vec::from_iter(x.iter().zip(1..).map(|(value, k)| value * f64::from(k)));
        let (mut recycling, mut random) = (Recycling::default(), noise(1));
        for _ in 0..100 {
            let mut change = Vec::from_iter((0..200).map(|_| 1e-3 * random()));
            let mut coordinates = Vec::from_iter(recycling.basis.iter().map(|_| random()));
            recycling.add(0, 1.0, &coordinates, &mut change);
            let novelty = recycling.novelty(&mut coordinates, change, &|_| ());
            let product = apply(&novelty).into_iter().map(|value| value * (1.0 + 1e-12 * random())).collect();
            recycling.learn(coordinates, [novelty, product], 20, &|_| ());
        }
        for [vector, product] in &mut recycling.basis {
            add_scaled(product, -1.0, &apply(vector));
            assert!(dot(product, product) < 1e-20);
        }
    }
}
