//! The transforms within the planes of a slab, which need no other rank.

use rayon::prelude::*;

use super::line::{Basis, Direction, LineTransform};
use crate::grid::{Axis, Grid, Layout, Site};

/// The transform of a site's values along an axis.
pub fn line_transform(grid: &Grid, site: Site, axis: Axis, basis: Basis) -> LineTransform {
    LineTransform::new(basis, site == Site::Face(axis), grid.cells(axis))
}

pub struct PlaneTransforms {
    layout: Layout,
    /// By site, and then by each axis but the last.
    lines: [Vec<LineTransform>; 4],
}

impl PlaneTransforms {
    /// Plans for the basis that `basis` gives each site along each axis.
    pub fn new(grid: &Grid, basis: impl Fn(Site, Axis) -> Basis) -> Self {
        let mut lines: [Vec<LineTransform>; 4] = Default::default();
        for site in grid.sites() {
            let line = |axis: Axis| line_transform(grid, site, axis, basis(site, axis));
            lines[site.index()] = Axis::first(grid.dim() - 1).map(line).collect();
        }
        Self { layout: Layout::new(grid), lines }
    }

    pub fn line(&self, site: Site, axis: Axis) -> &LineTransform {
        &self.lines[site.index()][axis as usize]
    }

    /// Transforms some planes of a site's field in place, and clears what lies past the end of each row.
    pub fn apply(&self, direction: Direction, site: Site, planes: &mut [f64]) {
        let (row, lines) = (self.layout.strides[1], &self.lines[site.index()]);
        let along_x = |rows: &mut [f64]| {
            lines[0].along_rows(direction, rows, row, rows.len() / row);
            rows.chunks_mut(row).for_each(|row| row[lines[0].len()..].fill(0.0));
        };
        let Some(along_y) = lines.get(1) else { return along_x(planes) };
        planes.par_chunks_mut(self.layout.plane).for_each(|plane| {
            along_x(&mut plane[..row * along_y.len()]);
            along_y.along_columns(direction, plane, row, lines[0].len());
        });
    }
}
