//! Decides, while the evaluator is at work, whether compiling the model would end the job sooner.

use crate::compiler::Job;
use risq::{Method, Phase, Progress};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

/// A pace is trusted once it has been watched for this long.
const WATCHED: Duration = Duration::from_millis(400);

/// What compiled code takes of the evaluator's time; see docs/performance.md.
fn compiled_share(method: Method) -> f64 {
    if method == Method::Estimate { 0.5 } else { 0.7 }
}

pub struct Forecast {
    pub job: Job,
    /// Asked for only when a job has proved long, since finding it out runs cargo.
    compile_seconds: OnceLock<Option<f64>>,
    started: Instant,
    /// The first report of the present stretch of work, and when it came.
    first: Mutex<Option<(Progress, Instant)>>,
    /// The seconds that the evaluator had left when compiling proved quicker.
    verdict: OnceLock<f64>,
}

impl Forecast {
    pub fn new(job: Job) -> Self {
        Self {
            job,
            compile_seconds: OnceLock::new(),
            started: Instant::now(),
            first: Mutex::default(),
            verdict: OnceLock::new(),
        }
    }

    pub fn verdict(&self) -> Option<f64> {
        self.verdict.get().copied()
    }

    /// Notes the progress, and says whether the evaluator should stop.
    pub fn observe(&self, method: Method, progress: Progress) -> bool {
        if let Some(left) = self.seconds_left(progress)
            && let Some(compiling) = *self.compile_seconds.get_or_init(|| self.job.seconds())
        {
            // Compiled code starts the job again from its beginning.
            let whole = self.started.elapsed().as_secs_f64() + left;
            if compiling + compiled_share(method) * whole < left {
                self.verdict.get_or_init(|| left);
            }
        }
        self.verdict.get().is_some()
    }

    fn seconds_left(&self, progress: Progress) -> Option<f64> {
        // Solving runs none of the model's code, and exploring has no known end.
        let total = progress
            .total
            .filter(|_| matches!(progress.phase, Phase::Simulating | Phase::Sweeping))?;
        let mut first = self.first.try_lock().ok()?;
        first.take_if(|(first, _)| first.total != progress.total || first.done > progress.done);
        let &mut (earlier, since) = first.get_or_insert_with(|| (progress, Instant::now()));
        if progress.done == total {
            *first = None;
        }
        let gained = progress.done - earlier.done;
        let watched = since.elapsed();
        (gained > 0 && watched >= WATCHED)
            .then(|| watched.as_secs_f64() * (total - progress.done) as f64 / gained as f64)
    }
}
