//! Ranks that reach each other through MPI.

use crate::Cancel;
use mpi::Threading;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use risq_engines::core::cluster::{Cluster, Network};
use std::thread::{self, ThreadId};

/// Keeps MPI open until it is dropped, on the thread that opened it.
pub(super) struct Session {
    _universe: Universe,
    /// Whether the library tolerates other threads beside the one that calls it.
    pub allows_threads: bool,
}

/// We ask for `Funneled`, under which only the thread that opened MPI may call it.
struct World {
    main_thread: ThreadId,
}

/// `None` if the program has opened MPI itself, and so is in charge of its ranks.
pub(super) fn open() -> Option<Session> {
    let (universe, provided) = mpi::initialize_with_threading(Threading::Funneled)?;
    Some(Session { _universe: universe, allows_threads: provided >= Threading::Funneled })
}

impl Session {
    pub fn cluster(&self, signal: Cancel) -> Cluster {
        let world = SimpleCommunicator::world();
        let network = World { main_thread: thread::current().id() };
        Cluster::new(Box::new(network), world.rank() as usize, world.size() as usize, signal)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // An orderly end would wait for ranks that are waiting for this one.
        if thread::panicking() {
            SimpleCommunicator::world().abort(1);
        }
    }
}

impl Network for World {
    /// MPI counts bytes in an `i32`, so long messages go in several rounds.
    fn exchange(&self, message: &[u8]) -> Vec<Vec<u8>> {
        assert_eq!(thread::current().id(), self.main_thread, "only the main thread calls MPI");
        let world = SimpleCommunicator::world();
        let ranks = world.size() as usize;
        let mut lengths = vec![0_usize; ranks];
        world.all_gather_into(&message.len(), &mut lengths[..]);
        let mut messages: Vec<Vec<u8>> =
            lengths.iter().map(|&length| Vec::with_capacity(length)).collect();
        let round = (1 << 28) / ranks;
        let longest = lengths.iter().copied().max().unwrap_or(0);
        for start in (0..longest).step_by(round) {
            let part = |length: usize| start.min(length)..(start + round).min(length);
            let counts: Vec<i32> =
                lengths.iter().map(|&length| part(length).len() as i32).collect();
            let offsets: Vec<i32> = counts
                .iter()
                .scan(0, |next, count| Some(std::mem::replace(next, *next + count)))
                .collect();
            let mut received = vec![0_u8; counts.iter().sum::<i32>() as usize];
            let mut partition = PartitionMut::new(&mut received[..], &counts[..], &offsets[..]);
            world.all_gather_varcount_into(&message[part(message.len())], &mut partition);
            for ((message, &offset), &count) in messages.iter_mut().zip(&offsets).zip(&counts) {
                message.extend(&received[offset as usize..][..count as usize]);
            }
        }
        messages
    }
}
