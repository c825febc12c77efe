//! The correction terms of the MAC scheme.
//!
//! One rule gives them all. When the stencil at node X reads a field at node Y across an
//! interface, it must see the field of its own side there: `v(Y) + s [v](Y)`, with `s` = 1 for X
//! inside and -1 for X outside. The extra terms move to the right-hand side, so the matrix stays
//! the plain MAC matrix, and the terms of different interfaces simply add.

use std::borrow::Cow;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable, cast_mut, cast_ref};
use rayon::prelude::*;

use super::correction::{Correction, ELSEWHERE};
use super::jumps::entries;
use super::table::Table;
use super::{BodyId, Crossing, Cut, Expansions, Held};
use crate::grid::{Axis, Boundary, Field, Fields, Grid, Point, Side, Site, Vector, by_axis};
use crate::simd::{Quad, add_scaled, four, four_from, prefetch, prefetch_at, with_isa};

/// The crossings whose terms a thread finds at a time, and the batches for each thread that wait to be added.
const BATCH: usize = 1024;
const WAITING: usize = 2;

/// For each site, pairs of places in its field, or [`ELSEWHERE`], and what to add there.
type Terms = [Vec<([usize; 2], [f64; 2])>; 4];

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

impl Tally {
    /// With the terms below and above a crossing.
    #[inline(always)]
    fn count(&mut self, it: &Correction, [lower, upper, _]: [f64; 3]) {
        self.force[it.component] += lower + upper;
        if it.component == it.axis {
            self.nodes[it.axis] += f64::from(if it.leaves { it.lower } else { -it.lower }) / 2.0;
            self.crossings[it.axis] += 1.0;
        }
    }

    fn add(&mut self, other: &Self) {
        add_scaled(cast_mut::<_, [f64; 9]>(self), 1.0, cast_ref::<_, [f64; 9]>(other));
    }
}

struct Batch<'a> {
    crossings: &'a [Crossing],
    /// If they are used more than once.
    kept: Option<Vec<Correction>>,
}

/// The jumps of one interface, in the form that is quickest to read.
enum Source {
    Series(Arc<Expansions>),
    Table(Table),
}

impl Source {
    /// `None` if they are all zero.
    fn new(jumps: Arc<Expansions>) -> Option<Self> {
        (!jumps.is_empty()).then(|| Table::new(&jumps).map_or(Self::Series(jumps), Self::Table))
    }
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

impl Batch<'_> {
    fn corrections(&self, grid: &Grid) -> Cow<'_, [Correction]> {
        self.kept.as_ref().map_or_else(|| Correction::of(grid, self.crossings).into(), Cow::from)
    }
}

fn add_terms(field: &mut Field, lists: &[Terms]) {
    let (site, values) = (field.site.index(), field.values_mut());
    for (places, terms) in lists.iter().flat_map(|terms| &terms[site]) {
        for (&place, term) in places.iter().zip(terms).filter(|(place, _)| **place != ELSEWHERE) {
            values[place] += term;
        }
    }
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

    /// Adds them to the forces and the divergence. `jumps` gives those at an interface's anchors, and something to
    /// return. It is asked for a few interfaces at a time, so that they are still in the cache when they are read.
    /// The `tallies` grow by those of the interfaces that they have.
    pub fn add<T: Send>(
        &self,
        fields: &mut Fields,
        tallies: &mut Held<Tally>,
        jumps: impl Fn(BodyId) -> (Arc<Expansions>, T) + Sync,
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
            let find = |&id: &BodyId| {
                let (jumps, returned) = jumps(id);
                ((id, Source::new(jumps)), (id, returned))
            };
            let (found, returned): (Vec<_>, Vec<_>) = some.par_iter().map(find).unzip();
            let jumping = found.iter().filter_map(|(id, source)| Some((*id, source.as_ref()?)));
            let batches = Vec::from_iter(
                jumping.flat_map(|(id, source)| self.batches[id].iter().map(move |it| (id, it, source))),
            );
            for batches in batches.chunks(lists.len()) {
                let mut targets = [&[][..]; 4];
                fields.iter().for_each(|field| targets[field.site.index()] = field.values());
                let counts = batches.par_iter().zip(&mut lists).map(|((id, batch, source), terms)| {
                    let (corrections, tally) =
                        (batch.corrections(self.grid), tallies.get(*id).map(|_| Tally::default()));
                    Some((*id, self.find_terms(&corrections, source, targets, terms, tally)?))
                });
                for (id, tally) in counts.collect::<Vec<_>>().into_iter().flatten() {
                    tallies[id].add(&tally);
                }
                fields.par_iter_mut().for_each(|field| add_terms(field, &lists[..batches.len()]));
            }
            all.extend(returned);
        }
        all.into_iter().collect()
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
        source: &Source,
        targets: [&[f64]; 4],
        terms: &mut Terms,
        mut tally: Option<Tally>,
    ) -> Option<Tally> {
        terms.iter_mut().for_each(Vec::clear);
        self.with_jumps(
            corrections,
            source,
            #[inline(always)]
            |it, jumps| {
                prefetch_at(std::ptr::from_ref(it).wrapping_add(16));
                let ([lower, upper, centre], site) = (it.places, it.component as usize);
                prefetch(targets[site].as_ptr().wrapping_add(lower));
                prefetch(targets[site].as_ptr().wrapping_add(upper));
                let [at_lower, at_upper, at_centre] = self.terms(it, jumps);
                terms[site].push(([lower, upper], [at_lower, at_upper]));
                if centre != ELSEWHERE {
                    prefetch(targets[Site::Center.index()].as_ptr().wrapping_add(centre));
                    terms[Site::Center.index()].push(([centre, ELSEWHERE], [at_centre, 0.0]));
                }
                if let Some(tally) = tally.as_mut().filter(|_| it.is_owned) {
                    tally.count(it, self.terms(&Correction { is_beside_face: false, ..*it }, jumps));
                }
            },
        );
        tally
    }

    /// Visits each with the jumps [on its line](Table::on_lines).
    #[inline(always)]
    fn with_jumps(
        &self,
        corrections: &[Correction],
        source: &Source,
        mut visit: impl FnMut(&Correction, [f64; 4]),
    ) {
        match source {
            Source::Table(table) => with_isa!(|isa| for some in corrections.chunks(4) {
                // Whole chunks need no bounds checks.
                let lines = match some.first_chunk::<4>() {
                    Some(all) => four(|k| all[k].line()),
                    None => four_from(0, some.len(), |k| some[k].line()),
                };
                let jumps = table.on_lines(isa, lines, self.grid.spacing);
                for (it, jumps) in some.iter().zip(&jumps) {
                    visit(it, *jumps);
                }
            }),
            Source::Series(jumps) => with_isa!(|isa| for it in corrections {
                let points =
                    entries!(|a| Quad::new(isa, self.ways[it.axis][a]) + Quad::new(isa, [it.point[a]; 4]));
                let blend = jumps.blend(&it.anchors);
                let [lower, upper, midway, _] =
                    blend.on_line(Site::Face(it.component), it.axis, points).values;
                let is_central = it.component == it.axis;
                let pressure =
                    if is_central { blend.on_line(Site::Center, it.axis, points).values[2] } else { 0.0 };
                visit(it, [lower, upper, midway, pressure]);
            }),
        }
    }

    /// The terms at a correction's places, from the jumps on its line.
    #[inline(always)]
    fn terms(&self, it: &Correction, jumps @ [at_lower, at_upper, _, pressure]: [f64; 4]) -> [f64; 3] {
        let reciprocal = self.reciprocals[it.axis];
        let factor = if it.leaves { reciprocal } else { -reciprocal };
        let missing = match it.is_beside_face {
            true => self.missing_beside_face(it.axis, it.lower, jumps),
            false => [at_upper, at_lower],
        };
        let [lower, upper] = [factor * reciprocal * missing[0], -factor * reciprocal * missing[1]];
        if it.component != it.axis {
            return [lower, upper, 0.0];
        }
        // The pressure gradient and the divergence reach half a cell, so only the nearer face reads across the
        // crossing, and is read across it.
        let for_upper = factor * f64::from(it.is_past_middle);
        let for_lower = factor - for_upper;
        [
            lower - for_lower * pressure,
            upper - for_upper * pressure,
            -for_lower * at_lower - for_upper * at_upper,
        ]
    }

    /// What the Laplacians at the nodes below and above a crossing miss, where a ghost may take part.
    #[cold]
    #[inline(never)]
    fn missing_beside_face(
        &self,
        axis: Axis,
        lower: i32,
        [at_lower, at_upper, midway, _]: [f64; 4],
    ) -> [f64; 2] {
        let ([b, _, c2], faces, end) =
            (self.closure, self.grid.domain.boundaries[axis], 2 * self.grid.cells(axis) as i32);
        // Each node, the jumps there and at the node that it reads, and the faces ahead of it and behind it.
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
