//! Where whole runs end: in a deadlock, or in a class of states that they never leave.

use super::Job;
use super::explore::{Scope, explore};
use super::memory::Limits;
use super::slice::Slice;
use super::solve::{Arrivals, Components};
use crate::Error;
use crate::core::task::Task;
use fixedbitset::FixedBitSet;

/// Calls `visit` with one state of each closed class, and the probability of ending in that class. The question's
/// properties have their true values in that state.
pub fn endings(
    task: Task<'_>,
    limits: Limits,
    mut visit: impl FnMut(&[u64], f64),
) -> Result<(), Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    let job = Job { machine, workers, hooks, limits };
    let graph = explore(job, &Slice::of(machine, question, |_| true), &Scope::default())?;
    let components = Components::new(&graph, hooks)?;
    let closed = components.closed(&graph);
    let mut passing = FixedBitSet::with_capacity(graph.states());
    passing.extend(closed.iter().copied().flatten().map(|&state| state as usize));
    passing.toggle_range(..);
    let arrivals = Arrivals::new(job.using(graph.bytes())?, &graph, &components, &passing, false)?;
    for members in closed {
        visit(&graph.words(members[0] as usize), arrivals.probability(members));
    }
    Ok(())
}
