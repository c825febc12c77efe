//! Messages from one rank to another.

use std::collections::{BTreeMap, BTreeSet};

use mpi::datatype::{Partition, PartitionMut};
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{LONGEST_MESSAGE, Sent, World, count, decode, encode};

impl World {
    /// Sends and receives at once. Messages between two ranks are matched in order, empty ones are left
    /// out, and a rank may write to itself. Only the ranks that are named need call it.
    pub(crate) fn exchange<'a, T: Equivalence + Copy + 'a>(
        &self,
        sends: impl IntoIterator<Item = (usize, &'a [T])>,
        receives: impl IntoIterator<Item = (usize, &'a mut [T])>,
    ) {
        let longest = LONGEST_MESSAGE / size_of::<T>();
        let sends =
            sends.into_iter().flat_map(|(to, values)| values.chunks(longest).map(move |part| (to, part)));
        let (own, sends): (Vec<_>, Vec<_>) = sends.partition(|(to, _)| *to == self.rank());
        let receives = receives
            .into_iter()
            .flat_map(|(from, room)| room.chunks_mut(longest).map(move |part| (from, part)));
        let (rooms, receives): (Vec<_>, Vec<_>) = receives.partition(|(from, _)| *from == self.rank());
        rooms.into_iter().zip(own).for_each(|((_, room), (_, values))| room.copy_from_slice(values));
        let bytes = sends.iter().map(|(_, values)| size_of_val(*values)).sum();
        self.talk(Sent { bytes, messages: sends.len() }, |world| {
            let peer = |rank: usize| world.process_at_rank(count(rank));
            mpi::request::scope(|scope| {
                let awaited =
                    receives.into_iter().map(|(from, room)| peer(from).immediate_receive_into(scope, room));
                let sent = sends.into_iter().map(|(to, values)| peer(to).immediate_send(scope, values));
                let requests: Vec<_> = awaited.chain(sent).collect();
                requests.into_iter().for_each(|request| request.wait_without_status());
            });
        });
    }

    /// Sends values of any size to other ranks, and returns one from each of `senders`.
    fn post<T: DeserializeOwned>(&self, letters: &[(usize, impl Serialize)], senders: &[usize]) -> Vec<T> {
        let letters: Vec<(usize, Vec<u8>)> = letters.iter().map(|(to, value)| (*to, encode(value))).collect();
        let (sizes, mut lengths) =
            (Vec::from_iter(letters.iter().map(|(_, bytes)| bytes.len())), vec![0; senders.len()]);
        let receivers = || letters.iter().map(|(to, _)| *to);
        self.exchange(receivers().zip(sizes.chunks(1)), senders.iter().copied().zip(lengths.chunks_mut(1)));
        let mut rooms: Vec<Vec<u8>> = lengths.into_iter().map(|length| vec![0; length]).collect();
        self.exchange(
            letters.iter().map(|(to, bytes)| (*to, &bytes[..])),
            senders.iter().copied().zip(rooms.iter_mut().map(Vec::as_mut_slice)),
        );
        rooms.iter().map(|bytes| decode(bytes)).collect()
    }

    /// Sends other ranks their items, and returns all those from some senders, who may be named many times.
    /// This rank is passed over as either.
    pub(crate) fn post_items<T: DeserializeOwned>(
        &self,
        items: impl Iterator<Item = (usize, impl Serialize)>,
        senders: impl Iterator<Item = usize>,
    ) -> Vec<T> {
        let mut letters = BTreeMap::<usize, Vec<_>>::new();
        items
            .filter(|(to, _)| *to != self.rank())
            .for_each(|(to, item)| letters.entry(to).or_default().push(item));
        let senders = Vec::from_iter(senders.filter(|&from| from != self.rank()).collect::<BTreeSet<_>>());
        self.post::<Vec<T>>(&Vec::from_iter(letters), &senders).into_iter().flatten().collect()
    }

    /// Hands rank 0 each rank's value in turn, so that it never holds more than two. Collective.
    pub(crate) fn file_past_root<T: Serialize + DeserializeOwned>(&self, value: T, mut take: impl FnMut(T)) {
        if self.is_root() {
            take(value);
            (1..self.size()).flat_map(|rank| self.post(&[(0, ()); 0], &[rank])).for_each(take);
        } else {
            self.post::<()>(&[(0, value)], &[]);
        }
    }

    /// Every rank's values in rank order, on rank 0; nothing on the others. Collective.
    pub(crate) fn gather<T: Serialize + DeserializeOwned>(&self, values: Vec<T>) -> Vec<T> {
        let mut all = Vec::new();
        self.file_past_root(values, |part| all.extend(part));
        all
    }

    /// Swaps an equal part of `outgoing` with each other rank. Both buffers hold the parts in rank
    /// order and leave this rank's out. Collective.
    pub(crate) fn all_to_all(&self, outgoing: &[f64], incoming: &mut [f64]) {
        self.talk(Sent { bytes: size_of_val(outgoing), messages: self.size() - 1 }, |world| {
            let part = outgoing.len() / (self.size() - 1);
            let (counts, starts): (Vec<i32>, Vec<i32>) = (0..self.size())
                .map(|r| (usize::from(r != self.rank()), r - usize::from(r > self.rank())))
                .map(|(parts, before)| (count(parts * part), count(before * part)))
                .unzip();
            let sent = Partition::new(outgoing, &counts[..], &starts[..]);
            world.all_to_all_varcount_into(&sent, &mut PartitionMut::new(incoming, &counts[..], &starts[..]));
        });
    }
}
