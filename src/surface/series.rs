//! A function on a surface, as its coefficients.

use nalgebra::Complex;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Resolution;
use super::harmonics::{Harmonics, coefficients, degree_of, order_of};
use super::legendre::{diagonal_ratio, ratio};
use crate::grid::{Matrix, Vector, by_axis};
use crate::simd::{add_scaled, dot};

const LANES: usize = 8;
type Lanes = nalgebra::SVector<f64, LANES>;

/// A scalar or vector function up to some degree. The default has no terms, and is zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Series {
    dim: usize,
    /// The terms in each component.
    count: usize,
    /// Those of each component in turn. Their Euclidean norm is about the root mean square.
    pub terms: Vec<f64>,
}

impl Series {
    pub fn new(dim: usize, components: usize, terms: Vec<f64>) -> Self {
        Self { dim, count: terms.len() / components.max(1), terms }
    }

    /// A scalar function.
    pub fn scalar(dim: usize, degree: usize) -> Self {
        Self::new(dim, 1, vec![0.0; coefficients(dim, degree)])
    }

    /// A vector function.
    pub fn zero(dim: usize, degree: usize) -> Self {
        Self::new(dim, dim, vec![0.0; dim * coefficients(dim, degree)])
    }

    /// The vector function nearest to these values at the points of the harmonics.
    pub fn fit(harmonics: &Harmonics, values: &[Vector]) -> Self {
        Self::new(harmonics.dim, harmonics.dim, harmonics.analyze(values, harmonics.dim))
    }

    pub fn components(&self) -> std::slice::Chunks<'_, f64> {
        self.terms.chunks(self.count.max(1))
    }

    /// The components of a vector function. Those that it lacks are empty.
    pub fn by_axis(&self) -> [&[f64]; 3] {
        by_axis(|axis| self.components().nth(axis as usize).unwrap_or_default())
    }

    pub fn degree(&self) -> usize {
        degree_of(self.dim, self.count - 1)
    }

    /// The same function cut off at a degree, or padded to it.
    pub fn with_degree(&self, degree: usize) -> Self {
        let count = coefficients(self.dim, degree);
        let resized =
            self.components().flat_map(|terms| terms.iter().chain(std::iter::repeat(&0.0)).take(count));
        Self { dim: self.dim, count, terms: resized.copied().collect() }
    }

    /// The part of the function that a resolution holds.
    pub fn within(&self, resolution: Resolution) -> Self {
        let mut part = self.with_degree(self.degree().min(resolution.degree));
        let is_cut = |index: usize| order_of(part.dim, index % part.count) > resolution.order;
        let cut: Vec<usize> = (0..part.terms.len()).filter(|&index| is_cut(index)).collect();
        cut.into_iter().for_each(|index| part.terms[index] = 0.0);
        part
    }

    /// The function of a direction `ω` whose value is this one's at `map(ω)`, given the latter at the
    /// points of the harmonics. Terms above `order` are left out.
    pub fn resampled(&self, order: usize, harmonics: &Harmonics, map: &[Vector]) -> Self {
        let fit = |terms: &[f64]| harmonics.analyze(self.evaluate(terms, order, map).as_chunks::<1>().0, 1);
        Self::new(self.dim, self.components().count(), self.components().flat_map(fit).collect())
    }

    /// A vector function at any unit vectors.
    pub fn at(&self, directions: &[Vector]) -> Vec<Vector> {
        let parts =
            Vec::from_iter(self.components().map(|terms| self.evaluate(terms, self.degree(), directions)));
        (0..directions.len())
            .map(|k| Vector::from_fn(|c, _| parts.get(c).map_or(0.0, |part| part[k])))
            .collect()
    }

    /// One component at any unit vectors.
    fn evaluate(&self, terms: &[f64], order: usize, directions: &[Vector]) -> Vec<f64> {
        let (degree, pair) = (self.degree(), |first: usize, m: usize| match m {
            0 => Complex::from(terms[first]),
            _ => Complex::new(terms[first + 2 * m - 1], -terms[first + 2 * m]),
        });
        // By order: its diagonal's ratio, then for each degree its terms and the recurrence's factors.
        let column = |m: usize| match self.dim {
            2 => (if m == 0 { 2f64.sqrt() } else { 1.0 }, vec![(pair(0, m), [0.0; 2])]),
            _ => {
                let factors = |l: usize| [1.0, ratio(l, m)].map(|factor| factor / ratio(l + 1, m));
                (diagonal_ratio(m + 1), (m..=degree).map(|l| (pair(l * l, m), factors(l))).collect())
            }
        };
        let columns: Vec<_> = (0..=order.min(degree)).map(column).collect();
        // Each recurrence waits on its last step, so several directions go side by side.
        let at = |batch: &[Vector]| {
            let [x, y, z] = [0, 1, 2].map(|c| Lanes::from_fn(|k, _| batch.get(k).map_or(0.0, |it| it[c])));
            // The powers of x + iy are those of sin θ, with the waves in φ.
            let (mut diagonal, mut total) = ([Lanes::repeat(1.0), Lanes::zeros()], Lanes::zeros());
            for (next, column) in &columns {
                let ([re, im], mut sum) = (diagonal, [Lanes::zeros(); 2]);
                let (mut previous, mut value) = (Lanes::zeros(), Lanes::repeat(1.0));
                for (term, [own, below]) in column {
                    sum = [sum[0] + value * term.re, sum[1] + value * term.im];
                    (previous, value) = (value, z.component_mul(&value) * *own - previous * *below);
                }
                total += sum[0].component_mul(&re) - sum[1].component_mul(&im);
                let turned = [
                    re.component_mul(&x) - im.component_mul(&y),
                    re.component_mul(&y) + im.component_mul(&x),
                ];
                diagonal = turned.map(|part| part * *next);
            }
            <[f64; LANES]>::from(total).into_iter().take(batch.len())
        };
        directions.par_chunks(LANES).with_min_len(32).flat_map_iter(at).collect()
    }

    /// Each term times a factor that depends on its degree.
    pub fn filtered(mut self, factor: impl Fn(usize) -> f64) -> Self {
        for (index, term) in self.terms.iter_mut().enumerate() {
            *term *= factor(degree_of(self.dim, index % self.count));
        }
        self
    }

    /// Adds a multiple of a function of the same degree. Either may be the default.
    pub fn add(&mut self, factor: f64, other: &Self) {
        if self.terms.is_empty() {
            *self = Self { terms: vec![0.0; other.terms.len()], ..*other };
        }
        add_scaled(&mut self.terms, factor, &other.terms);
    }

    /// Functions like these, with their terms taken in turn from one list.
    pub fn split<'a>(like: impl IntoIterator<Item = &'a Self>, mut terms: &[f64]) -> Vec<Self> {
        let mut take = |len: usize| terms.split_off(..len).unwrap_or_default().to_vec();
        like.into_iter().map(|like| Self { terms: take(like.terms.len()), ..*like }).collect()
    }

    /// The terms of several functions in one list.
    pub fn join(functions: &[Self]) -> Vec<f64> {
        functions.iter().flat_map(|function| &function.terms).copied().collect()
    }

    pub fn is_finite(&self) -> bool {
        self.terms.iter().all(|term| term.is_finite())
    }

    pub fn norm(&self) -> f64 {
        dot(&self.terms, &self.terms).sqrt()
    }

    /// The norm of the terms above a degree.
    pub fn norm_above(&self, degree: usize) -> f64 {
        let tails = self.components().flat_map(|terms| terms.iter().skip(coefficients(self.dim, degree)));
        tails.map(|term| term * term).sum::<f64>().sqrt()
    }

    /// That of its top quarter if it were cut off at `degree`, and of all beyond.
    pub fn tail(&self, degree: usize) -> f64 {
        self.norm_above(degree - (degree / 4).max(2))
    }

    /// One term of a vector function. The first is its mean.
    pub fn term(&self, k: usize) -> Vector {
        Vector::from_fn(|c, _| if c < self.dim { self.terms[c * self.count + k] } else { 0.0 })
    }

    /// The matrix that takes a direction to the terms of first degree, but for a factor. In 2D it keeps z.
    pub fn linear_part(&self) -> Matrix {
        match self.dim {
            2 => Matrix::from_columns(&[self.term(1), self.term(2), Vector::z()]),
            _ => Matrix::from_columns(&[2, 3, 1].map(|k| self.term(k))),
        }
    }

    /// The vector function whose value is `constant + matrix` times this one's.
    pub fn mapped(&self, matrix: Matrix, constant: Vector) -> Self {
        let mut terms = vec![0.0; self.terms.len()];
        for (c, terms) in terms.chunks_mut(self.count).enumerate() {
            self.components().enumerate().for_each(|(d, part)| add_scaled(terms, matrix[(c, d)], part));
            terms[0] += constant[c];
        }
        Self { terms, ..*self }
    }

    /// The rigid image of `form` that is nearest to this position: the orthogonal Procrustes problem.
    pub fn nearest_image_of(&self, form: &Self) -> Self {
        let mut overlap: Matrix = (1..self.count).map(|k| self.term(k) * form.term(k).transpose()).sum();
        if self.dim == 2 {
            overlap[(2, 2)] = overlap.norm();
        }
        let factors = overlap.try_svd(true, true, f64::EPSILON, 100).and_then(|svd| svd.u.zip(svd.v_t));
        let Some((u, v_t)) = factors else { return self.clone() };
        let turned = |index: usize| match index % self.count {
            0 => self.terms[index],
            k => (u * (v_t * form.term(k)))[index / self.count],
        };
        Self { terms: (0..self.terms.len()).map(turned).collect(), ..*self }
    }
}
