//! Shares work among the processes of a cluster job.
//!
//! Every rank runs the same analysis and takes the same decisions. Where one process would work
//! through a list, each rank does its share and then learns the results of all the others.

use crate::core::workers::Workers;
use crate::{Cancel, Error, Outcome};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::atomic::{AtomicBool, Ordering};

/// How ranks reach each other. Only the thread that made it may use it.
pub trait Network: Send + Sync {
    /// Sends this rank's message to all, and returns every rank's in order.
    fn exchange(&self, message: &[u8]) -> Vec<Vec<u8>>;
}

/// A result that can travel between ranks without losing a bit.
pub trait Wire: Sized {
    fn encode(&self) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Option<Self>;
}

/// Marks a result that travels as JSON, which keeps every bit of a finite number.
pub trait AsJson: Serialize + DeserializeOwned {}

impl<T: AsJson> Wire for T {
    fn encode(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("results are plain data")
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok()
    }
}

impl AsJson for Outcome {}
impl<A: Serialize + DeserializeOwned, B: AsJson> AsJson for (A, B) {}

struct Threads(usize);

impl Wire for Threads {
    fn encode(&self) -> Vec<u8> {
        self.0.to_le_bytes().into()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        Some(Self(usize::from_le_bytes(*bytes.as_array()?)))
    }
}

/// The first byte of a message.
const WORKING: u8 = 0;
const INTERRUPTED: u8 = 1;
/// The rest of the message is why the rank failed, or empty.
const LEAVING: u8 = 2;

pub struct Cluster {
    network: Box<dyn Network>,
    /// Asked for once, since worker threads need them and may not use the network.
    rank: usize,
    ranks: usize,
    /// This rank's own Ctrl-C.
    signal: Cancel,
    /// Raised on all ranks at the same exchange, so that none stops while others wait for it.
    agreed_cancel: Cancel,
    /// Some rank has left, so there can be no further exchange.
    closed: AtomicBool,
}

impl Cluster {
    pub fn new(network: Box<dyn Network>, rank: usize, ranks: usize, signal: Cancel) -> Self {
        Self {
            network,
            rank,
            ranks,
            signal,
            agreed_cancel: Cancel::new(),
            closed: AtomicBool::new(false),
        }
    }

    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// Whether some rank had been interrupted by the latest exchange.
    pub fn is_interrupted(&self) -> bool {
        self.agreed_cancel.is_cancelled()
    }

    /// Whether this is the rank that prints.
    pub fn leads(&self) -> bool {
        self.rank == 0
    }

    /// Like `Workers::map`, with the items dealt out among the ranks. `work` must be deterministic.
    pub fn map<I: Copy + Send, T: Wire + Send>(
        &self,
        workers: &Workers,
        items: &[I],
        work: impl Fn(I) -> Result<T, Error> + Sync,
    ) -> Result<Vec<Result<T, Error>>, Error> {
        let own = items.iter().copied().skip(self.rank).step_by(self.ranks()).collect();
        let encoded =
            workers.map(own, |item| work(item).map(|result| result.encode()).unwrap_or_default());
        let mut message = vec![if self.signal.is_cancelled() { INTERRUPTED } else { WORKING }];
        for bytes in encoded {
            message.extend((bytes.len() as u64).to_le_bytes());
            message.extend(bytes);
        }
        let messages = self.exchange(&message)?;
        if self.closed.load(Ordering::Relaxed) {
            return Err(failure("a rank ended early; do all ranks run the same command?"));
        }
        let mut unread: Vec<&[u8]> = messages.iter().map(|message| &message[1..]).collect();
        let results = items.iter().zip((0..self.ranks()).cycle()).map(|(&item, rank)| {
            let mismatch = || {
                failure(&format!("rank {rank} did other work; do all ranks run the same command?"))
            };
            match take_part(&mut unread[rank]).ok_or_else(mismatch)? {
                // The work failed there. Doing it again here gives every rank the same error.
                [] => Ok(work(item)),
                bytes => T::decode(bytes).map(Ok).ok_or_else(mismatch),
            }
        });
        results.collect()
    }

    /// Fails unless all ranks give the same description of their work.
    pub fn agree_on(&self, work: &str) -> Result<(), Error> {
        let messages = self.exchange(&[&[WORKING], work.as_bytes()].concat())?;
        match messages.iter().position(|message| *message != messages[0]) {
            Some(rank) => Err(failure(&format!(
                "rank {rank} does not run the same model and command as rank 0"
            ))),
            None => Ok(()),
        }
    }

    /// The most threads that any rank has.
    pub fn most_threads(&self, workers: &Workers) -> Result<usize, Error> {
        let threads =
            self.map(workers, &vec![(); self.ranks()], |()| Ok(Threads(workers.threads())))?;
        Ok(threads.into_iter().flatten().map(|Threads(count)| count).max().unwrap_or(1))
    }

    /// Every rank must call this once, however its work ended. It fails if another rank did.
    pub fn leave(&self, error: Option<&Error>) -> Result<(), Error> {
        if self.closed.load(Ordering::Relaxed) {
            return Ok(());
        }
        let reason = error.map(Error::to_string).unwrap_or_default();
        self.exchange(&[&[LEAVING], reason.as_bytes()].concat()).map(drop)
    }

    fn exchange(&self, message: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
        let messages = self.network.exchange(message);
        let any_is = |status| messages.iter().any(|message| message[0] == status);
        self.closed.store(any_is(LEAVING), Ordering::Relaxed);
        if any_is(INTERRUPTED) {
            self.agreed_cancel.cancel();
            self.signal.cancel();
        }
        match messages.iter().position(|message| message[0] == LEAVING && message.len() > 1) {
            Some(rank) => Err(failure(&format!(
                "rank {rank} failed: {}",
                String::from_utf8_lossy(&messages[rank][1..])
            ))),
            None => Ok(messages),
        }
    }
}

fn take_part<'a>(unread: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u64::from_le_bytes(*unread.split_off(..8)?.as_array()?);
    unread.split_off(..usize::try_from(length).ok()?)
}

fn failure(reason: &str) -> Error {
    std::io::Error::other(reason).into()
}
