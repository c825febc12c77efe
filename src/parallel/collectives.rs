//! What all ranks do together: sums, contests, broadcasts and verdicts.

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{LONGEST_MESSAGE, Sent, World, count, decode, encode};
use crate::error::Result;

impl World {
    pub(crate) fn barrier(&self) {
        self.talk(Sent::in_tree(self.size(), 0), |world| world.barrier());
    }

    pub(super) fn reduce(
        &self,
        among: Option<&SimpleCommunicator>,
        values: &mut [f64],
        operation: SystemOperation,
    ) {
        let Some(among) = among.filter(|_| !values.is_empty()) else { return };
        let (sent, own) = (Sent::in_reduction(among.size() as usize, size_of_val(values)), values.to_vec());
        self.talk(sent, |_| among.all_reduce_into(&own[..], values, operation));
    }

    /// Replaces each value by its sum over ranks.
    pub(crate) fn sum(&self, values: &mut [f64]) {
        self.reduce(self.communicator().as_ref(), values, SystemOperation::sum());
    }

    /// Replaces each value by its largest over ranks.
    pub(crate) fn max(&self, values: &mut [f64]) {
        self.reduce(self.communicator().as_ref(), values, SystemOperation::max());
    }

    pub(crate) fn sum_of(&self, mut value: f64) -> f64 {
        self.sum(std::slice::from_mut(&mut value));
        value
    }

    pub(crate) fn max_of(&self, mut value: f64) -> f64 {
        self.max(std::slice::from_mut(&mut value));
        value
    }

    /// Gives every rank the value that `sender` has, of any size.
    fn broadcast<T: Serialize + DeserializeOwned>(&self, sender: usize, value: Option<T>) -> T {
        let value = value.filter(|_| self.rank() == sender);
        let mut bytes = value.as_ref().filter(|_| self.size() > 1).map_or_else(Vec::new, encode);
        self.talk(Sent::in_tree(self.size(), bytes.len()), |world| {
            let (sender, mut length) = (world.process_at_rank(count(sender)), bytes.len());
            sender.broadcast_into(&mut length);
            bytes.resize(length, 0);
            bytes.chunks_mut(LONGEST_MESSAGE).for_each(|part| sender.broadcast_into(part));
        });
        value.unwrap_or_else(|| decode(&bytes))
    }

    /// Every rank's value, in rank order, on every rank.
    pub(crate) fn all_gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        if self.size() == 1 {
            return vec![value];
        }
        let (own, mut lengths) = (encode(&value), vec![0usize; self.size()]);
        let sent = |bytes: usize| Sent::in_tree(self.size(), bytes);
        self.talk(sent(size_of_val(&lengths[1..])), |world| {
            world.all_gather_into(&own.len(), &mut lengths[..])
        });
        let total: usize = lengths.iter().sum();
        if total > LONGEST_MESSAGE {
            let mut value = Some(value);
            let from = |sender| self.broadcast(sender, value.take_if(|_| sender == self.rank()));
            return (0..self.size()).map(from).collect();
        }
        let counts: Vec<i32> = lengths.into_iter().map(count).collect();
        let starts: Vec<i32> = counts.iter().scan(0, |at, n| Some(std::mem::replace(at, *at + n))).collect();
        let mut all = vec![0u8; total];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.talk(sent(total - own.len()), |world| world.all_gather_varcount_into(&own[..], &mut parts));
        starts.iter().zip(&counts).map(|(&at, &n)| decode(&all[at as usize..][..n as usize])).collect()
    }

    /// All ranks' items on every rank, at the cost of one number if there are none.
    pub(crate) fn gather_rare<T: Serialize + DeserializeOwned>(&self, items: Vec<T>) -> Vec<T> {
        match self.max_of(items.len() as f64) {
            0.0 => items,
            _ => self.all_gather(items).into_iter().flatten().collect(),
        }
    }

    /// Runs `task` on rank 0 and gives every rank its outcome. Rank 0 does not wait for the others.
    pub(crate) fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        task: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.broadcast(0, self.is_root().then(task))
    }

    /// Makes one rank's failure everyone's: all get the error of the lowest rank that has one.
    pub(crate) fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let urgency = if outcome.is_err() { self.size() - self.rank() } else { 0 };
        match self.max_of(urgency as f64) as usize {
            0 => outcome,
            first => Err(self.broadcast(self.size() - first, outcome.err())),
        }
    }
}
