//! The threads that an analysis may use.

use crate::Error;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Mutex, PoisonError};

/// More threads than this could only be a slip.
const MOST_THREADS: usize = 4096;

/// As much as the main thread has: vector code needs large frames when it is not optimised.
const STACK_BYTES: usize = 8 << 20;

/// One thread needs no pool, which keeps small jobs quick to start.
pub struct Workers(Option<ThreadPool>);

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
        let Some(pool) = self.0.as_ref().filter(|_| items.len() > 1) else {
            return items.into_iter().map(work).collect();
        };
        let slots: Vec<Mutex<(Option<I>, Option<T>)>> =
            items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        for_each_index(pool, slots.len(), &|index| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(&work);
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }
}

/// Not generic, so that rayon's machinery is compiled once.
fn for_each_index(pool: &ThreadPool, count: usize, work: &(dyn Fn(usize) + Sync)) {
    pool.install(|| (0..count).into_par_iter().with_max_len(1).for_each(work));
}

/// Does work that recurses this many levels deep, on a thread with room for them if they are many.
pub fn with_stack_for<T: Send>(
    levels: usize,
    work: impl FnOnce() -> T + Send,
) -> std::io::Result<T> {
    const FEW: usize = 1000;
    const BYTES_A_LEVEL: usize = 1024;
    if levels <= FEW {
        return Ok(work());
    }
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size((1 << 20) + levels * BYTES_A_LEVEL);
        let thread = builder.spawn_scoped(scope, work)?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
