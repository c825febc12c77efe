//! The names of bodies and regions, and tables by them.

use typed_index_collections::TiVec;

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
