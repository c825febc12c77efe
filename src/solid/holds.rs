//! The faces on which the solids put forces.

use std::ops::Range;

use rayon::prelude::*;

use super::wetting::{Wetting, is_unknown};
use crate::grid::{Axis, Fields, Grid, Layout, Node, Site, rows_of};

/// The drag below which a face has none, times the square of a cell's size.
const SLIGHT: f64 = 1e-9;

/// The values that a thread takes at a time, which stay in its cache.
pub const BLOCK: usize = 1 << 14;

/// This rank's, by component and then in the order of the fields.
pub struct Holds {
    pub layout: Layout,
    /// Where each component starts, and then the count.
    starts: Vec<usize>,
    pub places: Vec<u32>,
    /// `R`.
    pub resistances: Vec<f64>,
    /// Those on open faces of the box. Each stands for half a cell, so its unknown is half its force.
    halves: Vec<usize>,
}

impl Holds {
    pub fn new(wetting: &Wetting, closure: [f64; 3]) -> Self {
        let (grid, layout) = (wetting.grid(), Layout::new(wetting.grid()));
        let mut holds =
            Self { layout, starts: vec![0], places: Vec::new(), resistances: Vec::new(), halves: Vec::new() };
        for c in grid.axes() {
            let resistance = |node: Node| match wetting.is_open(c, node) {
                _ if wetting.levels.is_remote(node) || !is_unknown(grid, c, node) => None,
                true => Some(wetting.drag(c, node, closure).recip())
                    .filter(|it| it * SLIGHT < grid.finest_spacing().powi(2)),
                false => wetting.is_seen(c, node).then_some(0.0),
            };
            let block = grid.owned_slots(Site::Face(c));
            let in_row = |[_, j, k]: Node| {
                block[0].clone().filter_map(move |i| Some(([i, j, k], resistance([i, j, k])?)))
            };
            let found: Vec<_> =
                Vec::from_iter(rows_of(block.clone())).into_par_iter().flat_map_iter(in_row).collect();
            holds.places.reserve_exact(found.len());
            holds.resistances.reserve_exact(found.len());
            for (node, resistance) in found {
                let is_half = grid.is_at_end(c, node[c]);
                holds.halves.extend(is_half.then_some(holds.len()));
                holds.places.push(layout.offset(node) as u32);
                holds.resistances.push(if is_half { 2.0 * resistance } else { resistance });
            }
            holds.starts.push(holds.len());
        }
        holds
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn of(&self, component: Axis) -> Range<usize> {
        self.starts[component as usize]..self.starts[component as usize + 1]
    }

    fn components(&self) -> impl Iterator<Item = Axis> + use<> {
        Axis::first(self.starts.len() - 1)
    }

    /// The number, the component and the node of each.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Axis, Node)> {
        self.components()
            .flat_map(move |c| self.of(c).map(move |k| (k, c, self.layout.node(self.places[k] as usize))))
    }

    /// The number of the first that does not come before a node.
    pub fn first_from(&self, component: Axis, node: Node) -> usize {
        let (range, place) = (self.of(component), self.layout.offset(node));
        range.start + self.places[range].partition_point(|&other| (other as usize) < place)
    }

    pub fn find(&self, component: Axis, node: Node) -> Option<usize> {
        let number = self.first_from(component, node);
        (self.of(component).contains(&number) && self.places[number] as usize == self.layout.offset(node))
            .then_some(number)
    }

    /// Adds forces to the fields of velocity, or to zeros if they are to be there `alone`.
    pub fn push(&self, grid: &Grid, forces: &[f64], fields: &mut Fields, alone: bool) {
        let read = self.layout.solved(grid);
        for (c, field) in self.components().zip(&mut fields.faces) {
            let (range, values) = (self.of(c), field.values_mut());
            let (places, own) = (&self.places[range.clone()], &forces[range.clone()]);
            values[read.clone()].par_chunks_mut(BLOCK).enumerate().for_each(|(block, values)| {
                let start = read.start + BLOCK * block;
                let [first, last] =
                    [start, start + BLOCK].map(|end| places.partition_point(|&it| (it as usize) < end));
                if alone {
                    values.fill(0.0);
                }
                for (&place, force) in places[first..last].iter().zip(&own[first..last]) {
                    values[place as usize - start] += force;
                }
            });
            self.halves
                .iter()
                .filter(|k| range.contains(k))
                .for_each(|&k| values[self.places[k] as usize] += forces[k]);
        }
    }

    /// `R w + u` on each.
    pub fn slips(&self, forces: &[f64], fields: &Fields, slips: &mut Vec<f64>) {
        slips.resize(self.len(), 0.0);
        for c in self.components() {
            let (range, values) = (self.of(c), fields[Site::Face(c)].values());
            let own = (&self.places[range.clone()], &self.resistances[range.clone()], &forces[range.clone()]);
            slips[range].par_iter_mut().zip(own).with_min_len(BLOCK).for_each(
                |(slip, (&place, resistance, force))| *slip = resistance * force + values[place as usize],
            );
        }
    }

    /// The forces of other holds on the same slab, as far as these share their faces.
    pub fn inherit(&self, others: &Self, forces: &[f64]) -> Vec<f64> {
        self.iter().map(|(_, c, node)| others.find(c, node).map_or(0.0, |k| forces[k])).collect()
    }
}
