//! Shares runs among threads without letting that change a bit.
//!
//! Runs are cut into blocks whose size depends only on the question and the number of runs. Each
//! block has a ChaCha stream of its own, and blocks are merged in order.

use super::log::EventLog;
use super::observe::Observer;
use super::options::Settings;
use super::tally::Tally;
use crate::batch::Batch;
use crate::plan::Task;
use crate::{Error, Phase};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::{AtomicU64, Ordering};

/// Blocks stay at one batch until there are this many of them, and then grow.
const PLENTY_OF_BLOCKS: u64 = 256;
const MOST_BATCHES_IN_A_BLOCK: u64 = 32;
/// Blocks are taken a wave at a time, so memory does not grow with the number of runs.
const BLOCKS_FOR_EACH_THREAD: u64 = 64;
const ROWS_IN_A_WAVE: u64 = 1 << 19;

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
        let capacity = Batch::capacity(task.machine, observer.horizon()) as u64;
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
        let batches = (runs / self.capacity / PLENTY_OF_BLOCKS).clamp(1, MOST_BATCHES_IN_A_BLOCK);
        let stage = Stage {
            number,
            runs,
            block_runs: batches * self.capacity,
            finished: AtomicU64::new(0),
        };
        let (workers, blocks) = (self.task.workers, runs.div_ceil(stage.block_runs));
        let each = (ROWS_IN_A_WAVE / self.task.question.rows()).clamp(1, BLOCKS_FOR_EACH_THREAD);
        // A log is written by one thread, in order.
        let wave = if log.is_some() || workers.threads() == 1 {
            1
        } else {
            each * workers.threads() as u64
        };
        for first in (0..blocks).step_by(wave as usize) {
            if self.task.hooks.cancel.is_cancelled() {
                break;
            }
            let parts = match log.as_deref_mut() {
                Some(log) => vec![self.block(&stage, first, Some(log))],
                None => workers.map((first..blocks.min(first + wave)).collect(), |block| {
                    self.block(&stage, block, None)
                }),
            };
            parts.into_iter().try_for_each(|part| part.map(|part| tally.merge(part)))?;
        }
        Ok(())
    }

    fn block(
        &self,
        stage: &Stage,
        block: u64,
        mut log: Option<&mut EventLog<'_>>,
    ) -> Result<Tally, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(self.settings.seed);
        random.set_stream(u64::from(stage.number) << 48 | block);
        let mut batch = Batch::new(self.task.machine, self.settings.instruction_set, log.is_some());
        let (runs, mut tally) =
            (stage.block_runs.min(stage.runs - block * stage.block_runs), Tally::default());
        while tally.runs < runs {
            batch.start(self.capacity.min(runs - tally.runs) as usize);
            match self.observer.observe(&mut batch, &mut random) {
                // An unfinished batch is dropped whole: its runs that ended early are no fair sample.
                Err(Error::Cancelled) => break,
                part => tally.merge(part?),
            }
            if let Some(log) = log.as_deref_mut() {
                log.write(&batch)?;
            }
            let finished = stage.finished.fetch_add(batch.runs() as u64, Ordering::Relaxed)
                + batch.runs() as u64;
            self.task.hooks.report(Phase::Simulating, finished, Some(stage.runs));
        }
        Ok(tally)
    }
}
