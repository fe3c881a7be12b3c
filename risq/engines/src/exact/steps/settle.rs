//! Recognises a distribution that has reached its limit, after which steps can be skipped.
//!
//! It is compared with the limit itself, not with the step before. The greatest relative distance
//! from the limit never grows again, so that distance bounds the error at every later step.

use super::matrix::{Distribution, Matrix};
use crate::Error;
use crate::core::whole::gcd;
use crate::exact::Job;
use crate::exact::memory::{collect, filled};
use crate::exact::solve::{Class, Components};
use crate::exact::state_space::StateSpace;
use crate::exact::wide::total;

/// Probability that may be treated as none.
pub(super) const NEGLIGIBLE: f64 = 1e-30;
const TOLERANCE: f64 = 1e-10;
const LONGEST_PERIOD: usize = 1 << 12;

/// Proof that the distribution repeats itself, while counters gain a fixed amount each step.
pub(super) struct Settled {
    pub period: u64,
    /// A bound on the relative error of skipping.
    pub error: f64,
    /// For each counter and state.
    drifts: Vec<Vec<f64>>,
}

/// A closed class, whose members runs visit phase by phase.
struct Cycle<'a> {
    members: &'a [u32],
    /// The places in `members` of each phase.
    phases: Vec<Vec<usize>>,
}

impl Settled {
    pub fn check(
        job: Job<'_>,
        graph: &StateSpace,
        matrix: &Matrix<'_>,
        now: &Distribution,
    ) -> Result<Option<Self>, Error> {
        let components = Components::new(graph, job.hooks)?;
        let mut passing = collect(now.probabilities().iter().copied())?;
        let closed = components.closed(graph);
        closed.iter().copied().flatten().for_each(|&state| passing[state as usize] = 0.0);
        if total(passing) > NEGLIGIBLE {
            return Ok(None);
        }
        let cycles = || closed.iter().map(|members| Cycle::new(graph, members));
        let period = cycles().try_fold(1, |period, cycle| {
            Some(period / gcd(period, cycle.phases.len()) * cycle.phases.len())
                .filter(|&period| period <= LONGEST_PERIOD)
        });
        let Some(period) = period else { return Ok(None) };
        let later = after(graph, matrix, now, period)?;
        let drifts = (0..graph.counters()).map(|_| filled(0.0, graph.states()));
        let mut settled =
            Self { period: period as u64, error: 0.0, drifts: drifts.collect::<Result<_, _>>()? };
        for cycle in cycles() {
            let class = match Class::new(job, graph, cycle.members) {
                Err(Error::Unsolved { .. }) => return Ok(None),
                class => class?,
            };
            settled.error = settled.error.max(cycle.distance(&class, now, &later) + class.error);
            for (drifts, drift) in settled.drifts.iter_mut().zip(&class.drifts) {
                cycle.members.iter().for_each(|&state| drifts[state as usize] = drift.value);
            }
        }
        Ok((settled.error <= TOLERANCE).then_some(settled))
    }

    /// `steps` must be a multiple of the period.
    pub fn skip(&self, now: &mut Distribution, steps: u64) {
        now.step += steps;
        let (probabilities, counters) = now.columns.split_at_mut(1);
        for (column, drifts) in counters.iter_mut().zip(&self.drifts) {
            for ((value, drift), probability) in
                column.iter_mut().zip(drifts).zip(&probabilities[0])
            {
                *value += steps as f64 * drift * probability;
            }
        }
    }
}

impl<'a> Cycle<'a> {
    /// The period divides the amount by which any transition departs from breadth-first depths.
    fn new(graph: &StateSpace, members: &'a [u32]) -> Self {
        let mut depths = vec![None; members.len()];
        depths[0] = Some(0);
        let mut found = vec![(0, 0_usize)];
        let mut next = 0;
        let mut period = 0;
        while let Some(&(place, depth)) = found.get(next) {
            next += 1;
            for target in graph.targets_of(members[place] as usize) {
                let target = members.partition_point(|member| member < target);
                let known = *depths[target].get_or_insert_with(|| {
                    found.push((target, depth + 1));
                    depth + 1
                });
                period = gcd(period, depth + 1 - known);
            }
        }
        let mut phases = vec![Vec::new(); period];
        found.into_iter().for_each(|(place, depth)| phases[depth % period].push(place));
        Self { members, phases }
    }

    /// The greatest relative distance from the limit. `later` is a period after `now`.
    fn distance(&self, class: &Class, now: &Distribution, later: &Distribution) -> f64 {
        let mut distance = 0.0_f64;
        let mut compare = |value: f64, limit: f64, size: f64| {
            distance = distance.max((value - limit).abs() / (size + NEGLIGIBLE / TOLERANCE));
        };
        let period = (later.step - now.step) as f64;
        for phase in self.phases.iter().filter(|_| self.members.len() > 1) {
            let states = || phase.iter().map(|&place| self.members[place] as usize);
            for (index, column) in now.columns.iter().enumerate() {
                let sum = total(states().map(|state| column[state])) * self.phases.len() as f64;
                let drift = index.checked_sub(1).map(|counter| class.drifts[counter]);
                for (&place, state) in phase.iter().zip(states()) {
                    if let Some(drift) = drift.filter(|drift| drift.size > 0.0) {
                        let gain = later.columns[index][state] - column[state];
                        let steps = period * now.probabilities()[state];
                        compare(gain, steps * drift.value, steps * drift.value.abs());
                    } else {
                        let limit = sum * class.shares[place];
                        compare(column[state], limit, limit.abs());
                    }
                }
            }
        }
        distance
    }
}

fn after(
    graph: &StateSpace,
    matrix: &Matrix<'_>,
    now: &Distribution,
    steps: usize,
) -> Result<Distribution, Error> {
    let mut later = Distribution::initial(graph)?;
    let mut spare = Distribution::initial(graph)?;
    matrix.step(now, &mut later);
    for _ in 1..steps {
        matrix.step(&later, &mut spare);
        std::mem::swap(&mut later, &mut spare);
    }
    Ok(later)
}
