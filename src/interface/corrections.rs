//! The correction terms of the MAC scheme.
//!
//! One rule gives them all. When the stencil at node X reads a field at node Y across an
//! interface, it must see the field of its own side there: `v(Y) + s [v](Y)`, with `s` = 1 for X
//! inside and -1 for X outside. The extra terms move to the right-hand side, so the matrix stays
//! the plain MAC matrix, and the terms of different interfaces simply add.

use rayon::prelude::*;

use super::crossing::component_on_line;
use super::{Crossing, Cut, Jumps};
use crate::grid::{Boundary, Field, Fields, Grid, Side, Site, Vector};

/// Adds the corrections of each cut, with the jumps at its anchors, to the forces and divergence.
/// `closure` holds `[b, c₁, c₂]` of the walls' ghost values.
pub fn correct(grid: &Grid, closure: [f64; 3], cuts: &[(&Cut, &[Jumps])], fields: &mut Fields) {
    fields.iter_mut().collect::<Vec<_>>().into_par_iter().for_each(|field| {
        for (cut, jumps) in cuts.iter().filter(|(_, jumps)| !jumps.is_empty()) {
            for crossing in &cut.crossings {
                Line { grid, closure, crossing, jumps }.correct(field);
            }
        }
    });
}

/// This rank's part of `Σ (x - center) g` over the cells, for a cut's corrections `g` to the divergence.
pub fn divergence_moment(grid: &Grid, cut: &Cut, jumps: &[Jumps], center: Vector) -> Vector {
    let moment = |crossing: &Crossing| {
        let (line, axis) = (Line { grid, closure: [0.0; 3], crossing, jumps }, crossing.axis);
        let ([own, other], mut cell) = (line.straddle(Site::Center), crossing.below);
        cell[axis] = own;
        (center - grid.half_position(cell)) * line.step(Site::Face(axis), other) / grid.spacing[axis]
    };
    cut.crossings.iter().filter(|crossing| crossing.is_central() && crossing.is_owned(grid)).map(moment).sum()
}

/// A grid line at one of its crossings. Positions along it are in half-cells.
struct Line<'a> {
    grid: &'a Grid,
    closure: [f64; 3],
    crossing: &'a Crossing,
    jumps: &'a [Jumps],
}

impl Line<'_> {
    /// The field below the crossing less the field above it, continued to a position.
    #[inline]
    fn step(&self, site: Site, position: i32) -> f64 {
        let mut half = self.crossing.below;
        half[self.crossing.axis] = position;
        let jump = self.crossing.anchors.jump(self.jumps, site, self.grid.half_position(half));
        if self.crossing.leaves { jump } else { -jump }
    }

    /// Adds a term to the equation at a position, if that is this rank's.
    #[inline]
    fn add(&self, field: &mut Field, position: i32, term: impl FnOnce() -> f64) {
        let (axis, mut half) = (self.crossing.axis, self.crossing.below);
        half[axis] = position;
        let node = self.crossing.local(self.grid, half).map(|half| half >> 1);
        if self.grid.owns(node) && (0..self.grid.cells(axis) as i32).contains(&node[axis]) {
            field[node] += term();
        }
    }

    /// The nodes of a site on either side of the crossing.
    fn bracket(&self, site: Site) -> [i32; 2] {
        let axis = self.crossing.axis;
        let below = self.crossing.below[axis];
        let lower = below - ((below - site.half_offset(axis)) & 1);
        [lower, lower + 2]
    }

    #[inline]
    fn correct(&self, field: &mut Field) {
        let axis = self.crossing.axis;
        let component = component_on_line(axis, self.crossing.below).expect("crossings lie on node lines");
        if field.site == Site::Face(component) {
            self.laplacian(field);
        }
        if component == axis && field.site == Site::Face(axis) {
            self.difference(field, Site::Center);
        } else if component == axis && field.site == Site::Center {
            self.difference(field, Site::Face(axis));
        }
    }

    /// The pressure gradient or the divergence, whose stencils reach half a cell. Only the node
    /// next to the crossing reads across it.
    #[inline]
    fn difference(&self, field: &mut Field, read: Site) {
        let [own, other] = self.straddle(field.site);
        self.add(field, own, || -self.step(read, other) / self.grid.spacing[self.crossing.axis]);
    }

    /// The half-nodes on either side of the crossing, that of the given site first.
    fn straddle(&self, site: Site) -> [i32; 2] {
        let axis = self.crossing.axis;
        let below = self.crossing.below[axis];
        if below & 1 == site.half_offset(axis) { [below, below + 1] } else { [below + 1, below] }
    }

    #[inline]
    fn laplacian(&self, field: &mut Field) {
        let (axis, site, [b, _, c2]) = (self.crossing.axis, field.site, self.closure);
        let ([lower, upper], end) = (self.bracket(site), 2 * self.grid.cells(axis) as i32);
        let faces = self.grid.domain.boundaries[axis];
        // Each node, the one it reads, the face behind the latter and the face behind itself.
        for (sign, own, other, ahead, behind) in
            [(1, lower, upper, Side::Upper, Side::Lower), (-1, upper, lower, Side::Lower, Side::Upper)]
        {
            let beside = |side: Side| own == [1, end - 1][side] && faces[side] != Boundary::Periodic;
            self.add(field, own, || {
                let missing = match (beside(ahead), faces[ahead]) {
                    // The crossing is between the node and the box, so `other` is a ghost.
                    (true, Boundary::Wall) => b * self.step(site, own + sign),
                    (true, _) => self.step(site, other) - self.step(site, own),
                    // The ghost behind the node is extrapolated from `other` too.
                    _ if beside(behind) && faces[behind] == Boundary::Wall => {
                        (1.0 - c2) * self.step(site, other)
                    }
                    _ => self.step(site, other),
                };
                f64::from(sign) * missing / self.grid.spacing[axis].powi(2)
            });
        }
    }
}
