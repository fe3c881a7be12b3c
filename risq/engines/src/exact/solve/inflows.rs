//! A component's balance equations, arranged by the state that each transition leads to.
//!
//! A Gauss-Seidel pass updates one state after another. But states are numbered breadth first, so long stretches of them
//! hardly feed each other. Such a stretch is a *wave*: all its states are updated from the values before it, side by side.

use super::parts::{PART, update};
use super::system::System;
use crate::Error;
use crate::core::workers::Workers;
use crate::exact::memory::{collect, filled};
use crate::exact::wide::Wide;
use std::ops::Range;

/// How much of its update a state takes. Less than all, so that periodic errors die out too.
const DAMPING: f64 = 0.9375;

/// How many products are added to a wide number at once.
const TERMS: usize = 6;

/// Within a wave, at most one transition in this many comes from an earlier state of that wave.
const FED_FROM_WITHIN: usize = 8;
const SHORTEST_WAVE: usize = 2 * PART;

pub(super) struct Inflows {
    starts: Vec<usize>,
    /// For each state in turn, its predecessors and their weights.
    sources: Vec<u32>,
    weights: Vec<f64>,
    pub exits: Vec<f64>,
    /// Wide, because an exit can be smaller than the rounding of the sum.
    outflows: Vec<Wide>,
    /// Ascending. They depend on the chain alone, so the result does not depend on the threads.
    waves: Vec<Range<usize>>,
}

impl Inflows {
    pub fn new(workers: &Workers, system: &System) -> Result<Self, Error> {
        let states = system.states();
        let mut starts = filled(0, states + 1)?;
        for state in 0..states {
            system.row(state).iter().for_each(|&(target, _)| starts[target as usize + 1] += 1);
        }
        (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut sources = filled(0, system.entries())?;
        let mut weights = filled(0.0, system.entries())?;
        // Each thread reads all transitions, and writes those into its own stretch of states.
        let length = states.div_ceil(workers.threads()).max(SHORTEST_WAVE);
        let mut rest = (&mut sources[..], &mut weights[..]);
        let stretch = |first: usize| {
            let targets = first..states.min(first + length);
            let entries = ..starts[targets.end] - starts[first];
            (targets, rest.0.split_off_mut(entries).zip(rest.1.split_off_mut(entries)))
        };
        workers.map((0..states).step_by(length).map(stretch).collect(), |(targets, room)| {
            let (sources, weights) = room.expect("the stretches divide the entries");
            let first = starts[targets.start];
            let mut places = Vec::from_iter(starts[targets.clone()].iter().map(|at| at - first));
            for state in 0..states {
                for &(target, weight) in system.row(state) {
                    if let Some(place) =
                        places.get_mut((target as usize).wrapping_sub(targets.start))
                    {
                        sources[*place] = state as u32;
                        weights[*place] = weight;
                        *place += 1;
                    }
                }
            }
        });
        let mut outflows = filled(Wide::default(), states)?;
        update(workers, &mut outflows, |state, _| {
            system.row(state).iter().map(|&(_, weight)| weight).chain([system.exits[state]]).sum()
        });
        let exits = collect(system.exits.iter().copied())?;
        let mut inflows = Self { starts, sources, weights, exits, outflows, waves: Vec::new() };
        inflows.waves = inflows.find_waves();
        Ok(inflows)
    }

    /// A wave grows by a stretch of states at a time, until one is fed too much by the wave itself.
    fn find_waves(&self) -> Vec<Range<usize>> {
        const STRETCH: usize = 256;
        const SAMPLED: usize = 16;
        let mut waves = Vec::new();
        let mut first = 0;
        for next in (STRETCH..self.states().saturating_sub(SAMPLED)).step_by(STRETCH) {
            let sources = &self.sources[self.starts[next]..self.starts[next + SAMPLED]];
            let is_within = |source: &&u32| (first..next).contains(&(**source as usize));
            if FED_FROM_WITHIN * sources.iter().filter(is_within).count() > sources.len() {
                waves.push(first..next - STRETCH / 2);
                first = next;
            }
        }
        waves.push(first..self.states());
        waves.retain(|wave| wave.len() >= SHORTEST_WAVE);
        waves
    }

    pub fn states(&self) -> usize {
        self.exits.len()
    }

    pub fn outflow(&self, state: usize) -> f64 {
        self.outflows[state].value()
    }

    pub fn add_exit(&mut self, state: usize, weight: f64) {
        self.exits[state] += weight;
        self.outflows[state] = self.outflows[state] + weight.into();
    }

    /// Each predecessor with its weight.
    #[inline]
    pub fn of(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[state]..self.starts[state + 1];
        let sources = self.sources[span.clone()].iter().map(|&source| source as usize);
        sources.zip(self.weights[span].iter().copied())
    }

    /// One damped Gauss-Seidel pass.
    pub fn sweep(&self, workers: &Workers, arrivals: &[f64], visits: &mut [f64]) {
        self.pass(workers, visits, |state, visits| {
            let balanced = (arrivals[state] + self.inflow(state, visits)) / self.outflow(state);
            (1.0 - DAMPING) * visits[state] + DAMPING * balanced
        });
    }

    /// One undamped pass, with or without arrivals.
    pub fn relax(&self, workers: &Workers, arrivals: Option<&[f64]>, visits: &mut [f64]) {
        self.pass(workers, visits, |state, visits| {
            let arrival = arrivals.map_or(0.0, |arrivals| arrivals[state]);
            (arrival + self.inflow(state, visits)) * (1.0 / self.outflow(state))
        });
    }

    #[inline(always)]
    fn pass(
        &self,
        workers: &Workers,
        visits: &mut [f64],
        new: impl Fn(usize, &[f64]) -> f64 + Sync,
    ) {
        let mut fresh = Vec::new();
        let mut done = 0;
        for wave in self.waves.iter().cloned().chain(std::iter::once(visits.len()..visits.len())) {
            (done..wave.start).for_each(|state| visits[state] = new(state, visits));
            fresh.resize(wave.len(), 0.0);
            update(workers, &mut fresh, |place, _| new(wave.start + place, visits));
            visits[wave.clone()].copy_from_slice(&fresh);
            done = wave.end;
        }
    }

    /// In two sums, so that fewer additions wait for each other.
    #[inline(always)]
    fn inflow(&self, state: usize, visits: &[f64]) -> f64 {
        let span = self.starts[state]..self.starts[state + 1];
        let (sources, odd_source) = self.sources[span.clone()].as_chunks::<2>();
        let (weights, odd_weight) = self.weights[span].as_chunks::<2>();
        let term = |source: u32, weight: f64| visits[source as usize] * weight;
        let mut sums = [odd_source.iter().zip(odd_weight).map(|(&s, &w)| term(s, w)).sum(), 0.0];
        for (sources, weights) in sources.iter().zip(weights) {
            sums[0] += term(sources[0], weights[0]);
            sums[1] += term(sources[1], weights[1]);
        }
        sums[0] + sums[1]
    }

    /// By how much more flows into the state than out of it.
    pub fn residual(&self, state: usize, arrival: f64, visits: &[Wide]) -> f64 {
        let span = self.starts[state]..self.starts[state + 1];
        let runs = self.sources[span.clone()].chunks(TERMS).zip(self.weights[span].chunks(TERMS));
        let inflow = runs.fold(Wide::from(arrival), |sum, (sources, weights)| {
            sum.plus_products(
                sources.iter().map(|&source| visits[source as usize]).zip(weights.iter().copied()),
            )
        });
        (inflow - visits[state] * self.outflows[state]).value()
    }
}
