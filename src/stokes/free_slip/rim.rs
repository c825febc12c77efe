//! Traces or forces on the walls that cross the slabs, as far as one slab meets them.

use std::ops::Range;

use crate::grid::{Axis, Grid};
use crate::simd::add_scaled;
use crate::stokes::modes::{classes, sides};
use crate::transform::{LANES, Lanes};

/// The walls across one axis, by their class, the mode along them, the plane and the component.
pub struct Band {
    pub classes: usize,
    packs: usize,
    planes: usize,
    /// The component within the plane, and the one along z.
    values: Vec<[Lanes; 2]>,
}

impl Band {
    /// A pack of modes in every plane.
    #[inline(always)]
    pub fn column(&self, class: usize, pack: usize) -> &[[Lanes; 2]] {
        &self.values[(class * self.packs + pack) * self.planes..][..self.planes]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, class: usize, pack: usize) -> &mut [[Lanes; 2]] {
        &mut self.values[(class * self.packs + pack) * self.planes..][..self.planes]
    }

    /// One component of one mode in every plane.
    pub fn line(&self, class: usize, mode: usize, component: usize) -> impl Iterator<Item = f64> {
        self.column(class, mode / LANES).iter().map(move |plane| plane[component].0[mode % LANES])
    }

    pub fn line_mut(
        &mut self,
        class: usize,
        mode: usize,
        component: usize,
    ) -> impl Iterator<Item = &mut f64> {
        self.column_mut(class, mode / LANES)
            .iter_mut()
            .map(move |plane| &mut plane[component].0[mode % LANES])
    }

    #[inline(always)]
    pub fn get(&self, class: usize, mode: usize, plane: usize, component: usize) -> f64 {
        self.column(class, mode / LANES)[plane][component].0[mode % LANES]
    }

    #[inline(always)]
    pub fn add(&mut self, class: usize, mode: usize, plane: usize, component: usize, value: f64) {
        self.column_mut(class, mode / LANES)[plane][component].0[mode % LANES] += value;
    }
}

/// The bands across x and y, where those have walls and are not the slab axis.
#[derive(Default)]
pub struct Rim(pub [Option<Band>; 2]);

impl Rim {
    pub fn zero(grid: &Grid) -> Self {
        let band = |wall: Axis| {
            sides(grid, wall, 0).filter(|_| wall != grid.slab_axis())?;
            let (classes, packs) = (classes(grid, wall), grid.slots(Self::along(grid, wall)).div_ceil(LANES));
            let planes = Self::planes(grid, &grid.slab());
            Some(Band { classes, packs, planes, values: vec![Default::default(); classes * packs * planes] })
        };
        Self([Axis::X, Axis::Y].map(band))
    }

    /// Those of a slab, with one more for an open face above it.
    pub fn planes(grid: &Grid, slab: &Range<usize>) -> usize {
        let axis = grid.slab_axis();
        if !slab.is_empty() && slab.end == grid.cells(axis) {
            grid.slots(axis) - slab.start
        } else {
            slab.len()
        }
    }

    /// The axis along which a band runs. In 2D that is z, with one mode.
    pub fn along(grid: &Grid, wall: Axis) -> Axis {
        wall.tangents()[usize::from(grid.dim() == 2)]
    }

    pub fn band(&self, wall: Axis) -> &Band {
        self.0[wall as usize].as_ref().expect("the axis has walls")
    }

    pub fn band_mut(&mut self, wall: Axis) -> &mut Band {
        self.0[wall as usize].as_mut().expect("the axis has walls")
    }

    /// Halves the forces along z in the first plane.
    pub fn halve_first(&mut self) {
        for Band { values, planes, .. } in self.0.iter_mut().flatten() {
            values
                .iter_mut()
                .step_by(*planes)
                .for_each(|[_, along]| along.0 = along.0.map(|force| force / 2.0));
        }
    }

    pub fn plus(mut self, other: Self) -> Self {
        for (own, other) in self.0.iter_mut().flatten().zip(other.0.iter().flatten()) {
            add_scaled(bytemuck::cast_slice_mut(&mut own.values), 1.0, bytemuck::cast_slice(&other.values));
        }
        self
    }
}
