//! GMRES with right preconditioning (Saad and Schultz 1986).

use super::Goal;
use crate::error::Result;
use crate::simd::add_scaled;

/// The longest basis that is kept.
const RESTART: usize = 200;

/// A linear system. Its methods are collective.
pub trait System {
    fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>>;

    /// This rank's part of an inner product.
    fn own_dot(&self, a: &[f64], b: &[f64]) -> f64;

    /// Adds up the ranks' parts of some numbers.
    fn add_up(&self, parts: &mut [f64]);

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let mut product = [self.own_dot(a, b)];
        self.add_up(&mut product);
        product[0]
    }

    /// An approximate inverse.
    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        residual.to_vec()
    }

    /// Hears of each iteration's relative residual.
    fn observe(&mut self, _iteration: usize, _residual: f64) {}
}

/// Solves `A x = rhs` from zero, and returns `x` and the iterations taken.
pub fn gmres(system: &mut impl System, rhs: &[f64], goal: &Goal) -> Result<(Vec<f64>, usize)> {
    let (mut x, mut residual, mut iterations) = (vec![0.0; rhs.len()], rhs.to_vec(), 0);
    while !cycle(system, residual, &mut x, &mut iterations, goal)? {
        residual = rhs.iter().zip(system.apply(&x)?).map(|(b, ax)| b - ax).collect();
    }
    Ok((x, iterations))
}

/// Takes the basis out of a vector, and returns the overlaps and the norm of the rest. Classical Gram-Schmidt, done
/// twice, is as accurate as the modified one, and has the ranks meet twice whatever the length of the basis.
fn orthogonalize(system: &impl System, basis: &[Vec<f64>], next: &mut [f64]) -> (Vec<f64>, f64) {
    let (mut column, mut square) = (vec![0.0; basis.len()], 0.0);
    for _ in 0..2 {
        let mut overlaps: Vec<f64> = basis.iter().map(|vector| system.own_dot(vector, next)).collect();
        overlaps.push(system.own_dot(next, next));
        system.add_up(&mut overlaps);
        square = overlaps[basis.len()];
        for ((vector, overlap), sum) in basis.iter().zip(overlaps).zip(&mut column) {
            add_scaled(next, -overlap, vector);
            (*sum, square) = (*sum + overlap, square - overlap * overlap);
        }
    }
    (column, square.abs().sqrt())
}

/// Improves `x` from one Krylov space, and says whether that reached the goal.
fn cycle(
    system: &mut impl System,
    mut next: Vec<f64>,
    x: &mut [f64],
    iterations: &mut usize,
    goal: &Goal,
) -> Result<bool> {
    let mut norm = system.dot(&next, &next).sqrt();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // The Hessenberg least-squares problem, kept triangular by Givens rotations.
    let (mut columns, mut rotations, mut rhs) = (Vec::new(), Vec::new(), vec![norm]);
    let mut reached = goal.reached(*iterations, norm)?;
    while !reached && basis.len() < RESTART {
        let scale = norm.recip();
        next.iter_mut().for_each(|value| *value *= scale);
        let product = system.apply(&system.precondition(&next))?;
        basis.push(std::mem::replace(&mut next, product));

        let mut column;
        (column, norm) = orthogonalize(system, &basis, &mut next);

        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            let (upper, lower): (f64, f64) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (cos * upper + sin * lower, cos * lower - sin * upper);
        }
        let last = column.len() - 1;
        let radius = column[last].hypot(norm);
        let (cos, sin) = (column[last] / radius, norm / radius);
        column[last] = radius;
        rhs.push(-sin * rhs[last]);
        rhs[last] *= cos;
        rotations.push((cos, sin));
        columns.push(column);

        *iterations += 1;
        system.observe(*iterations, rhs[last + 1].abs() / goal.scale);
        reached = goal.reached(*iterations, rhs[last + 1].abs())?;
    }
    if !basis.is_empty() {
        next.fill(0.0);
        for (j, column) in columns.iter().enumerate().rev() {
            let weight = rhs[j] / column[j];
            add_scaled(&mut rhs[..j], -weight, column);
            add_scaled(&mut next, weight, &basis[j]);
        }
        add_scaled(x, 1.0, &system.precondition(&next));
    }
    Ok(reached)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    /// A lower bidiagonal matrix whose diagonal rises from 1.
    struct Bidiagonal(f64);

    impl System for Bidiagonal {
        fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>> {
            let below = |i: usize| if i == 0 { 0.0 } else { 0.5 * x[i - 1] };
            Ok((0..x.len()).map(|i| (1.0 + self.0 * i as f64) * x[i] + below(i)).collect())
        }

        fn own_dot(&self, a: &[f64], b: &[f64]) -> f64 {
            crate::simd::dot(a, b)
        }

        fn add_up(&self, _: &mut [f64]) {}
    }

    fn goal(max_iterations: usize) -> Goal {
        Goal { name: "test", key: "tolerance", tolerance: 1e-11, scale: 1.0, max_iterations }
    }

    #[test]
    fn solves_across_restarts() {
        let (mut system, rhs) = (Bidiagonal(1.0), vec![0.02; 2000]);
        let (x, iterations) = gmres(&mut system, &rhs, &goal(2000)).unwrap();
        assert!(iterations > RESTART);
        assert!(system.apply(&x).unwrap().iter().all(|value| (value - 0.02).abs() < 1e-10));
    }

    #[test]
    fn failures_are_numerical_errors() {
        let slow = gmres(&mut Bidiagonal(1.0), &[1.0; 50], &goal(3)).unwrap_err();
        assert!(slow.kind() == ErrorKind::Numerical && slow.to_string().contains("after 3 iterations"));
        let overflow = gmres(&mut Bidiagonal(f64::INFINITY), &[1.0; 50], &goal(9)).unwrap_err();
        assert!(overflow.to_string().contains("non-finite"));
    }
}
