//! An explored chain: the keys of its states, and sparse rows.

use super::memory::extend;
use super::packing::Packing;
use super::slice::Slice;
use crate::Error;
use fixedbitset::FixedBitSet;
use std::ops::Range;

pub(super) const NO_COMMAND: u32 = u32::MAX;

/// Rows of transitions, one after another.
#[derive(Default)]
pub struct Edges {
    /// Above 0. Those of a row add up to 1.
    pub probabilities: Vec<f64>,
    /// For each counter and transition, the probability times the mean amount added.
    pub flows: Vec<Vec<f64>>,
    /// For each counter, the least and the greatest amount that a step adds, or 0 if that is beyond.
    pub amounts: Vec<(f64, f64)>,
    /// Only in a decision process: the command of each transition, or `NO_COMMAND` for a loop that stands for none.
    pub commands: Vec<u32>,
}

impl Edges {
    pub(super) fn zeroed(len: usize, counters: usize) -> Self {
        let flows = vec![vec![0.0; len]; counters];
        let amounts = vec![(0.0, 0.0); counters];
        Self { probabilities: vec![0.0; len], flows, amounts, commands: Vec::new() }
    }

    /// Adds a branch to a transition, by its weight and what it adds to each counter.
    #[inline(always)]
    pub(super) fn add(&mut self, edge: usize, weight: f64, amounts: &[f64]) {
        self.probabilities[edge] += weight;
        for (counter, &amount) in amounts.iter().enumerate() {
            self.flows[counter][edge] += weight * amount;
            let range = &mut self.amounts[counter];
            if amount < range.0 || amount > range.1 {
                *range = (range.0.min(amount), range.1.max(amount));
            }
        }
    }

    /// Turns the weights of a row into probabilities.
    #[inline]
    pub(super) fn normalise(&mut self, row: Range<usize>, total: f64) {
        for values in self.flows.iter_mut().chain([&mut self.probabilities]) {
            values[row.clone()].iter_mut().for_each(|value| *value /= total);
        }
    }

    pub(super) fn append(&mut self, more: &Self, len: usize) -> Result<(), Error> {
        for (range, more) in self.amounts.iter_mut().zip(&more.amounts) {
            *range = (range.0.min(more.0), range.1.max(more.1));
        }
        for (flows, more) in self.flows.iter_mut().zip(&more.flows) {
            extend(flows, &more[..len])?;
        }
        extend(&mut self.commands, &more.commands)?;
        extend(&mut self.probabilities, &more.probabilities[..len])
    }
}

/// States are numbered breadth first, so the initial one is 0. A row names each target once, and a
/// deadlock has a loop. Only a state at which exploration stopped has an empty row.
///
/// As a decision process it has a transition for each command instead: chance actions first, and then move by move.
pub struct StateSpace {
    pub slice: Slice,
    pub(super) packing: Packing,
    pub(super) keys: Vec<u64>,
    /// The transitions of state `s` are `starts[s]..starts[s + 1]`.
    pub(super) starts: Vec<usize>,
    pub targets: Vec<u32>,
    pub edges: Edges,
    pub deadlocks: FixedBitSet,
    /// How many states lie within 0, 1, 2, … steps of the start.
    pub(super) within: Vec<u32>,
}

impl StateSpace {
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn transitions(&self) -> usize {
        self.targets.len()
    }

    /// The state's words. Registers that are not kept have their initial values.
    pub fn words(&self, state: usize) -> Vec<u64> {
        let mut words = self.packing.initial.clone();
        self.unpack(state, &mut words);
        words
    }

    /// Each target with its probability.
    #[inline]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.span(state);
        let targets = self.targets[span.clone()].iter().map(|&target| target as usize);
        targets.zip(self.edges.probabilities[span].iter().copied())
    }

    /// What a step from this state adds on average to a counter, given by its place in
    /// `slice.registers(Role::Counter)`. An attribute's total is in the units of its register.
    pub fn increment(&self, counter: usize, state: usize) -> f64 {
        self.edges.flows[counter][self.span(state)].iter().sum()
    }

    #[inline]
    pub(super) fn span(&self, state: usize) -> Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    #[inline]
    pub(super) fn unpack(&self, state: usize, words: &mut [u64]) {
        self.packing.unpack(self.key(state), words);
    }

    #[inline]
    pub(super) fn key(&self, state: usize) -> &[u64] {
        let width = self.packing.width();
        &self.keys[state * width..][..width]
    }

    /// The states whose rows are empty.
    pub(super) fn ends(&self) -> FixedBitSet {
        let mut ends = FixedBitSet::with_capacity(self.states());
        ends.extend((0..self.states()).filter(|&state| self.span(state).is_empty()));
        ends
    }

    /// The memory that the chain takes, with the vectors that solving it needs.
    pub(super) fn bytes(&self) -> usize {
        let state = 48 + 24 * self.counters();
        let transition = 12 + 8 * self.counters();
        self.states() * state
            + self.transitions() * transition
            + 8 * self.keys.len()
            + 4 * self.edges.commands.len()
    }

    #[inline]
    pub(super) fn targets_of(&self, state: usize) -> &[u32] {
        &self.targets[self.span(state)]
    }

    /// The states that this many steps can reach are the first so many.
    pub(super) fn states_within(&self, steps: u64) -> usize {
        self.known_within(steps).unwrap_or(self.states())
    }

    pub(super) fn known_within(&self, steps: u64) -> Option<usize> {
        self.within.get(usize::try_from(steps).ok()?).map(|&states| states as usize)
    }

    pub(super) fn counters(&self) -> usize {
        self.packing.counters.len()
    }
}
