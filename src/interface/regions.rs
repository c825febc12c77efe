//! Which region each node lies in, and how the interfaces nest.
//!
//! Along each line in x the crossings must close like brackets. That gives the regions as runs of
//! nodes, in memory that follows the interfaces' area, and shows up interfaces that cross.

use std::ops::Range;

use rayon::prelude::*;

use super::crossing::window;
use super::{BodyId, Crossing, Cut, FLUID, Held, PerBody, RegionId};
use crate::grid::{Axis, Grid, Node, Site, Vector, by_axis, vector};

/// Two crossings closer than this, in half-cells, are one point.
const TOUCH: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Nesting {
    /// The region around each body.
    pub around: PerBody<RegionId>,
    /// From each body's coordinates to those of the body around it, which may lie whole periods away.
    pub shift: PerBody<Vector>,
    /// The bodies, each after those that enclose it.
    pub outermost_first: Vec<BodyId>,
}

impl Nesting {
    pub fn new(around: PerBody<RegionId>, shift: PerBody<Vector>) -> Self {
        let mut order: Vec<BodyId> = around.keys().collect();
        let nesting = Self { around, shift, outermost_first: Vec::new() };
        order.sort_by_key(|body| nesting.enclosing(body.inside()).count());
        Self { outermost_first: order, ..nesting }
    }

    /// The bodies that enclose a region, innermost first.
    pub fn enclosing(&self, region: RegionId) -> impl Iterator<Item = BodyId> + Clone {
        std::iter::successors(region.body(), |&body| self.around[body].body())
    }
}

/// Two interfaces that meet near a point. They are the same if one meets itself or its image.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub bodies: [BodyId; 2],
    pub near: Vector,
}

/// Consecutive nodes of a row that lie in one region.
#[derive(Clone, Debug)]
pub struct Run {
    pub nodes: Range<i32>,
    pub region: RegionId,
    /// The periods from these nodes to the coordinates of the region's interface.
    pub image: Node,
}

impl Run {
    pub fn indices(&self) -> Range<usize> {
        self.nodes.start as usize..self.nodes.end as usize
    }
}

/// The part of a line along x that one interface encloses.
#[derive(Clone, Copy)]
struct Chord {
    line: usize,
    body: BodyId,
    image: Node,
    /// The half-node below each end, and the end's own position.
    below: [i32; 2],
    ends: [f64; 2],
}

pub struct Regions {
    grid: Grid,
    /// The runs outside the fluid, in half-nodes, by line.
    runs: Vec<Run>,
    starts: Vec<usize>,
    /// The lowest and highest region seen around each body on this rank.
    pub seen_around: Held<Option<[RegionId; 2]>>,
    /// As in [`Nesting`], for each nested body that this rank has seen.
    pub seen_shift: Held<Option<Vector>>,
    /// Whether this rank has a cell centre inside each body.
    pub holds_a_cell: Held<bool>,
}

/// The number of the line along x through a half-node of this rank.
#[inline]
fn line_number(grid: &Grid, half: Node) -> usize {
    let plane = (half[grid.slab_axis()] - window(grid).start()) as usize;
    if grid.dim() == 2 { plane } else { plane * (2 * grid.cells(Axis::Y) + 1) + half[1] as usize }
}

fn chords(grid: &Grid, body: BodyId, cut: &Cut) -> Result<Vec<Chord>, Conflict> {
    let mut crossings: Vec<&Crossing> =
        cut.crossings.iter().filter(|crossing| crossing.axis == Axis::X).collect();
    let line = |c: &Crossing| (c.image, c.below[2], c.below[1]);
    let key = |c: &Crossing| (line(c), c.below[0], c.fraction.to_bits());
    crossings.sort_unstable_by_key(|crossing| key(crossing));
    let (period, mut chords) = (2 * grid.cells(Axis::X) as i32, Vec::new());
    for crossings in crossings.chunk_by_mut(|a, b| line(a) == line(b)) {
        // Where a line grazes the surface, the order of crossings at one point is arbitrary.
        for k in 1..crossings.len() {
            let same_point = crossings[k].below == crossings[k - 1].below
                && crossings[k].fraction - crossings[k - 1].fraction < 1e-3;
            if crossings[k - 1].leaves == (k % 2 == 1) && same_point {
                crossings.swap(k - 1, k);
            }
        }
        for pair in crossings.chunks(2) {
            let &[enter @ Crossing { leaves: false, .. }, leave @ Crossing { leaves: true, .. }] = pair
            else {
                return Err(Conflict { bodies: [body; 2], near: pair[0].point(grid) });
            };
            let local = enter.local(grid, enter.below);
            let first: Node = by_axis(|a| (enter.below[a] - local[a]) / (2 * grid.cells(a) as i32));
            let last = if grid.is_periodic(Axis::X) { leave.below[0].div_euclid(period) } else { 0 };
            chords.extend((first[0]..=last).map(|periods| {
                let below = [enter, leave].map(|end| end.below[0] - periods * period);
                let ends = [f64::from(below[0]) + enter.fraction, f64::from(below[1]) + leave.fraction];
                let image = [periods, first[1], first[2]];
                Chord { line: line_number(grid, local), body, image, below, ends }
            }));
        }
    }
    Ok(chords)
}

impl Regions {
    pub fn new(grid: &Grid, cuts: &Held<&Cut>) -> Result<Self, Conflict> {
        let found = cuts.par_map(|body, cut| chords(grid, body, cut));
        let mut chords = found.transpose()?.values.concat();
        chords.par_sort_by(|a, b| a.line.cmp(&b.line).then(a.ends[0].total_cmp(&b.ends[0])));

        let (seen_around, seen_shift) = (cuts.map(|_, _| None), cuts.map(|_, _| None));
        let (runs, starts, holds_a_cell) = (Vec::new(), Vec::new(), cuts.map(|_, _| false));
        let mut regions = Self { grid: grid.clone(), runs, starts, seen_around, seen_shift, holds_a_cell };
        for chords in chords.chunk_by(|a, b| a.line == b.line) {
            regions.starts.resize(chords[0].line + 1, regions.runs.len());
            regions.add_line(chords)?;
        }
        regions.starts.push(regions.runs.len());
        Ok(regions)
    }

    /// The half-node with which a line starts.
    fn line_start(&self, line: usize) -> Node {
        let (first, across) = (*window(&self.grid).start(), 2 * self.grid.cells(Axis::Y) + 1);
        match self.grid.dim() {
            2 => [0, first + line as i32, 1],
            _ => [0, (line % across) as i32, first + (line / across) as i32],
        }
    }

    fn add_line(&mut self, chords: &[Chord]) -> Result<(), Conflict> {
        let (start, period) = (self.line_start(chords[0].line), 2.0 * self.grid.cells(Axis::X) as f64);
        let (mut open, mut reached): (Vec<&Chord>, i32) = (Vec::new(), 0);
        for chord in chords {
            while let Some(&outer) = open.last() {
                let is_same = (outer.body, outer.image) == (chord.body, chord.image);
                let is_within =
                    chord.ends[0] > outer.ends[0] + TOUCH && chord.ends[1] < outer.ends[1] - TOUCH;
                if is_within && outer.body != chord.body {
                    break;
                }
                if !is_same && chord.ends[0] < outer.ends[1] + TOUCH {
                    let mut near = self.grid.half_position(start);
                    let position =
                        if chord.ends[0] <= outer.ends[0] + TOUCH { chord.ends[0] } else { outer.ends[1] };
                    near.x += 0.5 * position.rem_euclid(period) * self.grid.spacing[0];
                    return Err(Conflict { bodies: [outer.body, chord.body], near });
                }
                self.extend(&mut reached, outer.below[1], outer);
                open.pop();
            }
            if let Some(outer) = open.last() {
                self.extend(&mut reached, chord.below[0], outer);
                let shift = vector(|a| f64::from(outer.image[a] - chord.image[a]) * self.grid.length(a));
                self.seen_shift[chord.body] = Some(shift);
            }
            reached = reached.max(chord.below[0] + 1);
            let around = open.last().map_or(FLUID, |outer| outer.body.inside());
            let seen = self.seen_around[chord.body].get_or_insert([around; 2]);
            *seen = [seen[0].min(around), seen[1].max(around)];
            let has_centre = (chord.below[0] + 1) | 1 <= chord.below[1];
            self.holds_a_cell[chord.body] |= has_centre && start[1] & start[2] & 1 == 1;
            open.push(chord);
        }
        open.into_iter().rev().for_each(|outer| self.extend(&mut reached, outer.below[1], outer));
        Ok(())
    }

    /// Gives the half-nodes from `reached` to `last` to a chord's region.
    fn extend(&mut self, reached: &mut i32, last: i32, chord: &Chord) {
        let end = (last + 1).min(2 * self.grid.cells(Axis::X) as i32);
        if *reached < end {
            self.runs.push(Run { nodes: *reached..end, region: chord.body.inside(), image: chord.image });
            *reached = end;
        }
    }

    /// The runs of a site's row that lie inside some interface. The row may be in the halo.
    #[inline]
    pub fn inner_runs(&self, site: Site, row: Node) -> impl Iterator<Item = Run> {
        let row = self.grid.wrap_in_plane(row);
        let runs = self.on_line(by_axis(|a| 2 * row[a] + site.half_offset(a)));
        let node = move |half: i32| (half + 1 - site.half_offset(Axis::X)) >> 1;
        let in_nodes = move |run: &Run| Run { nodes: node(run.nodes.start)..node(run.nodes.end), ..*run };
        runs.iter().map(in_nodes).filter(|run| !run.nodes.is_empty())
    }

    /// The runs, in half-nodes, on the line along x through a half-node. That may be in the halo, and must not lie
    /// past another periodic face.
    #[inline]
    pub fn on_line(&self, half: Node) -> &[Run] {
        let line = line_number(&self.grid, half);
        self.starts.get(line..line + 2).map_or(&[], |bounds| &self.runs[bounds[0]..bounds[1]])
    }

    /// The runs that cover the first `count` nodes of a site's row.
    pub fn runs(&self, site: Site, row: Node, count: usize) -> impl Iterator<Item = Run> {
        let (mut inner, mut reached) = (self.inner_runs(site, row).peekable(), 0);
        std::iter::from_fn(move || {
            let run = inner.next_if(|run| run.nodes.start == reached).unwrap_or_else(|| {
                let end = inner.peek().map_or(count as i32, |run| run.nodes.start);
                Run { nodes: reached..end, region: FLUID, image: [0; 3] }
            });
            reached = run.nodes.end;
            (!run.nodes.is_empty()).then_some(run)
        })
    }

    /// Writes the region of each of the first nodes of a site's row. One past the last cell is the
    /// upper face.
    pub fn fill_row<T: Copy>(&self, site: Site, row: Node, labels: &mut [T], label: impl Fn(RegionId) -> T) {
        labels.fill(label(FLUID));
        self.inner_runs(site, row).for_each(|run| labels[run.indices()].fill(label(run.region)));
        let first = labels[0];
        labels[self.grid.cells(Axis::X)..].fill(first);
    }

    /// From the nodes of a run to the coordinates of its region's interface.
    pub fn displacement(&self, run: &Run) -> Vector {
        vector(|a| f64::from(run.image[a]) * self.grid.length(a))
    }
}
