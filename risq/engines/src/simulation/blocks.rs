//! Shares runs among threads and ranks without letting that change a bit.
//!
//! Runs are cut into blocks whose size depends only on the question and the number of runs. Each
//! block has a ChaCha stream of its own, and blocks are merged in order.

use super::log::EventLog;
use super::observe::{Lookahead, Observer};
use super::options::{Estimate, Settings};
use super::tally::Tally;
use super::trial;
use crate::core::cluster::{Cluster, Wire};
use crate::core::task::Task;
use crate::simulation::batch::{Batch, Method};
use crate::{Error, Phase};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// What the default delta takes.
const USUAL_RUNS: u64 = 40_000;
const MOST_BATCHES_IN_A_BLOCK: u64 = 1024;
/// Blocks are taken a wave at a time, so memory does not grow with the number of runs.
const BLOCKS_FOR_EACH_THREAD: u64 = 64;
const ROWS_IN_A_WAVE: u64 = 1 << 21;

pub(super) struct Sampler<'a> {
    task: Task<'a>,
    settings: Settings,
    pub observer: Observer<'a>,
    pub method: Method,
    capacity: u64,
}

/// What some runs have shown.
pub(super) trait Summary: Default + Send + Wire {
    fn merge(&mut self, later: Self);
}

/// What a batch must hold of its runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeping {
    States,
    Commands,
    /// Their commands too; and batches must come one at a time, as for a log.
    InOrder,
}

pub(super) struct Runs<'r, 'm> {
    pub batch: &'r mut Batch<'m>,
    pub random: &'r mut ChaCha8Rng,
    pub lookahead: &'r mut Lookahead,
}

type Observe<'f, T> = dyn Fn(Runs<'_, '_>) -> Result<T, Error> + Sync + 'f;

impl Summary for Tally {
    fn merge(&mut self, later: Self) {
        Self::merge(self, later);
    }
}

/// A number of runs that is fixed before the first of them.
struct Stage {
    number: u16,
    runs: u64,
    block_runs: u64,
    keeping: Keeping,
    finished: AtomicU64,
}

impl<'a> Sampler<'a> {
    pub fn new(task: Task<'a>, options: &Estimate) -> Result<Self, Error> {
        debug_assert!(!task.machine.lacks_strategy());
        let settings = options.settings(task.question)?;
        let observer = Observer::new(task, settings.max_steps);
        let method = match &options.tilt {
            Some(tilt) => Method::tilted(task.machine, tilt),
            None => trial::cheapest(
                task,
                settings.stepping,
                observer.horizon(),
                settings.runs.unwrap_or(USUAL_RUNS),
            ),
        };
        let capacity = method.capacity(task.machine, observer.horizon()) as u64;
        Ok(Self { task, settings, observer, method, capacity })
    }

    /// Adds runs to the tally; fewer than asked for if cancelled. Stages of different numbers are independent.
    pub fn sample(
        &self,
        number: u16,
        runs: u64,
        tally: &mut Tally,
        log: Option<&mut EventLog<'_>>,
    ) -> Result<(), Error> {
        let keeping = if log.is_some() { Keeping::InOrder } else { Keeping::States };
        let log = log.map(Mutex::new);
        self.gather(number, runs, keeping, tally, &|Runs { batch, random, lookahead }| {
            let part = self.observer.observe(batch, random, lookahead)?;
            log.iter().try_for_each(|log| {
                log.lock().unwrap_or_else(PoisonError::into_inner).write(batch)
            })?;
            Ok(part)
        })
    }

    /// Like `sample`, for anything that `observe` makes of a batch that has just started.
    pub fn gather<T: Summary>(
        &self,
        number: u16,
        runs: u64,
        keeping: Keeping,
        all: &mut T,
        observe: &Observe<'_, T>,
    ) -> Result<(), Error> {
        // Many blocks keep many workers busy, and large ones cost less to merge: both grow with the job.
        let batches = ((runs / self.capacity).isqrt() / 4).clamp(1, MOST_BATCHES_IN_A_BLOCK);
        let stage = Stage {
            number,
            runs,
            block_runs: batches * self.capacity,
            keeping,
            finished: AtomicU64::new(0),
        };
        let workers = self.task.workers;
        let blocks = runs.div_ceil(stage.block_runs);
        let wave = if keeping == Keeping::InOrder { 1 } else { self.blocks_in_a_wave(batches)? };
        for first in (0..blocks).step_by(wave as usize).take_while(|_| !self.task.is_stopped()) {
            let wave = Vec::from_iter(first..blocks.min(first + wave));
            let work = |block| self.block(&stage, block, observe);
            let parts = match self.task.cluster.filter(|_| keeping != Keeping::InOrder) {
                Some(cluster) => cluster.map(workers, &wave, work)?,
                None => workers.map(wave, work),
            };
            parts.into_iter().try_for_each(|part| part.map(|part| all.merge(part)))?;
        }
        Ok(())
    }

    fn blocks_in_a_wave(&self, batches: u64) -> Result<u64, Error> {
        let (threads, most_each) = match self.task.cluster {
            // Ranks hear of a failure or an interrupt only between waves, so these must be short.
            Some(cluster) => (
                cluster.ranks() * cluster.most_threads(self.task.workers)?,
                MOST_BATCHES_IN_A_BLOCK / batches,
            ),
            None if self.task.workers.threads() == 1 => (1, 1),
            None => (self.task.workers.threads(), u64::MAX),
        };
        let affordable = ROWS_IN_A_WAVE / self.task.question.rows() / threads as u64;
        Ok(affordable.min(most_each).clamp(1, BLOCKS_FOR_EACH_THREAD) * threads as u64)
    }

    fn block<T: Summary>(
        &self,
        stage: &Stage,
        block: u64,
        observe: &Observe<'_, T>,
    ) -> Result<T, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(self.settings.seed);
        random.set_stream(u64::from(stage.number) << 48 | block);
        let mut batch = Batch::new(
            self.task.machine,
            &self.method,
            self.capacity as usize,
            stage.keeping != Keeping::States,
        );
        let runs = stage.block_runs.min(stage.runs - block * stage.block_runs);
        let mut tally = T::default();
        let mut lookahead = Lookahead::new();
        for first in (0..runs).step_by(self.capacity as usize) {
            batch.start(self.capacity.min(runs - first) as usize);
            match observe(Runs {
                batch: &mut batch,
                random: &mut random,
                lookahead: &mut lookahead,
            }) {
                // An unfinished batch is dropped whole: its runs that ended early are no fair sample.
                Err(Error::Cancelled) => break,
                part => tally.merge(part?),
            }
            let finished = stage.finished.fetch_add(batch.runs() as u64, Ordering::Relaxed)
                + batch.runs() as u64;
            // A rank sees only its own share, so it takes the others to be as far.
            let finished = finished
                .saturating_mul(self.task.cluster.map_or(1, Cluster::ranks) as u64)
                .min(stage.runs);
            self.task.hooks.report(Phase::Simulating, finished, Some(stage.runs));
        }
        Ok(tally)
    }
}
