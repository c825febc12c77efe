//! The ranks of a job and what they say to each other: the only home of MPI calls.

mod clock;
mod collectives;
mod exchange;
mod hints;
pub mod launch;
pub mod resources;
mod team;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use clock::{Clock, Phase, Seconds, Usage};
pub use hints::Hints;
pub use team::Team;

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
    sent: Sent,
}

/// What a rank sends. MPI picks its own algorithms for collectives, so these count the usual ones.
#[derive(Clone, Copy, Debug, Default)]
struct Sent {
    bytes: usize,
    messages: usize,
}

impl Sent {
    /// One message for each level of a tree over some ranks.
    fn in_tree(ranks: usize, bytes: usize) -> Self {
        Self { bytes, messages: ranks.next_power_of_two().ilog2() as usize }
    }

    /// By recursive doubling if the values are few, and otherwise by a reduce-scatter and an allgather.
    fn in_reduction(ranks: usize, bytes: usize) -> Self {
        let Self { messages, .. } = Self::in_tree(ranks, bytes);
        match bytes {
            ..4096 => Self { bytes: messages * bytes, messages },
            _ => Self { bytes: 2 * bytes * (ranks - 1) / ranks, messages: 2 * messages },
        }
    }
}

/// The most bytes in one message, which 32-bit counts can hold. Unit tests cross it with small values.
const LONGEST_MESSAGE: usize = if cfg!(test) { 64 } else { 1 << 30 };

fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect("plain data serialises")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    rmp_serde::from_slice(bytes).expect("ranks run the same code")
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

    /// Makes a call, and books its cost. `None` if this rank is alone.
    fn talk<R>(&self, sent: Sent, call: impl FnOnce(&SimpleCommunicator) -> R) -> Option<R> {
        let (world, start) = (self.communicator()?, Instant::now());
        let result = call(&world);
        let Traffic { seconds, sent: Sent { bytes, messages } } = self.traffic();
        let sent = Sent { bytes: bytes + sent.bytes, messages: messages + sent.messages };
        self.0.traffic.set(Traffic { seconds: seconds + start.elapsed().as_secs_f64(), sent });
        Some(result)
    }
}
