//! Statistical model checking: answers with confidence intervals, from simulated runs.

mod blocks;
mod log;
mod observe;
mod options;
mod rows;
mod stages;
mod tally;

pub(crate) use log::EventLog;
pub use options::Estimate;

use crate::plan::{Plan, Question};
use crate::{Error, Method, Model, Outcome, Results, Study};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

impl<M: Model> Study<M> {
    /// Answers the queries by simulation.
    ///
    /// One seed gives the same bits for any number of threads and on any processor. If the study is
    /// cancelled, the outcomes hold what the finished runs support and are marked `interrupted`.
    /// The model's `logs` setting is for the command line; here, use
    /// [`estimate_with_log`](Self::estimate_with_log).
    ///
    /// # Errors
    ///
    /// Before any work, an invalid option, query or scenario. [`Error::TooManyRuns`] if a delta is out
    /// of reach. [`Error::Effect`] and [`Error::Property`] if a run meets a value that is not finite.
    pub fn estimate(&self, options: &Estimate) -> Result<Results, Error> {
        run(&self.plan()?, options, &mut [])
    }

    /// Like [`estimate`](Self::estimate), with the same results, and writes the runs behind them as
    /// an event log in the CSV format of the original RisQFLan tool.
    ///
    /// # Errors
    ///
    /// Those of `estimate`, and [`Error::Io`] if writing fails.
    pub fn estimate_with_log(
        &self,
        options: &Estimate,
        mut log: impl Write + Send,
    ) -> Result<Results, Error> {
        let plan = self.plan()?;
        let queries = plan.questions.iter().map(|question| question.number).collect();
        run(&plan, options, &mut [EventLog::new(queries, &mut log)])
    }
}

pub(crate) fn run(
    plan: &Plan,
    options: &Estimate,
    logs: &mut [EventLog<'_>],
) -> Result<Results, Error> {
    options.validate()?;
    plan.validate(|machine| {
        plan.questions.iter().try_for_each(|question| stages::check(machine, question, options))
    })?;
    let (mut outcomes, count_task) = (Vec::new(), plan.task_counter());
    for question in &plan.questions {
        let log = logs.iter_mut().find(|log| log.covers(question));
        outcomes.extend(answer_all(plan, question, options, log, &count_task)?);
    }
    logs.iter_mut().try_for_each(EventLog::flush)?;

    let is_complete = outcomes.len() == plan.scenarios() * plan.questions.len();
    let mut results = plan.results(Method::Estimate, outcomes);
    if !is_complete {
        let last = results.outcomes.last_mut().ok_or(Error::Cancelled)?;
        last.interrupted = true;
        last.warnings.push(
            "scenarios and queries that had not begun when the work was interrupted are left out"
                .into(),
        );
    }
    Ok(results)
}

/// One question in every scenario that begins before the plan is cancelled.
fn answer_all(
    plan: &Plan,
    question: &Question,
    options: &Estimate,
    mut log: Option<&mut EventLog<'_>>,
    count_task: &(impl Fn() + Sync),
) -> Result<Vec<(usize, Outcome)>, Error> {
    let workers = plan.workers(question)?;
    let first_failure = AtomicUsize::new(usize::MAX);
    let answer = |scenario: usize, log: Option<&mut EventLog<'_>>| {
        // Earlier scenarios go on after a failure, so the error reported does not depend on timing.
        if plan.hooks.cancel.is_cancelled() || first_failure.load(Ordering::Relaxed) < scenario {
            return None;
        }
        let outcome =
            plan.answer(scenario, question, &workers, |task| stages::estimate(task, options, log));
        if outcome.is_err() {
            first_failure.fetch_min(scenario, Ordering::Relaxed);
        }
        count_task();
        Some(outcome.map(|outcome| (scenario, outcome)))
    };
    let scenarios = 0..plan.scenarios();
    if plan.is_sweep() && log.is_none() {
        workers
            .map(scenarios.collect(), |scenario| answer(scenario, None))
            .into_iter()
            .flatten()
            .collect()
    } else {
        scenarios.filter_map(|scenario| answer(scenario, log.as_deref_mut())).collect()
    }
}
