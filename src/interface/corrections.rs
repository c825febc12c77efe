//! The correction terms of the MAC scheme.
//!
//! One rule gives them all. When the stencil at node X reads a field at node Y across an
//! interface, it must see the field of its own side there: `v(Y) + s [v](Y)`, with `s` = 1 for X
//! inside and -1 for X outside. The extra terms move to the right-hand side, so the matrix stays
//! the plain MAC matrix, and the terms of different interfaces simply add.

use std::borrow::Cow;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::crossing::component_on_line;
use super::{BodyId, Crossing, Cut, Expansions, Held};
use crate::grid::{Axis, Boundary, Field, Fields, Grid, Layout, Point, Side, Site, Vector, by_axis};
use crate::simd::{Isa, Quad, prefetch, prefetch_at, with_isa};
use crate::surface::Anchors;

/// The crossings whose terms a thread finds at a time, and the batches for each thread that wait to be added.
const BATCH: usize = 1024;
const WAITING: usize = 2;

/// For each site, places in its field and what to add there.
type Terms = [Vec<(usize, f64)>; 4];

/// What the geometry fixes of the terms of one crossing. Positions along its line are in half-cells.
#[derive(Clone, Copy)]
pub struct Correction {
    axis: Axis,
    /// That on the line, and the position and the point of its node below the crossing.
    component: Axis,
    lower: i32,
    point: Vector,
    anchors: Anchors,
    /// Where the fields hold that node, the one above and any centre between, or [`ELSEWHERE`].
    places: [usize; 3],
    leaves: bool,
    is_past_middle: bool,
    is_beside_face: bool,
    /// Whether the crossing is in this rank's slab. Along the slab axis, a neighbour may have it too.
    is_owned: bool,
}

/// Sums by component over a body's crossings in this rank's slab, as they would be with no faces near.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Tally {
    /// Of the terms on the faces.
    pub force: Point,
    /// The nodes inside the body, and the crossings of the lines along the component.
    pub nodes: Point,
    pub crossings: Point,
}

const ELSEWHERE: usize = usize::MAX;

struct Batch<'a> {
    crossings: &'a [Crossing],
    /// If they are used more than once.
    kept: Option<Vec<Correction>>,
}

/// The corrections of some interfaces.
pub struct Corrections<'a> {
    grid: &'a Grid,
    /// `[b, c₁, c₂]` of the walls' ghost values.
    closure: [f64; 3],
    batches: Held<Vec<Batch<'a>>>,
    /// By a line's axis and by coordinate: the way from its lower node to that, the upper one and the point midway.
    ways: [[[f64; 4]; 3]; 3],
    reciprocals: [f64; 3],
}

impl Correction {
    /// `None` if the crossing is on another rank's line.
    #[inline(always)]
    fn new(
        grid: &Grid,
        layout: &Layout,
        crossing @ &Crossing { axis, mut below, anchors, leaves, .. }: &Crossing,
    ) -> Option<Self> {
        let (mut node, slab, cells) = (crossing.cell(grid), grid.slab_axis(), grid.cells(axis) as i32);
        let is_owned = grid.owns(node);
        let component = component_on_line(axis, below).filter(|_| axis == slab || is_owned)?;
        let (shift, is_past_middle) =
            (node[axis] - (below[axis] >> 1), (below[axis] - i32::from(component != axis)) & 1 == 1);
        below[axis] -= i32::from(is_past_middle);
        let lower = below[axis];
        let (owned, stride) =
            (if axis == slab { grid.slab() } else { 0..cells as usize }, layout.strides[axis]);
        node[axis] = 0;
        let (start, wraps) = (layout.offset(node), axis != slab && grid.is_periodic(axis));
        let place = |position: i32| match (position >> 1) + shift {
            index if owned.contains(&(index as usize)) => start.wrapping_add(index as usize * stride),
            index if wraps => start.wrapping_add(index.rem_euclid(cells) as usize * stride),
            _ => ELSEWHERE,
        };
        let centre = if component == axis { place(lower + 1) } else { ELSEWHERE };
        let (places, point) = ([place(lower), place(lower + 2), centre], grid.half_position(below));
        let is_beside_face = (lower <= 1 || lower >= 2 * cells - 3) && !grid.is_periodic(axis);
        Some(Self {
            axis,
            component,
            lower,
            point,
            anchors,
            places,
            leaves,
            is_past_middle,
            is_beside_face,
            is_owned,
        })
    }

    fn of(grid: &Grid, crossings: &[Crossing]) -> Vec<Self> {
        let (layout, mut all) = (Layout::new(grid), Vec::with_capacity(crossings.len()));
        for crossing in crossings {
            if let Some(correction) = Self::new(grid, &layout, crossing) {
                all.push(correction);
            }
        }
        all
    }
}

impl Batch<'_> {
    fn corrections(&self, grid: &Grid) -> Cow<'_, [Correction]> {
        self.kept.as_ref().map_or_else(|| Correction::of(grid, self.crossings).into(), Cow::from)
    }
}

fn add_terms(field: &mut Field, lists: &[Terms]) {
    let (site, values) = (field.site.index(), field.values_mut());
    lists.iter().flat_map(|terms| &terms[site]).for_each(|&(place, term)| values[place] += term);
}

impl<'a> Corrections<'a> {
    /// If they will be added many times, it pays to `keep` what can be known beforehand.
    pub fn new(grid: &'a Grid, closure: [f64; 3], cuts: &Held<&'a Cut>, keep: bool) -> Self {
        let batch = |crossings: &'a [Crossing]| Batch {
            crossings,
            kept: keep.then(|| Correction::of(grid, crossings)),
        };
        Self {
            grid,
            closure,
            batches: cuts.par_map(|_, &cut| cut.crossings.par_chunks(BATCH).map(batch).collect()),
            ways: by_axis(|line| {
                by_axis(|a| [0.0, 1.0, 0.5, 0.0].map(|cells| cells * f64::from(a == line) * grid.spacing[a]))
            }),
            reciprocals: grid.spacing.map(f64::recip),
        }
    }

    /// Adds them to the forces and the divergence, and returns what `keep` makes of the `jumps` at each interface's
    /// anchors. Those are asked for a few interfaces at a time, so that they are still in the cache when they are read.
    pub fn add<T: Send>(
        &self,
        fields: &mut Fields,
        jumps: impl Fn(BodyId) -> Arc<Expansions> + Sync,
        keep: impl Fn(BodyId, Arc<Expansions>) -> T + Sync,
    ) -> Held<T> {
        let (mut lists, mut all) =
            (vec![Terms::default(); WAITING * rayon::current_num_threads()], Vec::new());
        let (mut bodies, mut fields) = (self.batches.iter().peekable(), Vec::from_iter(fields.iter_mut()));
        while bodies.peek().is_some() {
            let (mut some, mut count) = (Vec::new(), 0);
            while let Some((id, batches)) = bodies.next_if(|_| count < lists.len()) {
                some.push(id);
                count += batches.len();
            }
            let found: Vec<_> = some.par_iter().map(|&id| (id, jumps(id))).collect();
            let jumping = found.iter().filter(|(_, jumps)| !jumps.is_empty());
            let batches = Vec::from_iter(
                jumping.flat_map(|(id, jumps)| self.batches[*id].iter().map(move |batch| (batch, jumps))),
            );
            for batches in batches.chunks(lists.len()) {
                let mut targets = [&[][..]; 4];
                fields.iter().for_each(|field| targets[field.site.index()] = field.values());
                batches.par_iter().zip(&mut lists).for_each(|((batch, jumps), terms)| {
                    self.find_terms(&batch.corrections(self.grid), jumps, targets, terms);
                });
                fields.par_iter_mut().for_each(|field| add_terms(field, &lists[..batches.len()]));
            }
            all.par_extend(found.into_par_iter().map(|(id, jumps)| (id, keep(id, jumps))));
        }
        all.into_iter().collect()
    }

    pub fn tally(&self, id: BodyId, jumps: &Expansions) -> Tally {
        let mut tally = Tally::default();
        for batch in self.batches[id].iter().filter(|_| !jumps.is_empty()) {
            with_isa!(|isa| for it in batch.corrections(self.grid).iter().filter(|it| it.is_owned) {
                let [lower, upper, _] = self.terms(isa, &Correction { is_beside_face: false, ..*it }, jumps);
                tally.force[it.component] += lower + upper;
                if it.component == it.axis {
                    tally.nodes[it.axis] += f64::from(if it.leaves { it.lower } else { -it.lower }) / 2.0;
                    tally.crossings[it.axis] += 1.0;
                }
            })
        }
        tally
    }

    /// Adds a force at each of the crossings that a tally counts, half on either side.
    pub fn spread(&self, id: BodyId, force: Vector, fields: &mut Fields) {
        for batch in &self.batches[id] {
            for it in batch.corrections(self.grid).iter().filter(|it| it.component == it.axis) {
                let (values, places) = (fields.faces[it.axis as usize].values_mut(), &it.places[..2]);
                places
                    .iter()
                    .filter(|&&at| at != ELSEWHERE)
                    .for_each(|&at| values[at] += force[it.axis] / 2.0);
            }
        }
    }

    /// Meanwhile it asks for the memory of the `targets` that they will be added to.
    fn find_terms(
        &self,
        corrections: &[Correction],
        jumps: &Expansions,
        targets: [&[f64]; 4],
        terms: &mut Terms,
    ) {
        terms.iter_mut().for_each(Vec::clear);
        with_isa!(|isa| for it in corrections {
            prefetch_at(std::ptr::from_ref(it).wrapping_add(16));
            let values = self.terms(isa, it, jumps);
            let sites = [it.component as usize, it.component as usize, Site::Center.index()];
            for k in 0..3 {
                if it.places[k] != ELSEWHERE {
                    prefetch(targets[sites[k]].as_ptr().wrapping_add(it.places[k]));
                    terms[sites[k]].push((it.places[k], values[k]));
                }
            }
        })
    }

    /// The terms at a correction's places. A step is the field below the crossing less the field above it,
    /// continued to one of the points.
    #[inline(always)]
    fn terms<I: Isa>(&self, isa: I, it: &Correction, jumps: &Expansions) -> [f64; 3] {
        let points = by_axis(
            #[inline(always)]
            |a| Quad::new(isa, self.ways[it.axis][a]) + Quad::new(isa, [it.point[a]; 4]),
        );
        let (blend, reciprocal) = (jumps.blend(&it.anchors), self.reciprocals[it.axis]);
        let (steps, factor) = (
            blend.on_line(Site::Face(it.component), it.axis, points).values,
            [-reciprocal, reciprocal][usize::from(it.leaves)],
        );
        let missing = if it.is_beside_face {
            self.missing_beside_face(it.axis, it.lower, steps)
        } else {
            [steps[1], steps[0]]
        };
        let mut terms = [factor * reciprocal * missing[0], -factor * reciprocal * missing[1], 0.0];
        // The pressure gradient and the divergence reach half a cell, so only the nearer face reads across the
        // crossing, and is read across it.
        if it.component == it.axis {
            let nearer = usize::from(it.is_past_middle);
            terms[nearer] -= factor * blend.on_line(Site::Center, it.axis, points).values[2];
            terms[2] = -factor * steps[nearer];
        }
        terms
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

/// A cut's corrections to the divergence in this rank's cells, each with its cell's centre in the interface's coordinates.
pub fn divergences(grid: &Grid, cut: &Cut, jumps: &Expansions) -> impl Iterator<Item = (Vector, f64)> {
    let term = |crossing @ &Crossing { axis, below, .. }: &Crossing| {
        let [mut cell, mut face] = [below; 2];
        (cell[axis], face[axis]) = (below[axis] | 1, (below[axis] + 1) & !1);
        let step = crossing.sign() * jumps.on_line(crossing, Site::Face(axis), grid.half_position(face));
        (grid.half_position(cell), -step / grid.spacing[axis])
    };
    cut.crossings
        .iter()
        .filter(|crossing| !jumps.is_empty() && crossing.is_central() && crossing.is_owned(grid))
        .map(term)
}
