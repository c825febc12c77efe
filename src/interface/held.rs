//! Tables over the bodies that one rank has to do with.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rayon::prelude::*;

use super::{BodyId, RegionId};

/// A value for each of some bodies, in their order.
#[derive(Clone, Debug)]
pub struct Held<T> {
    ids: Arc<[BodyId]>,
    pub values: Vec<T>,
}

impl<T> Held<T> {
    #[inline]
    fn place(&self, id: BodyId) -> Option<usize> {
        // Often there are no gaps between them.
        let guess = usize::from(id).wrapping_sub(usize::from(*self.ids.first()?));
        if self.ids.get(guess) == Some(&id) { Some(guess) } else { self.ids.binary_search(&id).ok() }
    }

    #[inline]
    pub fn get(&self, id: BodyId) -> Option<&T> {
        Some(&self.values[self.place(id)?])
    }

    pub fn keys(&self) -> impl Iterator<Item = BodyId> + Clone {
        self.ids.iter().copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (BodyId, &T)> + Clone {
        self.keys().zip(&self.values)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (BodyId, &mut T)> {
        self.ids.iter().copied().zip(&mut self.values)
    }

    pub fn into_pairs(self) -> impl Iterator<Item = (BodyId, T)> {
        self.values.into_iter().enumerate().map(move |(place, value)| (self.ids[place], value))
    }

    pub fn map<'a, U>(&'a self, mut work: impl FnMut(BodyId, &'a T) -> U) -> Held<U> {
        Held { ids: self.ids.clone(), values: self.iter().map(|(id, value)| work(id, value)).collect() }
    }

    pub fn par_map<'a, U: Send>(&'a self, work: impl Fn(BodyId, &'a T) -> U + Sync) -> Held<U>
    where
        T: Sync,
    {
        let values = self.ids.par_iter().zip(&self.values).map(|(&id, value)| work(id, value));
        Held { ids: self.ids.clone(), values: values.collect() }
    }
}

impl<T, U> Held<(T, U)> {
    pub fn unzip(self) -> (Held<T>, Held<U>) {
        let (first, second) = self.values.into_iter().unzip();
        (Held { ids: self.ids.clone(), values: first }, Held { ids: self.ids, values: second })
    }
}

impl<T, E> Held<Result<T, E>> {
    /// The values, or the first error.
    pub fn transpose(self) -> Result<Held<T>, E> {
        Ok(Held { ids: self.ids, values: self.values.into_iter().collect::<Result<_, _>>()? })
    }
}

impl<T> Default for Held<T> {
    fn default() -> Self {
        Self { ids: Arc::default(), values: Vec::new() }
    }
}

impl<T> FromIterator<(BodyId, T)> for Held<T> {
    fn from_iter<I: IntoIterator<Item = (BodyId, T)>>(pairs: I) -> Self {
        let mut pairs = Vec::from_iter(pairs);
        pairs.sort_by_key(|(id, _)| *id);
        Self {
            ids: pairs.iter().map(|(id, _)| *id).collect(),
            values: pairs.into_iter().map(|(_, value)| value).collect(),
        }
    }
}

impl<T> Index<BodyId> for Held<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: BodyId) -> &T {
        self.get(id).expect("this rank holds the body")
    }
}

impl<T> IndexMut<BodyId> for Held<T> {
    fn index_mut(&mut self, id: BodyId) -> &mut T {
        let place = self.place(id).expect("this rank holds the body");
        &mut self.values[place]
    }
}

/// A value for the outer fluid, and one for the inside of each of some bodies.
pub struct HeldRegions<T> {
    pub fluid: T,
    pub inside: Held<T>,
}

impl<T: Clone> HeldRegions<T> {
    pub fn filled<U>(bodies: &Held<U>, value: T) -> Self {
        Self { inside: bodies.map(|_, _| value.clone()), fluid: value }
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.inside.values.iter_mut().chain([&mut self.fluid])
    }
}

impl<T> Index<RegionId> for HeldRegions<T> {
    type Output = T;

    #[inline]
    fn index(&self, region: RegionId) -> &T {
        region.body().map_or(&self.fluid, |id| &self.inside[id])
    }
}
