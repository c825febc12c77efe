//! Which ranks hold each body, and what they say to each other about it.
//!
//! A rank holds the bodies that reach its slab or halo, and those around them. Of a body's holders, the one
//! with its middle is its owner. That one speaks for it: it steps it, judges it and writes it. Of all other
//! bodies a rank knows just the bounds.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{BodyId, Bounds, Held, Nesting, PerBody};
use crate::grid::{Grid, HALO};
use crate::parallel::World;

/// The least that is worth a message of its own, in floats. The entry of a contest is shorter.
const PART: usize = 240;

pub struct Roster {
    rank: usize,
    pub bounds: PerBody<Bounds>,
    pub owners: PerBody<usize>,
    /// In order.
    holders: Held<Vec<usize>>,
    /// The bodies that this rank holds, each after those around it.
    pub outermost_first: Vec<BodyId>,
}

/// The owner of a body within some bounds, and all ranks whose halo it reaches, or whose slab it is within `reach` of.
pub fn reached(grid: &Grid, bounds: &Bounds, reach: f64) -> (usize, BTreeSet<usize>) {
    let axis = grid.slab_axis();
    let halo = (HALO as f64).max(reach / grid.spacing[axis]) + 1e-4;
    let (planes, [lower, upper]) =
        (grid.cells(axis) as i64, bounds.map(|corner| grid.in_cells(axis, corner[axis])));
    let wrapped = |plane: i64| {
        if grid.is_periodic(axis) { plane.rem_euclid(planes) } else { plane.clamp(0, planes - 1) }
    };
    let [mut plane, middle, last] =
        [lower - halo, (lower + upper) / 2.0, upper + halo].map(|cells| cells.floor() as i64);
    let (last, mut ranks) = (last.min(plane + planes + 2 * halo as i64), BTreeSet::new());
    while plane <= last {
        let rank = grid.slabs.owner(wrapped(plane) as usize);
        plane += grid.slabs.of(rank).end as i64 - wrapped(plane);
        ranks.insert(rank);
    }
    (grid.slabs.owner(wrapped(middle) as usize), ranks)
}

impl Roster {
    /// `keepers`, if there are any, name one more holder for each body.
    pub fn new(
        grid: &Grid,
        nesting: &Nesting,
        bounds: PerBody<Bounds>,
        reach: f64,
        keepers: &[usize],
    ) -> Self {
        let (owners, mut holders): (PerBody<_>, PerBody<_>) =
            bounds.iter().map(|it| reached(grid, it, reach)).unzip();
        holders.iter_mut().zip(keepers).for_each(|(holders, keeper)| holders.extend([keeper]));
        for &id in nesting.outermost_first.iter().rev() {
            if let Some(outer) = nesting.around[id].body() {
                let inner = holders[id].clone();
                holders[outer].extend(inner);
            }
        }
        let is_held = |id: &BodyId| holders[*id].contains(&grid.rank);
        let outermost_first: Vec<BodyId> = nesting.outermost_first.iter().copied().filter(is_held).collect();
        let holders = outermost_first.iter().map(|&id| (id, holders[id].iter().copied().collect())).collect();
        Self { rank: grid.rank, bounds, owners, holders, outermost_first }
    }

    /// For bodies of which each is now kept by one rank. The keeper stays a holder, and sends its value to
    /// the others. Returns what this rank was sent. Collective.
    pub fn spread<T: DeserializeOwned>(
        grid: &Grid,
        nesting: &Nesting,
        world: &World,
        reach: f64,
        kept: &Held<(Bounds, impl Serialize)>,
    ) -> (Self, Vec<(BodyId, T)>) {
        let places = world.directory(
            nesting.around.len(),
            &kept.map(|_, (bounds, _)| [bounds[0], bounds[1], [grid.rank as f64; 3]]),
        );
        let keepers: Vec<usize> = places.iter().map(|place| place[2][0] as usize).collect();
        let roster = Self::new(
            grid,
            nesting,
            places.iter().map(|place| [place[0], place[1]]).collect(),
            reach,
            &keepers,
        );
        let letters = kept
            .iter()
            .flat_map(|(id, (_, value))| roster.holders[id].iter().map(move |&to| (to, (id, value))));
        let received = world.post_items(letters, roster.holders.keys().map(|id| keepers[usize::from(id)]));
        (roster, received)
    }

    /// A table over the bodies that this rank holds.
    pub fn held(&self) -> Held<()> {
        self.holders.map(|_, _| ())
    }

    pub fn owns(&self, id: BodyId) -> bool {
        self.owners[id] == self.rank
    }

    /// The entries of a table for the bodies that this rank owns.
    pub fn owned<'a, T>(&self, table: &'a Held<T>) -> impl Iterator<Item = (BodyId, &'a T)> {
        table.iter().filter(|(id, _)| self.owns(*id))
    }

    /// All the holders' items for each body that this rank owns. Collective.
    pub fn to_owners<T: Serialize + DeserializeOwned>(
        &self,
        world: &World,
        items: Held<Vec<T>>,
    ) -> Held<Vec<T>> {
        let letters = items.iter().map(|(id, items)| (self.owners[id], (id, items)));
        let senders = self.owned(&self.holders).flat_map(|(_, holders)| holders.iter().copied());
        let received: Vec<(BodyId, Vec<T>)> = world.post_items(letters, senders);
        let mut all: Held<Vec<T>> = items.into_pairs().filter(|(id, _)| self.owns(*id)).collect();
        received.into_iter().for_each(|(id, items)| all[id].extend(items));
        all
    }

    /// Merges the holders' floats for some bodies, which they must list in one order. Each holder merges a
    /// part and hands that back, so that all end with the same bits. Collective.
    fn merge<'a>(
        &self,
        world: &World,
        lists: impl Iterator<Item = (BodyId, &'a mut [f64])>,
        merge: impl Fn(&mut [f64], &[f64]),
    ) {
        // By peer: the parts that it merges, and the places among this rank's own of those that it adds to.
        let (mut peers, mut own) = (BTreeMap::<usize, (Vec<&mut [f64]>, Vec<usize>)>::new(), Vec::new());
        for (id, values) in lists.filter(|(id, _)| self.holders[*id].len() > 1) {
            let holders = &self.holders[id];
            let len = values.len().div_ceil(holders.len()).max(1).next_multiple_of(PART);
            for (&holder, part) in holders.iter().zip(values.chunks_mut(len)) {
                if holder != self.rank {
                    peers.entry(holder).or_default().0.push(part);
                    continue;
                }
                holders
                    .iter()
                    .filter(|&&peer| peer != holder)
                    .for_each(|&peer| peers.entry(peer).or_default().1.push(own.len()));
                own.push(part);
            }
        }
        let mut theirs: Vec<Vec<f64>> = peers
            .values()
            .map(|(parts, _)| parts.iter().flat_map(|part| &**part).copied().collect())
            .collect();
        let ours = |own: &[&mut [f64]]| -> Vec<Vec<f64>> {
            peers
                .values()
                .map(|(_, places)| places.iter().flat_map(|&place| &*own[place]).copied().collect())
                .collect()
        };
        let swap = |sends: &[Vec<f64>], rooms: &mut [Vec<f64>]| {
            let ranks = || peers.keys().copied();
            world.exchange(
                ranks().zip(sends.iter().map(Vec::as_slice)),
                ranks().zip(rooms.iter_mut().map(Vec::as_mut_slice)),
            );
        };
        let mut added = ours(&own);
        swap(&theirs, &mut added);
        for ((_, places), mut added) in peers.values().zip(added.iter().map(Vec::as_slice)) {
            for &place in places {
                let part = added.split_off(..own[place].len()).unwrap_or_default();
                merge(own[place], part);
            }
        }
        swap(&ours(&own), &mut theirs);
        for ((parts, _), merged) in peers.into_values().zip(theirs) {
            parts.into_iter().flatten().zip(merged).for_each(|(value, merged)| *value = merged);
        }
    }

    /// Adds up the holders' parts of some bodies' floats, which they must list in one order. Collective.
    pub fn add_up<'a>(&self, world: &World, lists: impl Iterator<Item = (BodyId, &'a mut [f64])>) {
        self.merge(world, lists, |sums, parts| {
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part)
        });
    }

    /// The same for a table.
    pub fn sum<T: bytemuck::Pod>(&self, world: &World, mut parts: Held<T>) -> Held<T> {
        self.add_up(
            world,
            parts.iter_mut().map(|(id, part)| (id, bytemuck::cast_slice_mut(std::slice::from_mut(part)))),
        );
        parts
    }

    /// For each body, the entry of any holder whose first value is largest. That value is negative infinity
    /// if there is no entry. Collective.
    pub fn best<const N: usize>(
        &self,
        world: &World,
        contests: Held<impl IntoIterator<Item = [f64; N]>>,
    ) -> Held<[f64; N]> {
        let none = std::array::from_fn(|k| if k == 0 { f64::NEG_INFINITY } else { 0.0 });
        let better = |a: [f64; N], b: [f64; N]| if b[0] > a[0] { b } else { a };
        let mut entries: Held<[f64; N]> =
            contests.into_pairs().map(|(id, entries)| (id, entries.into_iter().fold(none, better))).collect();
        self.merge(world, entries.iter_mut().map(|(id, entry)| (id, &mut entry[..])), |best, other| {
            if other[0] > best[0] {
                best.copy_from_slice(other);
            }
        });
        entries
    }
}

impl World {
    /// The floats of all `count` bodies on every rank, from a table in which one rank lists each. Collective.
    pub(crate) fn directory<T: bytemuck::Pod>(&self, count: usize, listed: &Held<T>) -> PerBody<T> {
        let mut all: PerBody<T> = vec![T::zeroed(); count].into();
        listed.iter().for_each(|(id, entry)| all[id] = *entry);
        self.sum(bytemuck::cast_slice_mut(&mut all.raw));
        all
    }

    /// The items that ranks have about their bodies, on every rank, in the order of those. Collective.
    pub(crate) fn gather_by_body<T: Serialize + DeserializeOwned>(
        &self,
        items: impl Iterator<Item = (BodyId, T)>,
    ) -> Held<T> {
        self.gather_rare(items.collect()).into_iter().collect()
    }
}
