//! The ranks of a job and what they say to each other: the only home of MPI calls.

mod clock;
mod hints;
pub mod launch;
pub mod resources;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use clock::{Clock, Phase, Seconds};
pub use hints::Hints;

use crate::error::{Error, Result};

/// The processes that solve a problem together.
///
/// Whatever takes a `World` is collective: every rank must make the same calls in the same order,
/// and every rank gets the same error if one fails. MPI ends when the last clone is dropped.
#[derive(Clone)]
pub struct World(Rc<Shared>);

struct Shared {
    rank: usize,
    size: usize,
    traffic: Cell<Traffic>,
    mpi: Option<Universe>,
}

/// What communication has cost this rank so far.
#[derive(Clone, Copy, Debug, Default)]
struct Traffic {
    seconds: f64,
    bytes: u64,
}

/// The most bytes in one message, which 32-bit counts can hold. Unit tests cross it with small values.
const LONGEST_MESSAGE: usize = if cfg!(test) { 64 } else { 1 << 30 };

fn encode(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("plain data serialises")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    serde_json::from_slice(bytes).expect("ranks run the same code")
}

/// A length as the 32-bit count that MPI takes.
pub(crate) fn count(length: usize) -> i32 {
    i32::try_from(length).expect("a message holds at most a few planes")
}

impl World {
    /// Starts MPI and joins the job that launched this process, or a job of one if none did.
    ///
    /// # Errors
    /// If MPI was started before, or the launcher belongs to another MPI than this build.
    pub fn start() -> Result<Self> {
        let world = Self::join()?;
        launch::check_launcher(world.size()).map(|()| world)
    }

    /// Like [`World::start`], but under another MPI's launcher each process is a job of one.
    pub(crate) fn join() -> Result<Self> {
        if launch::is_alone() {
            return Ok(Self::serial());
        }
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::system("MPI can be started only once in a process"))?;
        let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
        Ok(Self(Rc::new(Shared { rank, size, traffic: Cell::default(), mpi: Some(universe) })))
    }

    /// This process alone, without MPI.
    pub fn serial() -> Self {
        Self(Rc::new(Shared { rank: 0, size: 1, traffic: Cell::default(), mpi: None }))
    }

    /// This process's number, from zero.
    pub fn rank(&self) -> usize {
        self.0.rank
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// Logs progress, once for the whole job.
    pub(crate) fn inform(&self, news: impl std::fmt::Display) {
        if self.is_root() {
            log::info!("{news}");
        }
    }

    /// Tells the user of something that may spoil the results.
    pub(crate) fn warn(&self, message: impl std::fmt::Display) {
        if self.is_root() {
            log::warn!("{message}");
        }
    }

    fn traffic(&self) -> Traffic {
        self.0.traffic.get()
    }

    /// The communicator for parallel HDF5, if there are other ranks.
    pub(crate) fn raw(&self) -> Option<mpi::ffi::MPI_Comm> {
        self.communicator().map(|world| world.as_raw())
    }

    /// Whether MPI lets this process have threads beside the one that calls it.
    fn allows_threads(&self) -> bool {
        self.0.mpi.is_none() || mpi::environment::threading_support() >= mpi::Threading::Funneled
    }

    /// Ends every rank of the job at once. Any thread of any one rank may call it.
    pub(crate) fn abort(status: u8) -> ! {
        if mpi::environment::is_initialized() && !mpi::environment::is_finalized() {
            let mut is_main = 0;
            // SAFETY: MPI is running, and this is one of the few calls that any thread may make.
            unsafe { mpi::ffi::MPI_Is_thread_main(&mut is_main) };
            if is_main != 0 && SimpleCommunicator::world().size() > 1 {
                SimpleCommunicator::world().abort(status.into());
            }
        }
        // The launcher ends a job that has lost a rank. Exit handlers are skipped, since HDF5's calls MPI.
        // SAFETY: ending the process is always sound.
        unsafe { libc::_exit(status.into()) }
    }

    fn communicator(&self) -> Option<SimpleCommunicator> {
        self.0.mpi.as_ref().filter(|_| self.size() > 1).map(Universe::world)
    }

    /// Makes a call that sends about `bytes`, and books its cost. `None` if this rank is alone.
    fn talk<R>(&self, bytes: usize, call: impl FnOnce(&SimpleCommunicator) -> R) -> Option<R> {
        let (world, start) = (self.communicator()?, Instant::now());
        let result = call(&world);
        let before = self.traffic();
        let seconds = before.seconds + start.elapsed().as_secs_f64();
        self.0.traffic.set(Traffic { seconds, bytes: before.bytes + bytes as u64 });
        Some(result)
    }

    pub(crate) fn barrier(&self) {
        self.talk(0, |world| world.barrier());
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        self.talk(size_of_val(values), |world| {
            let own = values.to_vec();
            world.all_reduce_into(&own[..], values, operation);
        });
    }

    /// Replaces each value by its sum over ranks.
    pub(crate) fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    /// Replaces each value by its largest over ranks.
    pub(crate) fn max(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    pub(crate) fn sum_of(&self, mut value: f64) -> f64 {
        self.sum(std::slice::from_mut(&mut value));
        value
    }

    pub(crate) fn max_of(&self, mut value: f64) -> f64 {
        self.max(std::slice::from_mut(&mut value));
        value
    }

    /// For each of a list of contests, the entry on any rank whose first value is largest. That value is
    /// negative infinity if there is no entry.
    pub(crate) fn best<const N: usize>(
        &self,
        contests: impl Iterator<Item: Iterator<Item = [f64; N]>>,
    ) -> Vec<[f64; N]> {
        let none = std::array::from_fn(|k| if k == 0 { f64::NEG_INFINITY } else { 0.0 });
        let mut entries: Vec<[f64; N]> =
            contests.map(|own| own.fold(none, |a, b| if b[0] > a[0] { b } else { a })).collect();
        let mut scores: Vec<f64> = entries.iter().map(|entry| entry[0]).collect();
        self.max(&mut scores);
        let priority = (self.size() - self.rank()) as f64;
        let bid = |(entry, score): (&[f64; N], &f64)| if entry[0] == *score { priority } else { 0.0 };
        let mut winners: Vec<f64> = entries.iter().zip(&scores).map(bid).collect();
        self.max(&mut winners);
        for (entry, _) in entries.iter_mut().zip(winners).filter(|(_, winner)| *winner != priority) {
            *entry = [0.0; N];
        }
        self.sum(entries.as_flattened_mut());
        entries
    }

    /// Every rank's values in rank order, on rank 0; nothing on the others. They travel as floats.
    pub(crate) fn gather<T: bytemuck::Pod>(&self, values: &[T]) -> Vec<T> {
        let gathered = self.talk(size_of_val(values), |world| {
            if !self.is_root() {
                world.process_at_rank(0).send(bytemuck::cast_slice::<T, f64>(values));
                return Vec::new();
            }
            let mut all = values.to_vec();
            for rank in 1..world.size() {
                all.extend(bytemuck::cast_slice::<f64, T>(&world.process_at_rank(rank).receive_vec().0));
            }
            all
        });
        gathered.unwrap_or_else(|| values.to_vec())
    }

    /// Gives every rank the value that `sender` has, of any size. Floats in it must be finite.
    fn broadcast<T: Serialize + DeserializeOwned>(&self, sender: usize, value: Option<T>) -> T {
        let value = value.filter(|_| self.rank() == sender);
        let mut bytes = value.as_ref().filter(|_| self.size() > 1).map_or_else(Vec::new, encode);
        self.talk(bytes.len(), |world| {
            let (sender, mut length) = (world.process_at_rank(count(sender)), bytes.len());
            sender.broadcast_into(&mut length);
            bytes.resize(length, 0);
            bytes.chunks_mut(LONGEST_MESSAGE).for_each(|part| sender.broadcast_into(part));
        });
        value.unwrap_or_else(|| decode(&bytes))
    }

    /// Every rank's value, in rank order, on every rank. Floats in it must be finite.
    pub(crate) fn all_gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        let (own, mut lengths) = (encode(&value), vec![0usize; self.size()]);
        self.talk(0, |world| world.all_gather_into(&own.len(), &mut lengths[..]));
        let total: usize = lengths.iter().sum();
        if self.size() == 1 || total > LONGEST_MESSAGE {
            let mut value = Some(value);
            let from = |sender| self.broadcast(sender, value.take_if(|_| sender == self.rank()));
            return (0..self.size()).map(from).collect();
        }
        let counts: Vec<i32> = lengths.into_iter().map(count).collect();
        let starts: Vec<i32> = counts.iter().scan(0, |at, n| Some(std::mem::replace(at, *at + n))).collect();
        let mut all = vec![0u8; total];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.talk(own.len(), |world| world.all_gather_varcount_into(&own[..], &mut parts));
        starts.iter().zip(&counts).map(|(&at, &n)| decode(&all[at as usize..][..n as usize])).collect()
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

    /// Swaps an equal part of `outgoing` with each other rank. Both buffers hold the parts in rank
    /// order and leave this rank's out.
    pub(crate) fn all_to_all(&self, outgoing: &[f64], incoming: &mut [f64]) {
        self.talk(size_of_val(outgoing), |world| {
            let part = outgoing.len() / (self.size() - 1);
            let (counts, starts): (Vec<i32>, Vec<i32>) = (0..self.size())
                .map(|r| (usize::from(r != self.rank()), r - usize::from(r > self.rank())))
                .map(|(parts, before)| (count(parts * part), count(before * part)))
                .unzip();
            let sent = mpi::datatype::Partition::new(outgoing, &counts[..], &starts[..]);
            world.all_to_all_varcount_into(&sent, &mut PartitionMut::new(incoming, &counts[..], &starts[..]));
        });
    }

    /// Sends and receives messages at once. Those between two ranks are matched in order.
    pub(crate) fn exchange(&self, sends: &[(usize, &[f64])], receives: &mut [(usize, Vec<f64>)]) {
        let bytes = sends.iter().map(|(_, values)| size_of_val(*values)).sum();
        self.talk(bytes, |world| {
            let peer = |rank: usize| world.process_at_rank(count(rank));
            mpi::request::scope(|scope| {
                let sent: Vec<_> =
                    sends.iter().map(|&(to, values)| peer(to).immediate_send(scope, values)).collect();
                for (from, values) in receives {
                    peer(*from).receive_into(&mut values[..]);
                }
                sent.into_iter().for_each(|request| request.wait_without_status());
            });
        });
    }
}
