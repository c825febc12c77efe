//! The crossings of a surface given by facets.
//!
//! Lines along different axes must agree on the side of every node, also when they pass through
//! an edge or a vertex. So the markers are rounded to a fine lattice, where the tests are exact in
//! integers, and ties are broken as if every node were moved by (ε, ε², ε³).
//!
//! The facets miss the smooth surface by O(h²). A node in between is solved for with the smooth
//! continuation of the other side's flow, which does the rest of the solution no harm.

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
    fn span(&self, axis: Axis) -> std::ops::RangeInclusive<i32> {
        let [a, b, c] = self.corners.map(|corner| corner[axis]);
        (-(-a.min(b).min(c) >> BITS)) as i32..=(a.max(b).max(c) >> BITS) as i32
    }

    /// The corners' weights, times the normal's component, where a line meets the facet.
    fn meet(&self, axis: Axis, through: Lattice) -> Option<Lattice> {
        let mut weights = [0; 3];
        for corner in 0..self.dim {
            // The edge opposite the corner, which in 2D runs along z through the other end.
            let from = self.corners[(corner + 1) % self.dim];
            let edge = match self.dim {
                3 => difference(self.corners[(corner + 2) % 3], from),
                _ => [0, 0, [1, -1][corner]],
            };
            let slope = cross(by_axis(|a| i64::from(a == axis)), edge);
            let offset = difference(through, from);
            weights[corner] = axis.tangents().iter().map(|&a| slope[a] * offset[a]).sum();
            if perturbed_sign(weights[corner], slope) != self.normal[axis].signum() {
                return None;
            }
        }
        Some(weights)
    }

    fn crossing(&self, facet: Facet, axis: Axis, mut below: [i32; 3]) -> Option<Crossing> {
        let weights = self.meet(axis, below.map(|half| i64::from(half) << BITS))?;
        let leaves = self.normal[axis] > 0;
        let moment: i128 =
            (0..3).map(|k| i128::from(weights[k].abs()) * i128::from(self.corners[k][axis])).sum();
        let half_cell = i128::from(self.normal[axis].abs()) << BITS;
        let mut index = moment.div_euclid(half_cell);
        if index * half_cell == moment && (perturbed_sign(0, self.normal) > 0) == leaves {
            index -= 1;
        }
        below[axis] = index as i32;
        let fraction = (moment - index * half_cell) as f64 / half_cell as f64;
        let anchors =
            Anchors { indices: facet, weights: weights.map(|w| w as f64 / self.normal[axis] as f64) };
        Some(Crossing { below, fraction, axis, leaves, image: 0, anchors })
    }

    fn cast(&self, facet: Facet, crossings: &mut Vec<Crossing>) {
        let spans = by_axis(|axis| self.span(axis));
        for axis in Axis::first(self.dim).filter(|&axis| self.normal[axis] != 0) {
            let ([p, q], mut line) = (axis.tangents(), [0; 3]);
            for (i, j) in spans[q].clone().flat_map(|j| spans[p].clone().map(move |i| (i, j))) {
                (line[p], line[q]) = (i, j);
                if component_on_line(axis, line).is_some() {
                    crossings.extend(self.crossing(facet, axis, line));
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
    let mut crossings = Vec::new();
    for (image, part) in images(grid, span) {
        let cast = |facets: &[Facet]| {
            let mut found = Vec::new();
            for &facet in facets {
                let corners = Corners::new(grid.dim(), facet.map(|index| lattice[index as usize]));
                let span = corners.span(slab);
                if span.end() >= part.start() && span.start() - 1 <= *part.end() {
                    corners.cast(facet, &mut found);
                }
            }
            found.retain(|crossing| part.contains(&crossing.below[slab]));
            found.iter_mut().for_each(|crossing| crossing.image = image);
            found
        };
        crossings.par_extend(surface.harmonics.facets.par_chunks(2048).flat_map_iter(cast));
    }
    Cut::new(crossings)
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
