//! The connected pieces of fluid, and of solid, in each of some boxes. They give the part of the preconditioner for long
//! channels and throats, and tell which parts of the fluid are connected.
//!
//! The forces of a pressure that is constant in each piece drive only what passes the throats between them.

use std::collections::{BTreeMap, VecDeque};

use disjoint::DisjointSet;
use serde::{Deserialize, Serialize};

use super::holds::Holds;
use super::lattice::{Lattice, pass};
use super::network::{Links, Network};
use super::wetting::{Wetting, is_in_box, is_unknown};
use crate::grid::{Axis, Face, Grid, Node, Side, Site, by_axis, nodes_of, shifted};
use crate::parallel::World;

/// The least side of a box in cells, and the fewest cells that a rank has for each box of the whole grid.
const SIDE: usize = 8;
const CELLS_PER_BOX: f64 = 64.0;

/// What passes a throat of `n` faces under a unit of pressure, over `n` to the power `d/(d - 1)`.
const THROAT: f64 = 0.8;

/// Stands for what lies beyond an open face, and for the chamber of a cell without fluid.
const NONE: u32 = u32::MAX;

/// A connected part of the fluid.
#[derive(Clone, Default)]
pub struct Chamber {
    pub cells: f64,
    /// The open faces of the box that it reaches.
    pub outlets: Vec<Face>,
    /// Whether it leads to its own image along each periodic axis.
    pub winds: [bool; 3],
}

/// Two pieces, the lower first, the axis along which they meet, and whether they do so across a face of the box.
type Contact = ([u32; 2], u8, bool);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Throat {
    /// The faces that carry no force, and the energy of a unit of pressure across those that do.
    free: f64,
    held: f64,
    is_open: bool,
}

pub struct Pores {
    /// The holds between two pieces, with those and the slope of a unit of pressure in the upper.
    holds: Vec<(u32, [u32; 2], f32)>,
    count: usize,
    network: Network,
    pub chambers: Vec<Chamber>,
    /// The chamber of each of this rank's cells.
    labels: Lattice<u32>,
}

/// Numbers the pieces in this rank's cells from zero, and returns how many cells of fluid each has.
fn label(wetting: &Wetting, labels: &mut Lattice<u32>) -> Vec<f64> {
    let grid = wetting.grid();
    let boxes = grid.cell_count() / grid.slabs.ranks() as f64 / CELLS_PER_BOX;
    let side = SIDE.max((grid.cell_count() / boxes.max(1.0)).powf(1.0 / grid.dim() as f64) as usize);
    let [xs, ys, zs] = grid.owned().map(|range| {
        Vec::from_iter(range.clone().step_by(side).map(|start| start..range.end.min(start + side as i32)))
    });
    let (mut sizes, counts) = (Vec::new(), [&xs, &ys, &zs].map(|ranges| 0..ranges.len() as i32));
    for block in nodes_of(counts)
        .map(|[i, j, k]| [xs[i as usize].clone(), ys[j as usize].clone(), zs[k as usize].clone()])
    {
        let (cells, strides) =
            (Vec::from_iter(nodes_of(block.clone())), [1, block[0].len(), block[0].len() * block[1].len()]);
        let (mut pieces, is_fluid) = (
            DisjointSet::with_len(cells.len()),
            Vec::from_iter(cells.iter().map(|&cell| wetting.is_fluid(cell))),
        );
        for (k, &cell) in cells.iter().enumerate() {
            for axis in grid.axes().filter(|&axis| cell[axis] > block[axis].start) {
                if wetting.is_open(axis, cell) || !(is_fluid[k] || is_fluid[k - strides[axis]]) {
                    pieces.join(k - strides[axis], k);
                }
            }
        }
        let mut numbers = vec![NONE; cells.len()];
        for (k, cell) in cells.into_iter().enumerate() {
            let number = &mut numbers[pieces.root_of(k)];
            if *number == NONE {
                *number = sizes.len() as u32;
                sizes.push(0.0);
            }
            labels[cell] = *number;
            sizes[*number as usize] += f64::from(is_fluid[k]);
        }
    }
    sizes
}

/// Follows the open throats from each piece of fluid, and returns the chambers and that of each piece.
fn chambers(sizes: &[f64], throats: &BTreeMap<Contact, Throat>) -> (Vec<Chamber>, Vec<u32>) {
    let (mut ways, mut outlets) = (vec![Vec::new(); sizes.len()], vec![Vec::new(); sizes.len()]);
    for (&(ends, axis, wraps), _) in throats.iter().filter(|(_, throat)| throat.is_open) {
        let (axis, step) = (Axis::ALL[usize::from(axis)], i32::from(wraps));
        match ends {
            [NONE, piece] => outlets[piece as usize].push(Face { axis, side: Side::Lower }),
            [piece, NONE] => outlets[piece as usize].push(Face { axis, side: Side::Upper }),
            [lower, upper] => {
                ways[lower as usize].push((upper as usize, axis, step));
                ways[upper as usize].push((lower as usize, axis, -step));
            }
        }
    }
    let (mut chambers, mut numbers, mut periods) =
        (Vec::new(), vec![NONE; sizes.len()], vec![[0; 3]; sizes.len()]);
    for start in 0..sizes.len() {
        if sizes[start] == 0.0 || numbers[start] != NONE {
            continue;
        }
        let (mut chamber, mut queue) = (Chamber::default(), VecDeque::from([start]));
        numbers[start] = chambers.len() as u32;
        while let Some(piece) = queue.pop_front() {
            chamber.cells += sizes[piece];
            chamber
                .outlets
                .extend(Vec::from_iter(outlets[piece].iter().filter(|face| !chamber.outlets.contains(face))));
            for &(other, axis, step) in &ways[piece] {
                let period = shifted(periods[piece], axis, step);
                if numbers[other] == NONE {
                    (numbers[other], periods[other]) = (numbers[start], period);
                    queue.push_back(other);
                }
                chamber.winds = by_axis(|a| chamber.winds[a] || periods[other][a] != period[a]);
            }
        }
        chambers.push(chamber);
    }
    (chambers, numbers)
}

impl Pores {
    /// Collective.
    pub fn new(wetting: &Wetting, world: &World, holds: &Holds) -> Self {
        let (grid, slab) = (wetting.grid(), wetting.grid().slab_axis());
        let mut labels = Lattice::new(grid, 1, NONE);
        let sizes = world.all_gather(label(wetting, &mut labels));
        let first = sizes[..world.rank()].iter().map(Vec::len).sum::<usize>() as u32;
        labels.update(|_, label| *label = label.saturating_add(first));
        let [lowest, highest] = [grid.slab().start as i32, grid.slab().end as i32 - 1]
            .map(|plane| nodes_of(grid.owned_layer(slab, plane)));
        let mut below = vec![NONE.into(); lowest.clone().count()];
        pass(
            grid,
            world,
            Side::Upper,
            &Vec::from_iter(highest.map(|cell| f64::from(labels[cell]))),
            &mut below,
        );
        for (cell, label) in
            lowest.map(|cell| shifted(cell, slab, -1)).zip(below).filter(|(cell, _)| is_in_box(grid, *cell))
        {
            labels[cell] = label as u32;
        }

        let (mut own, mut between) = (rustc_hash::FxHashMap::<Contact, Throat>::default(), Vec::new());
        for (c, node) in
            grid.axes().flat_map(|c| nodes_of(grid.owned_slots(Site::Face(c))).map(move |node| (c, node)))
        {
            let is_at_end = node[c] == 0 || node[c] == grid.cells(c) as i32;
            let piece = |cell: Node| if !is_at_end || is_in_box(grid, cell) { labels[cell] } else { NONE };
            let ends = [piece(shifted(node, c, -1)), piece(node)];
            if (ends[0] == ends[1] && !is_at_end) || !is_unknown(grid, c, node) {
                continue;
            }
            let (throat, slope) =
                (own.entry((ends, c as u8, is_at_end)).or_default(), grid.spacing[c].recip());
            throat.is_open |= wetting.is_open(c, node);
            match holds.find(c, node) {
                Some(k) => {
                    throat.held += holds.resistances[k] * slope * slope;
                    between.push((k as u32, ends, (slope * grid.finest_spacing()) as f32));
                }
                None => throat.free += 1.0,
            }
        }
        let throats: BTreeMap<Contact, Throat> = world
            .all_gather(Vec::from_iter(own))
            .into_iter()
            .flatten()
            .fold(BTreeMap::new(), |mut all, (contact, part)| {
                let sum: &mut Throat = all.entry(contact).or_default();
                *sum = Throat {
                    free: sum.free + part.free,
                    held: sum.held + part.held,
                    is_open: sum.is_open | part.is_open,
                };
                all
            });
        let (sizes, power, mut links) =
            (sizes.concat(), grid.dim() as f64 / (grid.dim() - 1) as f64, Links::new());
        for (&([a, b], ..), throat) in
            throats.iter().filter(|(([a, b], ..), throat)| a != b && throat.free + throat.held > 0.0)
        {
            let ends = [a.min(b), if a.max(b) == NONE { a.min(b) } else { a.max(b) }];
            *links.entry(ends).or_default() +=
                (THROAT * throat.free.powf(power) + throat.held) * grid.finest_spacing().powi(2);
        }
        let (chambers, numbers) = chambers(&sizes, &throats);
        labels.update(|_, label| *label = numbers.get(*label as usize).copied().unwrap_or(NONE));
        Self {
            holds: between,
            count: sizes.len(),
            network: Network::new(sizes.len(), &links),
            chambers,
            labels,
        }
    }

    /// That of one of this rank's cells, if it has fluid.
    #[inline(always)]
    pub fn chamber(&self, cell: Node) -> Option<usize> {
        Some(self.labels[cell]).filter(|&label| label != NONE).map(|label| label as usize)
    }

    /// This rank's fluid as runs along x, each with its chamber, its first cell and its length.
    pub fn runs(&self, grid: &Grid) -> impl Iterator<Item = (usize, Node, usize)> {
        let runs = grid.rows().flat_map(|start| {
            self.labels.row(start, grid.cells(Axis::X)).chunk_by(u32::eq).scan(start, |next, run| {
                let first = std::mem::replace(next, shifted(*next, Axis::X, run.len() as i32));
                Some((run[0], first, run.len()))
            })
        });
        runs.filter(|run| run.0 != NONE).map(|(label, first, count)| (label as usize, first, count))
    }

    /// Adds its part of the preconditioner to `forces`. Collective.
    pub fn add(&self, world: &World, residual: &[f64], forces: &mut [f64]) {
        // The last of each stands for the outside.
        let (mut sources, place) = (vec![0.0; self.count + 1], |piece: u32| self.count.min(piece as usize));
        for &(k, [lower, upper], slope) in &self.holds {
            let flux = f64::from(slope) * residual[k as usize];
            sources[place(upper)] += flux;
            sources[place(lower)] -= flux;
        }
        world.sum(&mut sources);
        let mut pressures = self.network.cycle(&sources[..self.count]);
        pressures.push(0.0);
        for &(k, [lower, upper], slope) in &self.holds {
            forces[k as usize] += f64::from(slope) * (pressures[place(upper)] - pressures[place(lower)]);
        }
    }
}
