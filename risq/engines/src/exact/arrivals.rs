//! Where the runs of a `when` query first meet its condition, state by state.

use super::Job;
use super::explore::{Scope, explore};
use super::memory::Limits;
use super::observe::Reader;
use super::slice::Slice;
use super::solve::{Arrivals, Components};
use crate::Error;
use crate::core::task::Task;

/// Calls `visit` with each such state, the probability of arriving there, and each property's mean on
/// arrival. No property may read `steps`. Returns a bound on the relative error of the probabilities.
pub fn arrivals(
    task: Task<'_>,
    limits: Limits,
    mut visit: impl FnMut(&[u64], f64, &[f64]),
) -> Result<f64, Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    let job = Job { machine, workers, hooks, limits };
    let graph =
        explore(job, &Slice::of(machine, question, |_| false), &Scope::of(machine, question))?;
    let goals = graph.ends();
    let components = Components::new(&graph, hooks)?;
    let passing = components.leading_to(&graph, &goals);
    let arrivals = Arrivals::new(job.using(graph.bytes())?, &graph, &components, &passing, false)?;
    let mut readers: Vec<_> =
        question.measures.iter().map(|measure| Reader::new(machine, &graph, measure)).collect();
    for goal in goals.ones() {
        let here = [goal as u32];
        let probability = arrivals.probability(&here);
        if probability > 0.0 {
            let mean = |reader: &mut Reader<'_>| {
                Ok(reader
                    .read(goal, arrivals.steps(&here), |counter| arrivals.added(&here, counter))?
                    .value)
            };
            visit(
                &graph.words(goal),
                probability,
                &readers.iter_mut().map(mean).collect::<Result<Vec<_>, Error>>()?,
            );
        }
    }
    Ok(arrivals.error)
}
