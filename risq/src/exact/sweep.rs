//! Shares threads and memory among the scenarios of a study.

use super::answer::answer;
use super::memory::Limits;
use crate::plan::{Plan, Question};
use crate::workers::Workers;
use crate::{Error, Outcome};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Answers a question in every scenario, and gives each outcome with its scenario's index.
///
/// Scenarios run side by side, each in an equal share of the memory. If one outgrows its share,
/// fewer run at once from then on. An error is that of the first scenario that fails by itself.
pub(super) fn answer_all(
    plan: &Plan,
    question: &Question,
    limits: Limits,
    finished: &(impl Fn() + Sync),
) -> Result<Vec<(usize, Outcome)>, Error> {
    let (workers, one_thread) = (plan.workers(question)?, Workers::new(Some(1))?);
    let mut pending: Vec<usize> = (0..plan.scenarios()).collect();
    let mut lanes = workers.threads().min(pending.len());
    let mut outcomes = Vec::new();
    while !pending.is_empty() {
        let inner = if lanes < workers.threads() { &workers } else { &one_thread };
        let share = limits.shared_by(lanes);
        let results = until_failure(&workers, lanes, &pending, |scenario| {
            plan.answer(scenario, question, inner, |task| answer(task, share))
                .inspect(|_| finished())
        });
        let mut again = pending.split_off(results.len());
        for (scenario, result) in pending.into_iter().zip(results) {
            match result {
                Ok(outcome) => outcomes.push((scenario, outcome)),
                Err(Error::TooManyStates { .. } | Error::OutOfMemory) if lanes > 1 => {
                    again.push(scenario);
                }
                Err(_) if again.iter().any(|&earlier| earlier < scenario) => again.push(scenario),
                Err(error) => return Err(error),
            }
        }
        again.sort_unstable();
        (pending, lanes) = (again, (lanes / 2).max(1));
    }
    Ok(outcomes)
}

/// The results of a prefix of the scenarios, `lanes` at a time. None is begun after one has failed.
fn until_failure(
    workers: &Workers,
    lanes: usize,
    scenarios: &[usize],
    work: impl Fn(usize) -> Result<Outcome, Error> + Sync,
) -> Vec<Result<Outcome, Error>> {
    let next = AtomicUsize::new(0);
    let lane = |()| {
        let mut results = Vec::new();
        while let Some(&scenario) = scenarios.get(next.fetch_add(1, Ordering::Relaxed)) {
            let result = work(scenario);
            if result.is_err() {
                next.store(scenarios.len(), Ordering::Relaxed);
            }
            results.push((scenario, result));
        }
        results
    };
    let mut results: Vec<_> = workers.map(vec![(); lanes], lane).into_iter().flatten().collect();
    results.sort_by_key(|(scenario, _)| *scenario);
    results.into_iter().map(|(_, result)| result).collect()
}
