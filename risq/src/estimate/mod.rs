//! Statistical model checking: answers with confidence intervals, from simulated runs.

mod blocks;
mod log;
mod observe;
mod options;
mod rows;
mod stages;
mod sweep;
mod tally;

pub(crate) use log::EventLog;
pub use options::Estimate;

use crate::plan::Plan;
use crate::{Error, Method, Model, Results, Study};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;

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
    if let Some(cluster) = &plan.cluster {
        cluster.agree_on(&fingerprint(plan, options))?;
    }
    options.validate()?;
    plan.validate()?;
    let first = plan.machine(0)?;
    plan.questions.iter().try_for_each(|question| stages::check(&first, question, options))?;
    let (mut outcomes, count_task) = (Vec::new(), plan.task_counter());
    for question in &plan.questions {
        let log = logs.iter_mut().find(|log| log.covers(question));
        outcomes.extend(sweep::answer_all(plan, question, options, log, &count_task)?);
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

/// Ranks that differ in this would merge runs that have nothing to do with each other.
fn fingerprint(plan: &Plan, options: &Estimate) -> String {
    let queries: Vec<usize> = plan.questions.iter().map(|question| question.number).collect();
    let request = format!("{:?}", (&plan.attackers, &plan.values, queries, options));
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), &plan.compiled.text, request).hash(&mut hasher);
    hasher.finish().to_string()
}
