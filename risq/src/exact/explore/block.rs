//! Works out the rows of a run of states. Targets are still keys, so this needs no shared table.

use super::index::{hash, home, same};
use super::{Clock, Scope};
use crate::Error;
use crate::exact::graph::{Edges, Layout};
use crate::exact::observe::finite;
use crate::machine::Machine;

/// What the threads that expand states share.
pub(super) struct Rules<'a> {
    machine: &'a Machine,
    layout: &'a Layout,
    scope: &'a Scope<'a>,
    /// No row is longer.
    pub widest_row: usize,
}

impl<'a> Rules<'a> {
    pub fn new(machine: &'a Machine, layout: &'a Layout, scope: &'a Scope<'a>) -> Self {
        let widest_row = machine.behaviour().by_state().map(<[_]>::len).max().unwrap_or(0) + 1;
        Self { machine, layout, scope, widest_row }
    }
}

/// The rows of consecutive states. Its buffers are used again and again.
#[derive(Default)]
pub(super) struct Block {
    /// The keys of the states to expand.
    pub sources: Vec<u64>,
    /// Where each row ends.
    pub ends: Vec<usize>,
    /// For each transition, the target's key and hash.
    pub keys: Vec<u64>,
    pub hashes: Vec<u32>,
    pub edges: Edges,
    /// The places of the deadlocks in `sources`.
    pub deadlocks: Vec<usize>,
    /// A hash table of transitions, by number plus 1. Those of earlier rows count as vacant.
    recent: Vec<u32>,
}

/// A state and its successor, unpacked and packed.
struct Scratch {
    state: Vec<u64>,
    next: Vec<u64>,
    key: Vec<u64>,
}

impl Block {
    pub fn expand(&mut self, rules: &Rules<'_>) -> Result<(), Error> {
        self.clear(rules);
        let (layout, width) = (rules.layout, rules.layout.width());
        let mut state = layout.initial.clone();
        // Counters start each step at 0, so that afterwards they hold its amounts.
        layout.counters.iter().for_each(|&word| state[word] = 0);
        let mut scratch = Scratch { next: state.clone(), state, key: vec![0; width] };
        for source in 0..self.sources.len() / width {
            scratch.key.copy_from_slice(&self.sources[source * width..][..width]);
            layout.unpack(&scratch.key, &mut scratch.state);
            self.add_row(rules, &mut scratch)?;
            self.ends.push(self.hashes.len());
        }
        Ok(())
    }

    fn clear(&mut self, rules: &Rules<'_>) {
        self.ends.clear();
        self.keys.clear();
        self.hashes.clear();
        self.deadlocks.clear();
        self.edges.probabilities.clear();
        self.edges.flows.resize(rules.layout.counters.len(), Vec::new());
        self.edges.flows.iter_mut().for_each(Vec::clear);
        self.edges.amounts.resize(rules.layout.counters.len(), (0.0, 0.0));
        self.recent.clear();
        self.recent.resize((8 * rules.widest_row).next_power_of_two(), 0);
    }

    fn add_row(&mut self, rules: &Rules<'_>, scratch: &mut Scratch) -> Result<(), Error> {
        let Rules { machine, layout, scope, .. } = *rules;
        let steps = scratch.key.get(layout.kept.len()).copied().unwrap_or(0);
        if let Some(goal) = scope.goal {
            let holds = machine.probe(&goal.probe, &scratch.state, steps);
            if finite(machine, goal, &scratch.state, holds)? != 0.0 {
                return Ok(());
            }
        }
        match &scope.clock {
            None => self.add_branches(rules, scratch),
            Some(clock) => self.add_timed_branches(rules, scratch, clock, steps),
        }
    }

    /// Lets the clock tick, except where the goal is out of reach for good: such a state loops.
    fn add_timed_branches(
        &mut self,
        rules: &Rules<'_>,
        scratch: &mut Scratch,
        clock: &Clock<'_>,
        steps: u64,
    ) -> Result<(), Error> {
        let (start, last) = (self.hashes.len(), rules.layout.kept.len());
        if clock.has_expired(steps) {
            let edge = self.edge_to(&scratch.key, start);
            self.edges.probabilities[edge] = 1.0;
            return Ok(());
        }
        scratch.key[last] = clock.after(steps);
        self.add_branches(rules, scratch)?;
        let source = &self.sources[self.ends.len() * (last + 1)..][..=last];
        let targets = &mut self.keys[start * (last + 1)..];
        let stays = targets.len() == source.len() && same(&source[..last], targets);
        if stays && clock.is_hopeless(&scratch.state, steps) {
            targets.copy_from_slice(source);
            self.hashes[start] = hash(source);
        }
        Ok(())
    }

    fn add_branches(&mut self, rules: &Rules<'_>, scratch: &mut Scratch) -> Result<(), Error> {
        let (Rules { machine, layout, .. }, Scratch { state, next, key }) = (rules, scratch);
        let (start, mut total, mut outcome) = (self.hashes.len(), 0.0, Ok(()));
        machine.for_each_branch(state, |command, weight| {
            next.copy_from_slice(state);
            if let Err(error) = machine.apply(command, next) {
                outcome = Err(error);
            }
            layout.pack(next, key);
            let edge = self.edge_to(key, start);
            self.edges.probabilities[edge] += weight;
            for (counter, &word) in layout.counters.iter().enumerate() {
                let (amount, range) =
                    (f64::from_bits(next[word]), &mut self.edges.amounts[counter]);
                self.edges.flows[counter][edge] += weight * amount;
                *range = (range.0.min(amount), range.1.max(amount));
            }
            total += weight;
        });
        if total == 0.0 {
            self.deadlocks.push(self.ends.len());
            let edge = self.edge_to(key, start);
            (self.edges.probabilities[edge], total) = (1.0, 1.0);
        }
        for values in self.edges.flows.iter_mut().chain([&mut self.edges.probabilities]) {
            values[start..].iter_mut().for_each(|value| *value /= total);
        }
        outcome
    }

    /// The transition to this key in the row that begins at `start`; a new one if there is none.
    #[inline(always)]
    fn edge_to(&mut self, key: &[u64], start: usize) -> usize {
        let hash = hash(key);
        let mut place = home(hash, self.recent.len());
        while self.recent[place] as usize > start {
            let edge = self.recent[place] as usize - 1;
            if same(key, &self.keys[edge * key.len()..]) {
                return edge;
            }
            place = (place + 1) & (self.recent.len() - 1);
        }
        self.keys.extend_from_slice(key);
        self.hashes.push(hash);
        self.edges.probabilities.push(0.0);
        self.edges.flows.iter_mut().for_each(|flows| flows.push(0.0));
        self.recent[place] = self.hashes.len() as u32;
        self.hashes.len() - 1
    }
}
