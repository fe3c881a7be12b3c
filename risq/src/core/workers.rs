//! The threads that an analysis may use.

use crate::Error;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// More threads than this could only be a slip.
const MOST_THREADS: usize = 4096;

/// As much as the main thread has: vector code needs large frames when it is not optimised.
const STACK_BYTES: usize = 8 << 20;

/// One thread needs no pool, which keeps small jobs quick to start.
pub(crate) struct Workers(Option<ThreadPool>);

impl Workers {
    /// `None` stands for all cores.
    pub fn new(threads: Option<usize>) -> Result<Self, Error> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        match threads.unwrap_or_else(cores) {
            1 => Ok(Self(None)),
            threads @ 2..=MOST_THREADS => {
                let pool =
                    ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
                Ok(Self(Some(pool.map_err(std::io::Error::other)?)))
            }
            threads => Err(Error::request(format!(
                "threads is {threads}, but must be from 1 to {MOST_THREADS}"
            ))),
        }
    }

    pub fn threads(&self) -> usize {
        self.0.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    /// Does `work` on each item, and returns the results in order. Calls may nest.
    pub fn map<I: Send, T: Send>(&self, items: Vec<I>, work: impl Fn(I) -> T + Sync) -> Vec<T> {
        match &self.0 {
            Some(pool) if items.len() > 1 => {
                pool.install(|| items.into_par_iter().with_max_len(1).map(&work).collect())
            }
            _ => items.into_iter().map(work).collect(),
        }
    }
}
