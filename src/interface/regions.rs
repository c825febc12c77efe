//! Which region each node lies in, and how the interfaces nest.
//!
//! Region 0 is the fluid and region `i + 1` is what interface `i` holds, less what lies deeper.
//! Along each line in x the crossings must close like brackets. That gives the regions as runs of
//! nodes, in memory that follows the interfaces' area, and shows up interfaces that cross.

use std::ops::Range;

use rayon::prelude::*;

use super::crossing::window;
use super::{Crossing, Cut};
use crate::grid::{Grid, Node, Site, Vector};

pub const FLUID: usize = 0;

/// Two crossings closer than this, in half-cells, are one point.
const TOUCH: f64 = 1e-9;

/// The region around each interface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Nesting {
    pub around: Vec<usize>,
}

impl Nesting {
    /// The interfaces that enclose a region, innermost first.
    pub fn enclosing(&self, region: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(region.checked_sub(1), |&interface| self.around[interface].checked_sub(1))
    }

    /// The interfaces, each after those that enclose it.
    pub fn outermost_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.around.len()).collect();
        order.sort_by_key(|&interface| self.enclosing(interface + 1).count());
        order
    }
}

/// Two interfaces that meet near a point. They are the same if one meets itself or its image.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub interfaces: [usize; 2],
    pub near: Vector,
}

/// Consecutive nodes of a row that lie in one region.
#[derive(Clone, Debug)]
pub struct Run {
    pub nodes: Range<i32>,
    pub region: usize,
    /// The periods from these nodes to the coordinates of the region's interface.
    pub image: Node,
}

/// The part of a line along x that one interface encloses.
#[derive(Clone, Copy)]
struct Chord {
    line: usize,
    interface: usize,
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
    /// For each interface, the lowest and highest region seen around it on this rank.
    pub seen_around: Vec<Option<[usize; 2]>>,
    /// For each interface, whether this rank has a cell centre inside it.
    pub holds_a_cell: Vec<bool>,
}

/// The number of the line along x through a half-node of this rank.
#[inline]
fn line_number(grid: &Grid, half: Node) -> usize {
    let plane = (half[grid.slab_axis()] - window(grid).start()) as usize;
    if grid.dim() == 2 { plane } else { plane * (2 * grid.cells(1) + 1) + half[1] as usize }
}

fn chords(grid: &Grid, interface: usize, cut: &Cut) -> Result<Vec<Chord>, Conflict> {
    let mut crossings: Vec<&Crossing> = cut.crossings.iter().filter(|crossing| crossing.axis == 0).collect();
    let line = |c: &Crossing| (c.image, c.below[2], c.below[1]);
    let key = |c: &Crossing| (line(c), c.below[0], c.fraction.to_bits());
    crossings.sort_unstable_by_key(|crossing| key(crossing));
    let (period, mut chords) = (2 * grid.cells(0) as i32, Vec::new());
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
                return Err(Conflict { interfaces: [interface; 2], near: pair[0].point(grid) });
            };
            let local = enter.local(grid, enter.below);
            let first: Node =
                std::array::from_fn(|a| (enter.below[a] - local[a]) / (2 * grid.cells(a) as i32));
            let last = if grid.is_periodic(0) { leave.below[0].div_euclid(period) } else { 0 };
            chords.extend((first[0]..=last).map(|periods| {
                let below = [enter, leave].map(|end| end.below[0] - periods * period);
                let ends = [f64::from(below[0]) + enter.fraction, f64::from(below[1]) + leave.fraction];
                Chord {
                    line: line_number(grid, local),
                    interface,
                    image: [periods, first[1], first[2]],
                    below,
                    ends,
                }
            }));
        }
    }
    Ok(chords)
}

impl Regions {
    pub fn new(grid: &Grid, cuts: &[&Cut]) -> Result<Self, Conflict> {
        let found: Vec<_> =
            cuts.par_iter().enumerate().map(|(interface, cut)| chords(grid, interface, cut)).collect();
        let mut chords = found.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        chords.par_sort_by(|a, b| a.line.cmp(&b.line).then(a.ends[0].total_cmp(&b.ends[0])));

        let mut regions = Self {
            grid: grid.clone(),
            runs: Vec::new(),
            starts: Vec::new(),
            seen_around: vec![None; cuts.len()],
            holds_a_cell: vec![false; cuts.len()],
        };
        for chords in chords.chunk_by(|a, b| a.line == b.line) {
            regions.starts.resize(chords[0].line + 1, regions.runs.len());
            regions.add_line(chords)?;
        }
        regions.starts.push(regions.runs.len());
        Ok(regions)
    }

    /// The half-node with which a line starts.
    fn line_start(&self, line: usize) -> Node {
        let (first, across) = (*window(&self.grid).start(), 2 * self.grid.cells(1) + 1);
        match self.grid.dim() {
            2 => [0, first + line as i32, 1],
            _ => [0, (line % across) as i32, first + (line / across) as i32],
        }
    }

    fn add_line(&mut self, chords: &[Chord]) -> Result<(), Conflict> {
        let (start, period) = (self.line_start(chords[0].line), 2.0 * self.grid.cells(0) as f64);
        let (mut open, mut reached): (Vec<&Chord>, i32) = (Vec::new(), 0);
        for chord in chords {
            while let Some(&outer) = open.last() {
                let is_same = (outer.interface, outer.image) == (chord.interface, chord.image);
                if !is_same
                    && chord.ends[0] > outer.ends[0] + TOUCH
                    && chord.ends[1] < outer.ends[1] - TOUCH
                    && outer.interface != chord.interface
                {
                    break;
                }
                if !is_same && chord.ends[0] < outer.ends[1] + TOUCH {
                    let mut near = self.grid.half_position(start);
                    let position =
                        if chord.ends[0] <= outer.ends[0] + TOUCH { chord.ends[0] } else { outer.ends[1] };
                    near.x += 0.5 * position.rem_euclid(period) * self.grid.spacing[0];
                    return Err(Conflict { interfaces: [outer.interface, chord.interface], near });
                }
                self.extend(&mut reached, outer.below[1], outer);
                open.pop();
            }
            if let Some(outer) = open.last() {
                self.extend(&mut reached, chord.below[0], outer);
            }
            reached = reached.max(chord.below[0] + 1);
            let around = open.last().map_or(FLUID, |outer| outer.interface + 1);
            let seen = self.seen_around[chord.interface].get_or_insert([around; 2]);
            *seen = [seen[0].min(around), seen[1].max(around)];
            let has_centre = (chord.below[0] + 1) | 1 <= chord.below[1];
            self.holds_a_cell[chord.interface] |= has_centre && start[1] & start[2] & 1 == 1;
            open.push(chord);
        }
        open.into_iter().rev().for_each(|outer| self.extend(&mut reached, outer.below[1], outer));
        Ok(())
    }

    /// Gives the half-nodes from `reached` to `last` to a chord's region.
    fn extend(&mut self, reached: &mut i32, last: i32, chord: &Chord) {
        let end = (last + 1).min(2 * self.grid.cells(0) as i32);
        if *reached < end {
            self.runs.push(Run { nodes: *reached..end, region: chord.interface + 1, image: chord.image });
            *reached = end;
        }
    }

    /// The runs of a site's row that lie inside some interface. The row may be in the halo.
    #[inline]
    pub fn inner_runs(&self, site: Site, row: Node) -> impl Iterator<Item = Run> {
        let row = self.grid.wrap_in_plane(row);
        let line = line_number(&self.grid, std::array::from_fn(|a| 2 * row[a] + site.half_offset(a)));
        let runs = self.starts.get(line..line + 2).map_or(&[][..], |bounds| &self.runs[bounds[0]..bounds[1]]);
        let node = move |half: i32| (half + 1 - site.half_offset(0)) >> 1;
        let in_nodes = move |run: &Run| Run { nodes: node(run.nodes.start)..node(run.nodes.end), ..*run };
        runs.iter().map(in_nodes).filter(|run| !run.nodes.is_empty())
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

    /// From the nodes of a run to the coordinates of its region's interface.
    pub fn displacement(&self, run: &Run) -> Vector {
        Vector::from_fn(|a, _| f64::from(run.image[a]) * self.grid.length(a))
    }
}
