//! One question in every scenario: scenario by scenario, or many at once when they are many.

use super::{Estimate, EventLog, stages};
use crate::cluster::{Cluster, Wire};
use crate::plan::{Plan, Question};
use crate::workers::Workers;
use crate::{Error, Outcome};
use std::sync::atomic::{AtomicUsize, Ordering};

/// With fewer scenarios for each rank, ranks share the runs of one scenario at a time.
const FEWEST_FOR_EACH_RANK: usize = 4;
/// Ranks compare notes, and notice an interruption, after this many scenarios each.
const MOST_FOR_EACH_RANK: usize = 256;

struct Sweep<'a> {
    plan: &'a Plan,
    question: &'a Question,
    options: &'a Estimate,
    workers: Workers,
    count_task: &'a (dyn Fn() + Sync),
}

/// The outcome, with its index, of every scenario that begins before the plan is cancelled.
pub(super) fn answer_all(
    plan: &Plan,
    question: &Question,
    options: &Estimate,
    log: Option<&mut EventLog<'_>>,
    count_task: &(dyn Fn() + Sync),
) -> Result<Vec<(usize, Outcome)>, Error> {
    let sweep = Sweep { plan, question, options, workers: plan.workers(question)?, count_task };
    match plan.cluster.as_deref() {
        Some(cluster) if plan.scenarios() >= FEWEST_FOR_EACH_RANK * cluster.ranks() => {
            sweep.among_ranks(cluster)
        }
        None if plan.is_sweep() && log.is_none() => sweep.among_threads(),
        cluster => sweep.in_turn(cluster, log),
    }
}

impl Sweep<'_> {
    fn answer(
        &self,
        scenario: usize,
        cluster: Option<&Cluster>,
        log: Option<&mut EventLog<'_>>,
    ) -> Result<Outcome, Error> {
        self.plan
            .answer(scenario, self.question, &self.workers, |task| {
                stages::estimate(task, self.options, cluster, log)
            })
            .inspect(|_| (self.count_task)())
    }

    fn goes_on(&self) -> bool {
        !self.plan.hooks.cancel.is_cancelled()
    }

    fn in_turn(
        &self,
        cluster: Option<&Cluster>,
        mut log: Option<&mut EventLog<'_>>,
    ) -> Result<Vec<(usize, Outcome)>, Error> {
        let scenarios = (0..self.plan.scenarios()).take_while(|_| self.goes_on());
        scenarios
            .map(|scenario| Ok((scenario, self.answer(scenario, cluster, log.as_deref_mut())?)))
            .collect()
    }

    fn among_threads(&self) -> Result<Vec<(usize, Outcome)>, Error> {
        let first_failure = AtomicUsize::new(usize::MAX);
        let outcomes = self.workers.map((0..self.plan.scenarios()).collect(), |scenario| {
            // Earlier scenarios go on after a failure, so the error reported does not depend on timing.
            (self.goes_on() && scenario < first_failure.load(Ordering::Relaxed)).then(|| {
                let outcome = self.answer(scenario, None, None).map(|outcome| (scenario, outcome));
                outcome.inspect_err(|_| _ = first_failure.fetch_min(scenario, Ordering::Relaxed))
            })
        });
        outcomes.into_iter().flatten().collect()
    }

    fn among_ranks(&self, cluster: &Cluster) -> Result<Vec<(usize, Outcome)>, Error> {
        let (scenarios, mut outcomes): (Vec<usize>, _) =
            ((0..self.plan.scenarios()).collect(), Vec::new());
        for wave in
            scenarios.chunks(MOST_FOR_EACH_RANK * cluster.ranks()).take_while(|_| self.goes_on())
        {
            outcomes.extend(
                cluster.map(&self.workers, wave, |scenario| self.answer(scenario, None, None))?,
            );
        }
        Ok(outcomes.into_iter().enumerate().collect())
    }
}

impl Wire for Outcome {
    fn encode(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("outcomes are plain data")
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok()
    }
}
