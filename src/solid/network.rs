//! An approximate inverse of a network of conductances: one cycle of multigrid by aggregation (Notay 2010).

use std::collections::BTreeMap;

use crate::simd::add_scaled;

/// The part of a node's greatest conductance from which a link is strong.
const STRONG: f64 = 0.25;

/// Pressures that are constant on aggregates overstate the energy of a smooth one. Below two the cycle stays definite.
const OVERSHOOT: f64 = 1.6;

const UNSET: u32 = u32::MAX;

/// The conductance between each pair of nodes, the lower first. That of a node with itself is to the ground.
pub type Links = BTreeMap<[u32; 2], f64>;

pub struct Network {
    /// In the order of [`Links`], without those to the ground.
    links: Vec<([u32; 2], f64)>,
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
        let (mut diagonal, mut between) = (vec![0.0; count], Vec::new());
        for (ends @ &[a, b], &conductance) in links.iter().filter(|(_, conductance)| **conductance > 0.0) {
            diagonal[a as usize] += conductance;
            if a != b {
                diagonal[b as usize] += conductance;
                between.push((*ends, conductance));
            }
        }
        let inverse = |sum: f64| if sum > 0.0 { sum.recip() } else { 0.0 };
        Self { links: between, inverse_diagonal: diagonal.into_iter().map(inverse).collect(), coarser: None }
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

    /// The links, with their ends as indices.
    fn each(&self) -> impl DoubleEndedIterator<Item = ([usize; 2], f64)> {
        self.links.iter().map(|&([a, b], conductance)| ([a as usize, b as usize], conductance))
    }

    /// Pairs each node with a strong neighbour, or else adds it to the strongest's pair. Returns the count too.
    fn pairs(&self, keeps_loners: bool) -> (Vec<u32>, usize) {
        let (mut pairs, mut count) = (vec![UNSET; self.inverse_diagonal.len()], 0);
        let mut rows = vec![Vec::new(); pairs.len()];
        for ([a, b], conductance) in self.each() {
            rows[a].push((b as u32, conductance));
            rows[b].push((a as u32, conductance));
        }
        let strongest =
            |links: &mut dyn Iterator<Item = &(u32, f64)>| links.max_by(|a, b| a.1.total_cmp(&b.1)).copied();
        for node in 0..pairs.len() {
            let best = strongest(&mut rows[node].iter());
            if pairs[node] != UNSET
                || (best.is_none() && !(keeps_loners && self.inverse_diagonal[node] > 0.0))
            {
                continue;
            }
            match (
                strongest(&mut rows[node].iter().filter(|(other, _)| pairs[*other as usize] == UNSET)),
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

    /// The sources that some pressures do not account for.
    fn excess(&self, sources: &[f64], pressures: &[f64]) -> Vec<f64> {
        let own = |node: usize| match self.inverse_diagonal[node] {
            0.0 => 0.0,
            inverse => sources[node] - pressures[node] / inverse,
        };
        let mut excess = Vec::from_iter((0..sources.len()).map(own));
        for ([a, b], conductance) in self.each() {
            excess[a] += conductance * pressures[b];
            excess[b] += conductance * pressures[a];
        }
        excess
    }

    /// About the pressures that some sources cause. The sweeps of Gauss and Seidel go link by link, since in that order
    /// a node has all its inflow before it passes any on, and no branch depends on how many links it has.
    pub fn cycle(&self, sources: &[f64]) -> Vec<f64> {
        let (inverse, mut inflows) = (&self.inverse_diagonal, sources.to_vec());
        self.each().for_each(|([a, b], conductance)| inflows[b] += conductance * inverse[a] * inflows[a]);
        if let Some((aggregates, coarser)) = &self.coarser {
            // One more stands for the nodes that are in none.
            let count = coarser.inverse_diagonal.len();
            let (aggregate, mut excess) =
                (|node: usize| count.min(aggregates[node] as usize), vec![0.0; count + 1]);
            for ([a, b], conductance) in self.each() {
                excess[aggregate(a)] += conductance * inverse[b] * inflows[b];
            }
            excess.pop();
            let mut changes = coarser.cycle(&excess);
            let more = coarser.cycle(&coarser.excess(&excess, &changes));
            add_scaled(&mut changes, 1.0, &more);
            changes.push(0.0);
            for ([a, b], conductance) in self.each() {
                inflows[b] += conductance * OVERSHOOT * changes[aggregate(a)];
            }
        }
        self.each()
            .rev()
            .for_each(|([a, b], conductance)| inflows[a] += conductance * inverse[b] * inflows[b]);
        inflows.iter_mut().zip(inverse).for_each(|(inflow, inverse)| *inflow *= inverse);
        inflows
    }
}
