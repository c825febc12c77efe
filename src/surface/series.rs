//! A function on a surface, as its coefficients.

use super::harmonics::{Harmonics, coefficients, degree_of};
use crate::grid::{Matrix, Vector};
use crate::parallel::World;
use crate::simd::{add_scaled, dot};

/// A scalar or vector function up to some degree. The default has no terms, and is zero.
#[derive(Clone, Debug, Default, PartialEq)]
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

    /// A vector function.
    pub fn zero(dim: usize, degree: usize) -> Self {
        Self::new(dim, dim, vec![0.0; dim * coefficients(dim, degree)])
    }

    /// The vector function nearest to these values at the points of the harmonics.
    pub fn fit(harmonics: &Harmonics, values: &[Vector]) -> Self {
        let component = |c: usize| harmonics.analyze(&values.iter().map(|v| v[c]).collect::<Vec<_>>());
        Self::new(harmonics.dim, harmonics.dim, (0..harmonics.dim).flat_map(component).collect())
    }

    pub fn components(&self) -> std::slice::Chunks<'_, f64> {
        self.terms.chunks(self.count.max(1))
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

    /// Adds up the ranks' parts of each function. Collective.
    pub fn summed(world: &World, parts: &[Self]) -> Vec<Self> {
        let mut terms = Self::join(parts);
        world.sum(&mut terms);
        Self::split(parts, &terms)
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

    /// One term of a vector function. The first is its mean.
    pub fn term(&self, k: usize) -> Vector {
        Vector::from_fn(|c, _| if c < self.dim { self.terms[c * self.count + k] } else { 0.0 })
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
