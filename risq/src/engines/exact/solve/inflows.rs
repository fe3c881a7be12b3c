//! A component's balance equations, arranged by the state that each transition leads to.

use super::system::System;
use crate::Error;
use crate::engines::exact::memory::{collect, filled};
use crate::engines::exact::wide::Wide;

/// How much of its update a state takes. Less than all, so that periodic errors die out too.
const DAMPING: f64 = 0.9375;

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

    /// One Gauss-Seidel pass.
    pub fn sweep(&self, arrivals: &[f64], visits: &mut [f64]) {
        for (state, arrival) in arrivals.iter().enumerate() {
            let inflow: f64 = self.of(state).map(|(source, weight)| visits[source] * weight).sum();
            let factor = DAMPING / self.outflow(state);
            visits[state] = (1.0 - DAMPING) * visits[state] + factor * (arrival + inflow);
        }
    }

    /// By how much more flows into the state than out of it.
    pub fn residual(&self, state: usize, arrival: f64, visits: &[Wide]) -> f64 {
        let inflows = self.of(state).map(|(source, weight)| visits[source] * weight.into());
        let inflow = inflows.fold(Wide::from(arrival), |sum, inflow| sum + inflow);
        (inflow - visits[state] * self.outflows[state]).value()
    }
}
