//! Shares runs among threads and ranks without letting that change a bit.
//!
//! Runs are cut into blocks whose size depends only on the question and the number of runs. Each
//! block has a ChaCha stream of its own, and blocks are merged in order.

use super::log::EventLog;
use super::observe::{Lookahead, Observer};
use super::options::Settings;
use super::tally::Tally;
use crate::core::cluster::Cluster;
use crate::core::task::Task;
use crate::engines::simulation::batch::Batch;
use crate::{Error, Phase};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::{AtomicU64, Ordering};

const MOST_BATCHES_IN_A_BLOCK: u64 = 1024;
/// Blocks are taken a wave at a time, so memory does not grow with the number of runs.
const BLOCKS_FOR_EACH_THREAD: u64 = 64;
const ROWS_IN_A_WAVE: u64 = 1 << 21;

pub(super) struct Sampler<'a> {
    task: Task<'a>,
    settings: Settings,
    observer: Observer<'a>,
    capacity: u64,
}

/// A number of runs that is fixed before the first of them.
struct Stage {
    number: u16,
    runs: u64,
    block_runs: u64,
    finished: AtomicU64,
}

impl<'a> Sampler<'a> {
    pub fn new(task: Task<'a>, settings: Settings) -> Self {
        let observer = Observer::new(task, settings.max_steps);
        let capacity = Batch::capacity(task.machine, settings.stepping, observer.horizon()) as u64;
        Self { task, settings, observer, capacity }
    }

    /// Adds runs to the tally; fewer than asked for if cancelled. Stages of different numbers are independent.
    pub fn sample(
        &self,
        number: u16,
        runs: u64,
        tally: &mut Tally,
        mut log: Option<&mut EventLog<'_>>,
    ) -> Result<(), Error> {
        // Many blocks keep many workers busy, and large ones cost less to merge: both grow with the job.
        let batches = ((runs / self.capacity).isqrt() / 4).clamp(1, MOST_BATCHES_IN_A_BLOCK);
        let stage = Stage {
            number,
            runs,
            block_runs: batches * self.capacity,
            finished: AtomicU64::new(0),
        };
        let (workers, blocks) = (self.task.workers, runs.div_ceil(stage.block_runs));
        // A log is written by one thread, in order.
        let wave = if log.is_some() { 1 } else { self.blocks_in_a_wave(batches)? };
        for first in (0..blocks).step_by(wave as usize) {
            if self.task.is_stopped() {
                break;
            }
            let wave: Vec<u64> = (first..blocks.min(first + wave)).collect();
            let parts = match (log.as_deref_mut(), self.task.cluster) {
                (Some(log), _) => vec![self.block(&stage, first, Some(log))?],
                (None, Some(cluster)) => cluster
                    .map(workers, &wave, |block| self.block(&stage, block, None))?
                    .into_iter()
                    .collect::<Result<_, _>>()?,
                (None, None) => workers
                    .map(wave, |block| self.block(&stage, block, None))
                    .into_iter()
                    .collect::<Result<_, _>>()?,
            };
            parts.into_iter().for_each(|part| tally.merge(part));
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

    fn block(
        &self,
        stage: &Stage,
        block: u64,
        mut log: Option<&mut EventLog<'_>>,
    ) -> Result<Tally, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(self.settings.seed);
        random.set_stream(u64::from(stage.number) << 48 | block);
        let mut batch = Batch::new(self.task.machine, self.settings.stepping, log.is_some());
        let (runs, mut tally) =
            (stage.block_runs.min(stage.runs - block * stage.block_runs), Tally::default());
        let mut lookahead = Lookahead::new();
        while tally.runs < runs {
            batch.start(self.capacity.min(runs - tally.runs) as usize);
            match self.observer.observe(&mut batch, &mut random, &mut lookahead) {
                // An unfinished batch is dropped whole: its runs that ended early are no fair sample.
                Err(Error::Cancelled) => break,
                part => tally.merge(part?),
            }
            if let Some(log) = log.as_deref_mut() {
                log.write(&batch)?;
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
