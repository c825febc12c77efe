//! The correction terms of the MAC scheme.
//!
//! One rule gives them all. When the stencil at node X reads a field at node Y across an
//! interface, it must see the field of its own side there: `v(Y) + s [v](Y)`, with `s` = 1 for X
//! inside and -1 for X outside. The extra terms move to the right-hand side, so the matrix stays
//! the plain MAC matrix, and the terms of different interfaces simply add.

use std::ops::Range;

use rayon::prelude::*;

use super::crossing::component_on_line;
use super::{Crossing, Cut, Jumps};
use crate::grid::{Axis, Boundary, Fields, Grid, Layout, Side, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, prefetch, prefetch_all, with_isa};

/// The crossings whose terms a thread finds at a time, and the batches for each thread that wait to be added.
const BATCH: usize = 1024;
const WAITING: usize = 4;

/// For each site, places in its field and what to add there.
type Terms = [Vec<(usize, f64)>; 4];

/// Adds the corrections of each cut, with the jumps at its anchors, to the forces and divergence.
/// `closure` holds `[b, c₁, c₂]` of the walls' ghost values.
pub fn correct(grid: &Grid, closure: [f64; 3], cuts: &[(&Cut, &[Jumps])], fields: &mut Fields) {
    let cuts = cuts.iter().filter(|(_, jumps)| !jumps.is_empty());
    let batches: Vec<_> =
        cuts.flat_map(|&(cut, jumps)| cut.crossings.chunks(BATCH).map(move |batch| (batch, jumps))).collect();
    let (layout, mut lists) =
        (fields.centers.layout, vec![Terms::default(); WAITING * rayon::current_num_threads()]);
    let (corrector, mut fields) =
        (Corrector { grid, closure, layout, owned: grid.owned() }, Vec::from_iter(fields.iter_mut()));
    for batches in batches.chunks(lists.len()) {
        batches.par_iter().zip(&mut lists).for_each(|(&(crossings, jumps), terms)| {
            terms.iter_mut().for_each(Vec::clear);
            // The jumps are read in no order, so they are better fetched beforehand.
            let anchors = crossings.iter().step_by(16).map(|crossing| crossing.anchors.indices[0] as usize);
            let near = anchors.clone().min().unwrap_or(0)..anchors.max().unwrap_or(0);
            if crossings[0].anchors.weights[0] != 1.0 && near.len() <= BATCH {
                prefetch_all(&jumps[near]);
            }
            with_isa!(|isa| for crossing in crossings {
                corrector.add_terms(isa, crossing, jumps, terms);
            })
        });
        fields.par_iter_mut().for_each(|field| {
            let (site, values) = (field.site.index(), field.values_mut());
            for terms in lists[..batches.len()].iter().map(|terms| &terms[site]) {
                for (k, &(place, term)) in terms.iter().enumerate() {
                    prefetch(values.as_ptr().wrapping_add(terms.get(k + 64).map_or(place, |later| later.0)));
                    values[place] += term;
                }
            }
        });
    }
}

/// This rank's part of `Σ (x - center) g` over the cells, for a cut's corrections `g` to the divergence.
pub fn divergence_moment(grid: &Grid, cut: &Cut, jumps: &[Jumps], center: Vector) -> Vector {
    let moment = |crossing @ &Crossing { axis, below, anchors, .. }: &Crossing| {
        let [mut cell, mut face] = [below; 2];
        (cell[axis], face[axis]) = (below[axis] | 1, (below[axis] + 1) & !1);
        let step = crossing.sign() * anchors.jump(jumps, Site::Face(axis), grid.half_position(face));
        (center - grid.half_position(cell)) * step / grid.spacing[axis]
    };
    cut.crossings.iter().filter(|crossing| crossing.is_central() && crossing.is_owned(grid)).map(moment).sum()
}

struct Corrector<'a> {
    grid: &'a Grid,
    closure: [f64; 3],
    layout: Layout,
    owned: [Range<i32>; 3],
}

impl Corrector<'_> {
    /// Positions along the crossing's line are in half-cells. A step is the field below the crossing less the
    /// field above it, continued to a position.
    #[inline(always)]
    fn add_terms<I: Isa>(&self, isa: I, crossing: &Crossing, jumps: &[Jumps], terms: &mut Terms) {
        let (Self { grid, layout, owned, .. }, &Crossing { axis, below, .. }) = (self, crossing);
        let (mut node, slab) = (crossing.cell(grid), grid.slab_axis());
        let Some(component) =
            component_on_line(axis, below).filter(|_| axis == slab || owned[slab].contains(&node[slab]))
        else {
            return;
        };
        // The component's nodes on either side of the crossing, and the point midway.
        let site = Site::Face(component);
        let lower = below[axis] - ((below[axis] - site.half_offset(axis)) & 1);
        let points = by_axis(
            #[inline(always)]
            |a| {
                let (first, stride) =
                    if a == axis { (lower, 0.5 * grid.spacing[a]) } else { (below[a], 0.0) };
                Quad::new(isa, [0.0, 2.0, 1.0, 0.0])
                    .scaled_add(stride, Quad::new(isa, [grid.half_coordinate(a, first); 4]))
            },
        );
        let factor = crossing.sign() / grid.spacing[axis];
        let steps = crossing.anchors.jump_at_four(jumps, site, points).values;

        let (cells, shift) = (grid.cells(axis) as i32, std::mem::take(&mut node[axis]) - (below[axis] >> 1));
        let (wraps, start) = (axis != slab && grid.is_periodic(axis), layout.offset(node));
        let mut add = |site: Site, position: i32, term: f64| {
            let index = (position >> 1) + shift;
            let index = index + cells * i32::from(wraps) * (i32::from(index < 0) - i32::from(index >= cells));
            if owned[axis].contains(&index) {
                terms[site.index()].push((start.wrapping_add(index as usize * layout.strides[axis]), term));
            }
        };

        let mut missing = [steps[1], steps[0]];
        if (lower <= 1 || lower >= 2 * cells - 3) && !grid.is_periodic(axis) {
            missing = self.missing_beside_face(axis, lower, steps);
        }
        add(site, lower, factor / grid.spacing[axis] * missing[0]);
        add(site, lower + 2, -factor / grid.spacing[axis] * missing[1]);
        // The pressure gradient and the divergence reach half a cell, so only the nearer face reads across the
        // crossing, and is read across it.
        if component == axis {
            let nearer = below[axis] & 1;
            add(
                site,
                lower + 2 * nearer,
                -factor * crossing.anchors.jump_at_four(jumps, Site::Center, points).values[2],
            );
            add(Site::Center, lower + 1, -factor * steps[nearer as usize]);
        }
    }

    /// What the Laplacians at the nodes below and above a crossing miss, where a ghost may take part.
    fn missing_beside_face(
        &self,
        axis: Axis,
        lower: i32,
        [at_lower, at_upper, midway, _]: [f64; 4],
    ) -> [f64; 2] {
        let ([b, _, c2], faces, end) =
            (self.closure, self.grid.domain.boundaries[axis], 2 * self.grid.cells(axis) as i32);
        // Each node, the steps there and at the node that it reads, and the faces ahead of it and behind it.
        let nodes = [
            (lower, at_lower, at_upper, Side::Upper, Side::Lower),
            (lower + 2, at_upper, at_lower, Side::Lower, Side::Upper),
        ];
        nodes.map(|(node, own, other, ahead, behind)| {
            let beside = |side: Side| node == [1, end - 1][side];
            match (beside(ahead), faces[ahead]) {
                // The crossing is between the node and the box, so the other is a ghost.
                (true, Boundary::Wall) => b * midway,
                (true, _) => other - own,
                // The ghost behind the node is extrapolated from the other too.
                _ if beside(behind) && faces[behind] == Boundary::Wall => (1.0 - c2) * other,
                _ => other,
            }
        })
    }
}
