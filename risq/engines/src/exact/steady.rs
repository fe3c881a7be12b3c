//! Long-run averages: each closed class's own, weighted by the probability of ending up in it.

use super::Job;
use super::observe::{Answer, Mean, Reader, Tally};
use super::solve::{Arrivals, Class, Components};
use super::state_space::StateSpace;
use super::trend::Trend;
use crate::Error;
use crate::core::question::Measure;
use fixedbitset::FixedBitSet;

/// A closed class, and the runs that end up in it.
struct Destination<'a> {
    graph: &'a StateSpace,
    members: &'a [u32],
    class: Class,
    probability: f64,
    /// What those runs have added to each counter when they get there.
    added: Vec<Mean>,
}

/// An answer is absent if terms that grow cancel, so that this chain does not tell the limit. Runs that end
/// in a state that is `cut` add nothing.
pub(super) fn solve(
    job: Job<'_>,
    graph: &StateSpace,
    measures: &[Measure],
    cut: &FixedBitSet,
) -> Result<Vec<Option<Answer>>, Error> {
    let mut readers: Vec<_> = measures.iter().map(|m| Reader::new(job.machine, graph, m)).collect();
    let components = Components::new(graph, job.hooks)?;
    let mut passing = FixedBitSet::with_capacity(graph.states());
    let closed = components.closed(graph);
    passing.extend(closed.iter().copied().flatten().map(|&state| state as usize));
    passing.toggle_range(..);
    for reader in readers.iter_mut().filter(|reader| reader.is_static()) {
        for state in passing.ones() {
            reader.read(state, Mean::default(), |_| Mean::default())?;
        }
    }
    // With one class and nothing to carry there, the way to it does not matter.
    let is_foregone = graph.counters() == 0 && closed.len() == 1;
    let arrivals = (!is_foregone)
        .then(|| Arrivals::new(job, graph, &components, &passing, false))
        .transpose()?;
    let mut tallies = vec![Some(Tally::default()); measures.len()];
    let mut error = 0.0_f64;
    for members in closed.into_iter().filter(|members| !cut.contains(members[0] as usize)) {
        job.hooks.check()?;
        let destination = Destination::new(job, graph, members, arrivals.as_ref())?;
        error = error.max(destination.class.error);
        for (reader, tally) in readers.iter_mut().zip(&mut tallies) {
            *tally = tally.map_or(Ok(None), |tally| destination.add_to(tally, reader))?;
        }
    }
    error += arrivals.map_or(0.0, |arrivals| 3.0 * arrivals.error);
    Ok(tallies.into_iter().map(|tally| Some(tally?.over(1.0).with_error(error))).collect())
}

impl<'a> Destination<'a> {
    fn new(
        job: Job<'_>,
        graph: &'a StateSpace,
        members: &'a [u32],
        arrivals: Option<&Arrivals<'_>>,
    ) -> Result<Self, Error> {
        let probability = arrivals.map_or(1.0, |arrivals| arrivals.probability(members));
        let arrivals = arrivals.filter(|_| probability > 0.0);
        let added = (0..graph.counters())
            .map(|counter| arrivals.map_or(Mean::default(), |all| all.added(members, counter)))
            .collect();
        Ok(Self { graph, members, class: Class::new(job, graph, members)?, probability, added })
    }

    fn add_to(&self, mut tally: Tally, reader: &mut Reader<'_>) -> Result<Option<Tally>, Error> {
        let is_moving = |&counter: &usize| self.class.drifts[counter].size > 0.0;
        let is_moving = reader.reads_steps || reader.counters.iter().any(is_moving);
        for (&state, share) in self.members.iter().zip(&self.class.shares) {
            let added = |counter| self.added[counter];
            let mean = if is_moving {
                reader.load(state as usize, added);
                let Some(limit) = self.limit(reader)? else { return Ok(None) };
                Mean::of(limit)
            } else {
                reader.read(state as usize, Mean::default(), added)?
            };
            tally.add(self.probability * share, mean);
        }
        Ok(Some(tally))
    }

    /// What the property tends to in the state that the reader has loaded.
    fn limit(&self, reader: &Reader<'_>) -> Result<Option<f64>, Error> {
        let trend = Trend::of(reader.machine, &reader.ids, &reader.words, |op| {
            let drift = self.class.drifts[self.graph.slice.counter_index(op)?];
            (drift.size > 0.0).then(|| Trend::drifting(drift.value, drift.size))
        });
        match trend.limit() {
            Some(limit) if limit.is_infinite() && trend.as_exact().is_none() => {
                let reason = "grows without bound, so it has no long-run average; \
                              ask for it at a step, or divide it by `steps`";
                Err(Error::property(&reader.measure.name, reason))
            }
            limit => limit.map(|at| reader.finite(at)).transpose(),
        }
    }
}
