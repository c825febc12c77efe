//! The names of bodies and regions, and tables by them.

use rayon::prelude::*;
use typed_index_collections::TiVec;

use crate::parallel::World;

/// An interface with all that it encloses, by its place in the case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct BodyId(usize);

/// The outer fluid, or what an interface encloses less what lies deeper. Its number is that of
/// `/region` in the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(usize);

pub type PerBody<T> = TiVec<BodyId, T>;
pub type PerRegion<T> = TiVec<RegionId, T>;

pub const FLUID: RegionId = RegionId(0);

impl BodyId {
    pub fn inside(self) -> RegionId {
        RegionId(self.0 + 1)
    }
}

impl RegionId {
    /// The body whose interface bounds it from outside.
    pub fn body(self) -> Option<BodyId> {
        self.0.checked_sub(1).map(BodyId)
    }
}

macro_rules! numbered {
    ($($id:ident),*) => {$(
        impl From<usize> for $id {
            fn from(number: usize) -> Self {
                Self(number)
            }
        }

        impl From<$id> for usize {
            fn from(id: $id) -> Self {
                id.0
            }
        }
    )*};
}
numbered!(BodyId, RegionId);

/// Work on every body's entry.
pub trait EachBody<'a, T: 'a> {
    fn map<U>(&'a self, work: impl Fn(BodyId, &'a T) -> U) -> PerBody<U>;
    fn par_map<U: Send>(&'a self, work: impl Fn(BodyId, &'a T) -> U + Sync) -> PerBody<U>;
}

impl<'a, T: Sync + 'a> EachBody<'a, T> for PerBody<T> {
    fn map<U>(&'a self, work: impl Fn(BodyId, &'a T) -> U) -> PerBody<U> {
        self.iter_enumerated().map(|(id, entry)| work(id, entry)).collect()
    }

    fn par_map<U: Send>(&'a self, work: impl Fn(BodyId, &'a T) -> U + Sync) -> PerBody<U> {
        let results = self.raw.par_iter().enumerate().map(|(number, entry)| work(BodyId(number), entry));
        results.collect::<Vec<U>>().into()
    }
}

impl World {
    /// Adds up the ranks' parts of each body's floats. Collective.
    pub(crate) fn sum_each<T: bytemuck::Pod>(&self, mut parts: PerBody<T>) -> PerBody<T> {
        self.sum(bytemuck::cast_slice_mut(&mut parts.raw));
        parts
    }
}
