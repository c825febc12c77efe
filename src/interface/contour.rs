//! Facets through the crossings of the lines between cell centres, for viewing a surface.
//!
//! This is marching cubes without its table. Around each square of centres, a crossing into the
//! inside is joined to the next one out of it. In 3D those links close up into polygons on each
//! cube, and neighbouring cubes agree on the square they share.

use std::collections::{BTreeMap, BTreeSet};

use crate::grid::{Axis, Node, shifted};
use crate::surface::Facet;

/// The crossing on each edge, which is given by its lower centre and its axis: its index, and
/// whether the edge leaves the interface there.
type Edges = BTreeMap<(Node, Axis), (u32, bool)>;

/// The links in a square, walking from `corner` along `first` and then `second`.
fn links(edges: &Edges, corner: Node, [first, second]: [Axis; 2]) -> Vec<(u32, u32)> {
    let (right, up) = (shifted(corner, first, 1), shifted(corner, second, 1));
    let walk = [(corner, first, true), (right, second, true), (up, first, false), (corner, second, false)];
    let step =
        |(node, axis, upward)| edges.get(&(node, axis)).map(|&(index, leaves)| (index, leaves == upward));
    let met: Vec<(u32, bool)> = walk.into_iter().filter_map(step).collect();
    let entries = (0..met.len()).filter(|&k| !met[k].1);
    entries.map(|k| (met[k].0, met[(k + 1) % met.len()].0)).collect()
}

/// Facets over the crossings, each given by its `below`, `axis` and `leaves`.
pub fn contour(dim: usize, crossings: &[(Node, Axis, bool)]) -> Vec<Facet> {
    let mut edges = Edges::new();
    for (index, &(below, axis, leaves)) in crossings.iter().enumerate() {
        // Two crossings between the same centres are too fine a detail to show.
        let edge = (below.map(|half| (half - 1) >> 1), axis);
        if edges.remove(&edge).is_none() {
            edges.insert(edge, (index as u32, leaves));
        }
    }
    let mut cubes = BTreeSet::new();
    for &(node, axis) in edges.keys() {
        let [p, q] = axis.tangents();
        cubes.extend((0..dim as i32 * 2 - 2).map(|k| shifted(shifted(node, p, -(k % 2)), q, -(k / 2))));
    }
    let mut facets = Vec::new();
    for corner in cubes {
        if dim == 2 {
            let segments = links(&edges, corner, [Axis::X, Axis::Y]).into_iter();
            facets.extend(segments.map(|(enter, leave)| [leave, enter, enter]));
            continue;
        }
        let mut next = BTreeMap::new();
        for [axis, p, q] in [0, 1, 2].map(|first| [0, 1, 2].map(|k| Axis::ALL[(first + k) % 3])) {
            next.extend(links(&edges, corner, [q, p]));
            next.extend(links(&edges, shifted(corner, axis, 1), [p, q]));
        }
        while let Some((apex, mut from)) = next.pop_first() {
            while let Some(to) = next.remove(&from).filter(|&to| to != apex) {
                facets.push([apex, from, to]);
                from = to;
            }
        }
    }
    facets
}
