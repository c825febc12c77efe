//! The directions of space, and the faces of a box. Arrays and vectors are indexed by them.

use std::fmt;
use std::ops::{Index, IndexMut};

pub type Point = [f64; 3];
pub type Vector = nalgebra::Vector3<f64>;
pub type Matrix = nalgebra::Matrix3<f64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

/// A face of the box. It prints as case files name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Face {
    pub axis: Axis,
    pub side: Side,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// The axes of a space of `dim` dimensions.
    pub fn first(dim: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        Self::ALL.into_iter().take(dim)
    }

    /// Those about which a body can turn there.
    pub fn turning(dim: usize) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().skip(if dim == 2 { 2 } else { 0 })
    }

    /// The other two axes, the lower first.
    #[inline(always)]
    pub fn tangents(self) -> [Self; 2] {
        [[Self::Y, Self::Z], [Self::X, Self::Z], [Self::X, Self::Y]][self]
    }

    pub fn unit(self) -> Vector {
        Vector::ith(self as usize, 1.0)
    }
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction out of the box.
    pub fn sign(self) -> f64 {
        [-1.0, 1.0][self]
    }
}

#[inline(always)]
pub fn by_axis<T>(mut item: impl FnMut(Axis) -> T) -> [T; 3] {
    [item(Axis::X), item(Axis::Y), item(Axis::Z)]
}

#[inline(always)]
pub fn vector(component: impl FnMut(Axis) -> f64) -> Vector {
    by_axis(component).into()
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["x", "y", "z"][*self])
    }
}

impl fmt::Display for Face {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}_{}", self.axis, ["lower", "upper"][self.side])
    }
}

macro_rules! index {
    ($(<$($generic:ident)?> $list:ty [$index:ty] -> $item:ty;)*) => {$(
        impl<$($generic)?> Index<$index> for $list {
            type Output = $item;

            #[inline(always)]
            fn index(&self, index: $index) -> &$item {
                &self[index as usize]
            }
        }

        impl<$($generic)?> IndexMut<$index> for $list {
            #[inline(always)]
            fn index_mut(&mut self, index: $index) -> &mut $item {
                &mut self[index as usize]
            }
        }
    )*};
}

index! {
    <T> [T; 3] [Axis] -> T;
    <T> [T; 2] [Side] -> T;
    <> Vector [Axis] -> f64;
}
