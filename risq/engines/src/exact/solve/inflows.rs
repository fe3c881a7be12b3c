//! A component's balance equations, arranged by the state that each transition leads to.

use super::system::System;
use crate::Error;
use crate::exact::memory::{collect, filled};
use crate::exact::wide::Wide;

/// How much of its update a state takes. Less than all, so that periodic errors die out too.
const DAMPING: f64 = 0.9375;

/// How many products are added to a wide number at once.
const TERMS: usize = 6;

pub(super) struct Inflows {
    starts: Vec<usize>,
    /// For each state in turn, its predecessors and their weights.
    sources: Vec<u32>,
    weights: Vec<f64>,
    pub exits: Vec<f64>,
    /// Wide, because an exit can be smaller than the rounding of the sum.
    outflows: Vec<Wide>,
}

impl Inflows {
    pub fn new(system: &System) -> Result<Self, Error> {
        let states = system.states();
        let mut starts = filled(0, states + 2)?;
        for &(target, _) in (0..states).flat_map(|state| system.row(state)) {
            starts[target as usize + 2] += 1;
        }
        (2..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut sources = filled(0, system.entries())?;
        let mut weights = filled(0.0, system.entries())?;
        for state in 0..states {
            for &(target, weight) in system.row(state) {
                let place = &mut starts[target as usize + 1];
                (sources[*place], weights[*place]) = (state as u32, weight);
                *place += 1;
            }
        }
        let outflows = collect((0..states).map(|state| {
            system.row(state).iter().map(|&(_, weight)| weight).chain([system.exits[state]]).sum()
        }))?;
        Ok(Self {
            starts,
            sources,
            weights,
            exits: collect(system.exits.iter().copied())?,
            outflows,
        })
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
    pub fn sweep(&self, arrivals: &[f64], visits: &mut [f64]) {
        for (state, arrival) in arrivals.iter().enumerate() {
            let balanced = (arrival + self.inflow(state, visits)) / self.outflow(state);
            visits[state] = (1.0 - DAMPING) * visits[state] + DAMPING * balanced;
        }
    }

    /// One undamped pass, with or without arrivals.
    pub fn relax(&self, arrivals: Option<&[f64]>, visits: &mut [f64]) {
        for state in 0..visits.len() {
            let arrival = arrivals.map_or(0.0, |arrivals| arrivals[state]);
            visits[state] = (arrival + self.inflow(state, visits)) * (1.0 / self.outflow(state));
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
            sums = [0, 1].map(|lane| sums[lane] + term(sources[lane], weights[lane]));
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
