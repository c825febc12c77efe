//! An approximate inverse of a network of conductances: one cycle of multigrid by aggregation (Notay 2010).

use std::collections::BTreeMap;

use crate::grid::running_sums;

/// The part of a node's greatest conductance from which a link is strong.
const STRONG: f64 = 0.25;

/// Pressures that are constant on aggregates overstate the energy of a smooth one. Below two the cycle stays definite.
const OVERSHOOT: f64 = 1.6;

const UNSET: u32 = u32::MAX;

/// The conductance between each pair of nodes, the lower first. That of a node with itself is to the ground.
pub type Links = BTreeMap<[u32; 2], f64>;

pub struct Network {
    /// The links of each node.
    starts: Vec<usize>,
    links: Vec<(u32, f64)>,
    /// Zero for a node that nothing is linked to.
    inverse_diagonal: Vec<f64>,
    /// The aggregate of each node, and their network.
    coarser: Option<(Vec<u32>, Box<Network>)>,
}

/// The links between aggregates.
fn merged(links: &Links, aggregates: &[u32]) -> Links {
    let mut merged = Links::new();
    for (&[a, b], conductance) in links {
        let [p, q] = [a, b].map(|node| aggregates[node as usize]);
        if (p != q || a == b) && p != UNSET {
            *merged.entry([p.min(q), p.max(q)]).or_default() += conductance;
        }
    }
    merged
}

impl Network {
    fn level(count: usize, links: &Links) -> Self {
        let (mut rows, mut diagonal) = (vec![Vec::new(); count], vec![0.0; count]);
        for (&[a, b], &conductance) in links.iter().filter(|(_, conductance)| **conductance > 0.0) {
            for (node, other) in [(a, b), (b, a)].into_iter().take(if a == b { 1 } else { 2 }) {
                diagonal[node as usize] += conductance;
                rows[node as usize].extend((a != b).then_some((other, conductance)));
            }
        }
        let inverse_diagonal =
            diagonal.into_iter().map(|sum: f64| if sum > 0.0 { sum.recip() } else { 0.0 }).collect();
        Self {
            starts: running_sums(rows.iter().map(Vec::len)),
            links: rows.concat(),
            inverse_diagonal,
            coarser: None,
        }
    }

    pub fn new(count: usize, links: &Links) -> Self {
        let mut network = Self::level(count, links);
        if !network.links.is_empty() {
            let (pairs, count) = network.pairs(false);
            let links = merged(links, &pairs);
            let (fours, count) = Self::level(count, &links).pairs(true);
            let aggregates =
                pairs.into_iter().map(|pair| fours.get(pair as usize).copied().unwrap_or(UNSET)).collect();
            network.coarser = Some((aggregates, Box::new(Self::new(count, &merged(&links, &fours)))));
        }
        network
    }

    fn row(&self, node: usize) -> &[(u32, f64)] {
        &self.links[self.starts[node]..self.starts[node + 1]]
    }

    /// Pairs each node with a strong neighbour, or else adds it to the strongest's pair. Returns the count too.
    fn pairs(&self, keeps_loners: bool) -> (Vec<u32>, usize) {
        let (mut pairs, mut count) = (vec![UNSET; self.inverse_diagonal.len()], 0);
        let strongest =
            |links: &mut dyn Iterator<Item = &(u32, f64)>| links.max_by(|a, b| a.1.total_cmp(&b.1)).copied();
        for node in 0..pairs.len() {
            let best = strongest(&mut self.row(node).iter());
            if pairs[node] != UNSET
                || (best.is_none() && !(keeps_loners && self.inverse_diagonal[node] > 0.0))
            {
                continue;
            }
            match (
                strongest(&mut self.row(node).iter().filter(|(other, _)| pairs[*other as usize] == UNSET)),
                best,
            ) {
                (Some((other, own)), Some((_, most))) if own >= STRONG * most => {
                    pairs[other as usize] = count
                }
                (_, Some((other, _))) => {
                    pairs[node] = pairs[other as usize];
                    continue;
                }
                _ => {}
            }
            (pairs[node], count) = (count, count + 1);
        }
        (pairs, count as usize)
    }

    fn inflow(&self, node: usize, sources: &[f64], pressures: &[f64]) -> f64 {
        self.row(node)
            .iter()
            .fold(sources[node], |sum, &(other, conductance)| sum + conductance * pressures[other as usize])
    }

    /// Improves the pressures that some sources cause.
    pub fn cycle(&self, sources: &[f64], pressures: &mut [f64]) {
        let relax = |node: usize, pressures: &mut [f64]| {
            pressures[node] = self.inflow(node, sources, pressures) * self.inverse_diagonal[node]
        };
        (0..sources.len()).for_each(|node| relax(node, pressures));
        if let Some((aggregates, coarser)) = &self.coarser {
            let [mut excess, mut changes] = [(); 2].map(|()| vec![0.0; coarser.inverse_diagonal.len()]);
            let members = || {
                aggregates
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| **it != UNSET)
                    .map(|(node, &it)| (node, it as usize))
            };
            for (node, aggregate) in members() {
                excess[aggregate] +=
                    self.inflow(node, sources, pressures) - pressures[node] / self.inverse_diagonal[node];
            }
            (0..2).for_each(|_| coarser.cycle(&excess, &mut changes));
            members().for_each(|(node, aggregate)| pressures[node] += OVERSHOOT * changes[aggregate]);
        }
        (0..sources.len()).rev().for_each(|node| relax(node, pressures));
    }
}
