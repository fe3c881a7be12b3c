//! Iterative aggregation and disaggregation (Koury, McAllister and Stewart), for rates that lie far apart.
//!
//! An aggregate is a set of states that runs leave only by rare steps. Sweeps of iteration find the
//! proportions within each. The chain among aggregates is small, so elimination finds the proportions
//! between them. This only speeds iteration up: the error bound in `iterate` does not rest on it.

use super::eliminate::{Effort, Factors};
use super::inflows::Inflows;
use super::system::System;
use crate::Error;
use crate::exact::Job;
use crate::exact::memory::{collect, filled, push};
use crate::exact::wide::Wide;

const MOST_AGGREGATES: usize = 1024;
/// A step is rare if its weight is below this share of the greatest in its row.
const RARE: f64 = 0.05;
/// The most that a round multiplies visits by, since early guesses can be far off.
const MOST_GROWTH: f64 = 1e20;
/// Smaller changes are lost in the rounding of the visits to whole aggregates.
const FINE: f64 = 1e-10;
const NONE: u32 = u32::MAX;

pub(super) struct Aggregates {
    count: usize,
    of_state: Vec<u32>,
}

impl Aggregates {
    /// Counts fewer and fewer steps as rare, until there are few enough aggregates.
    pub fn new(system: &System, inflows: &Inflows) -> Result<Self, Error> {
        let heaviest =
            collect((0..system.states()).map(|state| {
                system.row(state).iter().map(|&(_, weight)| weight).fold(0.0, f64::max)
            }))?;
        let mut rare = RARE;
        loop {
            let is_common = |source: usize, weight: f64| weight >= rare * heaviest[source];
            // Taken in reverse, each root that is left is one that common steps always return to.
            let (_, roots) = Self::upstream(inflows, 0..system.states(), is_common)?;
            let (aggregates, _) = Self::upstream(inflows, roots.into_iter().rev(), is_common)?;
            if aggregates.count <= MOST_AGGREGATES {
                return Ok(aggregates);
            }
            rare *= rare;
        }
    }

    /// Gives each candidate in turn the unclaimed states that lead to it by common steps.
    /// Also returns the candidates that got any.
    fn upstream(
        inflows: &Inflows,
        candidates: impl Iterator<Item = usize>,
        is_common: impl Fn(usize, f64) -> bool,
    ) -> Result<(Self, Vec<usize>), Error> {
        let mut of_state = filled(NONE, inflows.states())?;
        let mut roots = Vec::new();
        let mut pending = Vec::new();
        for root in candidates {
            if of_state[root] != NONE {
                continue;
            }
            of_state[root] = roots.len() as u32;
            push(&mut roots, root)?;
            push(&mut pending, root)?;
            while let Some(state) = pending.pop() {
                for (source, weight) in inflows.of(state) {
                    if of_state[source] == NONE && is_common(source, weight) {
                        of_state[source] = of_state[root];
                        push(&mut pending, source)?;
                    }
                }
            }
        }
        Ok((Self { count: roots.len(), of_state }, roots))
    }

    /// Scales the visits in each aggregate so that as much flows into it as out of it.
    pub fn rebalance(
        &self,
        job: Job<'_>,
        inflows: &Inflows,
        arrivals: &[f64],
        residuals: &[f64],
        visits: &mut [Wide],
    ) -> Result<(), Error> {
        let Some(factors) = Factors::new(job, &self.flows(inflows, visits)?, Effort::Long)? else {
            return Ok(());
        };
        let scales = factors.visits(&self.sums(arrivals.iter().copied()))?;
        let scales: Vec<Wide> = if scales.iter().all(|scale| (scale - 1.0).abs() < FINE) {
            let changes = factors.visits(&self.sums(residuals.iter().copied()))?;
            changes.into_iter().map(|change| Wide::from(1.0) + change.into()).collect()
        } else {
            scales.into_iter().map(|scale| scale.min(MOST_GROWTH).into()).collect()
        };
        for (visits, &aggregate) in visits.iter_mut().zip(&self.of_state) {
            *visits = *visits * scales[aggregate as usize];
        }
        Ok(())
    }

    /// The chain among aggregates with flows as its weights, so that its solution is their scales.
    fn flows(&self, inflows: &Inflows, visits: &[Wide]) -> Result<System, Error> {
        let mut between = filled(0.0, self.count * self.count)?;
        for (state, &to) in self.of_state.iter().enumerate() {
            for (source, weight) in inflows.of(state) {
                let from = self.of_state[source];
                if from != to {
                    between[from as usize * self.count + to as usize] +=
                        visits[source].value() * weight;
                }
            }
        }
        let exits = self.sums(visits.iter().zip(&inflows.exits).map(|(v, exit)| v.value() * exit));
        let mut system = System::new();
        for (row, exit) in between.chunks(self.count).zip(exits) {
            system.add_row((0..).zip(row.iter().copied()).filter(|&(_, flow)| flow > 0.0), exit)?;
        }
        Ok(system)
    }

    fn sums(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![Wide::default(); self.count];
        for (value, &aggregate) in values.zip(&self.of_state) {
            sums[aggregate as usize] = sums[aggregate as usize] + value.into();
        }
        sums.into_iter().map(Wide::value).collect()
    }
}
