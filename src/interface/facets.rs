//! The crossings of a surface given by facets.
//!
//! Lines along different axes must agree on the side of every node, also when they pass through
//! an edge or a vertex. So the markers are rounded to a fine lattice, where the tests are exact in
//! integers, and ties are broken as if every node were moved by (ε, ε², ε³).
//!
//! The facets miss the smooth surface by O(h²). A node in between is solved for with the smooth
//! continuation of the other side's flow, which does the rest of the solution no harm.

use std::ops::Range;

use rayon::prelude::*;

use super::crossing::{component_on_line, images};
use super::{Crossing, Cut};
use crate::grid::{Axis, Grid, by_axis};
use crate::surface::{Anchors, Facet, Marker, Surface};

/// Lattice steps in a half-cell, as a power of two.
const BITS: u32 = 20;

type Lattice = [i64; 3];

fn difference(a: Lattice, b: Lattice) -> Lattice {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn cross(a: Lattice, b: Lattice) -> Lattice {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The sign of `value + slope·(ε, ε², ε³)`.
fn perturbed_sign(value: i64, slope: Lattice) -> i64 {
    [value, slope[0], slope[1], slope[2]].into_iter().find(|&term| term != 0).map_or(0, i64::signum)
}

/// A facet on the lattice. A segment in 2D is the side of a prism along z.
struct Corners {
    dim: usize,
    corners: [Lattice; 3],
    normal: Lattice,
}

impl Corners {
    fn new(dim: usize, corners: [Lattice; 3]) -> Self {
        let second = if dim == 3 { difference(corners[2], corners[0]) } else { [0, 0, 1] };
        Self { dim, corners, normal: cross(difference(corners[1], corners[0]), second) }
    }

    /// The half-nodes that it spans along an axis.
    #[inline(always)]
    fn span(&self, axis: Axis) -> Range<i32> {
        let [a, b, c] = by_axis(|k| self.corners[k][axis]);
        (-(-a.min(b).min(c) >> BITS)) as i32..(a.max(b).max(c) >> BITS) as i32 + 1
    }

    /// The corners' weights, times the normal's component, where a line meets the facet.
    #[inline(always)]
    fn meet(&self, axis: Axis, through: Lattice) -> Option<Lattice> {
        let ([p, q], mut weights, mut meets) = (axis.tangents(), [0; 3], true);
        for corner in 0..3 {
            // The edge opposite the corner, which in 2D runs along z through the other end.
            let (from, edge) = match self.dim {
                3 => (
                    self.corners[(corner + 1) % 3],
                    difference(self.corners[(corner + 2) % 3], self.corners[(corner + 1) % 3]),
                ),
                _ if corner < 2 => (self.corners[1 - corner], [0, 0, [1, -1][corner]]),
                _ => break,
            };
            let (slope, offset) = (cross(by_axis(|a| i64::from(a == axis)), edge), difference(through, from));
            weights[corner] = slope[p] * offset[p] + slope[q] * offset[q];
            let sign = if weights[corner] == 0 { perturbed_sign(0, slope) } else { weights[corner].signum() };
            meets &= sign == self.normal[axis].signum();
        }
        meets.then_some(weights)
    }

    #[inline(always)]
    fn crossing(&self, facet: Facet, axis: Axis, mut below: [i32; 3]) -> Option<Crossing> {
        let weights = self.meet(axis, by_axis(|a| i64::from(below[a]) << BITS))?;
        let leaves = self.normal[axis] > 0;
        // From the half-node below the first corner, which keeps the sums short.
        let (base, area) = (self.corners[0][axis] >> BITS, self.normal[axis].abs());
        let moment: i128 = (0..3)
            .map(|k| i128::from(weights[k].abs()) * i128::from(self.corners[k][axis] - (base << BITS)))
            .sum();
        let (steps, is_exact) = ((moment >> BITS) as i64, moment & ((1 << BITS) - 1) == 0);
        let mut index = steps.div_euclid(area);
        if is_exact && index * area == steps && (perturbed_sign(0, self.normal) > 0) == leaves {
            index -= 1;
        }
        below[axis] = (base + index) as i32;
        let fraction = ((steps - index * area) as f64
            + (moment & ((1 << BITS) - 1)) as i32 as f64 / f64::from(1 << BITS))
            / area as f64;
        let weights = by_axis(|k| weights[k] as f64 / self.normal[axis] as f64);
        let anchors = Anchors { indices: facet, weights };
        Some(Crossing { below, fraction, axis, leaves, image: 0, anchors })
    }

    /// Adds the crossings of the lines along an axis to those of the component that each passes through.
    #[inline(always)]
    fn cast(&self, facet: Facet, axis: Axis, crossings: &mut [Vec<Crossing>; 3]) {
        let ([p, q], mut line) = (axis.tangents(), [0; 3]);
        for j in self.span(q).filter(|_| self.normal[axis] != 0) {
            for i in self.span(p) {
                (line[p], line[q]) = (i, j);
                if let Some(component) = component_on_line(axis, line) {
                    crossings[component].extend(self.crossing(facet, axis, line));
                }
            }
        }
    }
}

/// This rank's crossings of a surface's facets, anchored at their markers.
pub fn cast_lines(grid: &Grid, surface: &Surface) -> Cut {
    let round = |marker: &Marker| {
        let half = |a: Axis| if grid.has(a) { 2.0 * grid.in_cells(a, marker.at.point[a]) } else { 1.0 };
        by_axis(|a| (half(a) * f64::from(1 << BITS)).round() as i64)
    };
    let (lattice, slab): (Vec<Lattice>, _) = (surface.markers.iter().map(round).collect(), grid.slab_axis());
    let heights = lattice.iter().map(|point| (point[slab] >> BITS) as i32);
    let span = heights.clone().min().unwrap_or(0) - 1..=heights.max().unwrap_or(0) + 1;
    let mut parts = Vec::new();
    for (image, part) in images(grid, span.clone()) {
        let cast = |facets: &[Facet]| {
            let corners = facets
                .iter()
                .map(|&facet| (facet, Corners::new(grid.dim(), by_axis(|k| lattice[facet[k] as usize]))));
            let near = Vec::from_iter(corners.filter(|(_, it)| {
                it.span(slab).end > *part.start() && it.span(slab).start - 1 <= *part.end()
            }));
            // A loop for each axis lets the compiler drop the terms that vanish. Crossings of a kind stay together,
            // so that the branches of those who read them can be foreseen.
            let mut found = by_axis(|_| by_axis(|_| Vec::with_capacity(near.len() / 3)));
            near.iter().for_each(|(facet, corners)| corners.cast(*facet, Axis::X, &mut found[0]));
            near.iter().for_each(|(facet, corners)| corners.cast(*facet, Axis::Y, &mut found[1]));
            near.iter()
                .filter(|_| grid.dim() == 3)
                .for_each(|(facet, corners)| corners.cast(*facet, Axis::Z, &mut found[2]));
            let is_whole = image == 0 && part == span;
            for crossings in found.as_flattened_mut().iter_mut().filter(|_| !is_whole) {
                crossings.retain(|crossing| part.contains(&crossing.below[slab]));
                crossings.iter_mut().for_each(|crossing| crossing.image = image);
            }
            found.into_iter().flatten()
        };
        parts.par_extend(surface.harmonics.facets.par_chunks(2048).flat_map_iter(cast));
    }
    Cut::new(parts.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Moved by (ε, ε²), the node (1, 1) lies to the right of the diagonal and below it.
    #[test]
    fn a_node_on_a_facet_takes_the_side_that_breaks_all_other_ties() {
        for ends in [[0, 2], [2, 0]] {
            let corners =
                Corners::new(2, [ends[0], ends[1], ends[1]].map(|k| [k << BITS, k << BITS, 1 << BITS]));
            let below = |axis: Axis| corners.crossing([0, 1, 1], axis, [1; 3]).unwrap().below[axis];
            assert_eq!(Axis::first(2).map(below).collect::<Vec<_>>(), [0, 1]);
        }
    }
}
