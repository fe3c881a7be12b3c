//! Works out the rows of a run of states. This needs no shared table, so threads do it side by side.

use super::index::{hash, same};
use super::rows::Rows;
use super::{Clock, Scope};
use crate::Error;
use crate::core::executable::Formula;
use crate::core::machine::Machine;
use crate::core::vector::Moment;
use crate::engines::exact::observe::finite;
use crate::engines::exact::state_space::{NO_COMMAND, Packing};

/// What the threads that expand states share.
pub(super) struct Rules<'a> {
    machine: &'a Machine,
    packing: &'a Packing,
    scope: &'a Scope<'a>,
    /// No row is longer.
    pub widest_row: usize,
    /// For each command, its short cut if it has one.
    short_cuts: Vec<Option<ShortCut>>,
}

/// A command that only turns a key's first word into `word & keep | set`, and adds fixed amounts to
/// counters. Most do no more, and they need no unpacked state.
struct ShortCut {
    keep: u64,
    set: u64,
    amounts: Box<[f64]>,
    /// Whether it changes nothing at all.
    is_idle: bool,
}

/// Consecutive states and their rows. Its buffers are used again and again.
#[derive(Default)]
pub(super) struct Block {
    /// The keys of the states to expand.
    pub sources: Vec<u64>,
    pub rows: Rows,
    /// The places of the deadlocks in `sources`.
    pub deadlocks: Vec<usize>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// The state at hand. Its counters are 0, so that after a step they hold that step's amounts.
    state: Vec<u64>,
    next: Vec<u64>,
    /// Its key, with the clock already moved on.
    unchanged: Vec<u64>,
    key: Vec<u64>,
    amounts: Vec<f64>,
    offered: Vec<(usize, f64)>,
}

impl<'a> Rules<'a> {
    pub fn new(machine: &'a Machine, packing: &'a Packing, scope: &'a Scope<'a>) -> Self {
        let widest_row = machine.behaviour().by_state().map(<[_]>::len).max().unwrap_or(0) + 1;
        let commands = 0..machine.tables.entries.len();
        let short_cuts = commands.map(|command| ShortCut::of(machine, packing, command)).collect();
        Self { machine, packing, scope, widest_row, short_cuts }
    }
}

impl ShortCut {
    fn of(machine: &Machine, packing: &Packing, command: usize) -> Option<Self> {
        let (tables, entry) = (machine.tables, &machine.tables.entries[command]);
        let (keep, set) = match tables.masks[entry.masks.clone()] {
            [] => (u64::MAX, 0),
            [mask] if mask.word == 0 => (mask.keep, mask.set),
            _ => return None,
        };
        let increments = &tables.increments[entry.increments.clone()];
        if entry.computed || increments.iter().any(|added| packing.kept.contains(&added.word)) {
            return None;
        }
        let amounts = packing.counters.iter().map(|&word| {
            let increment = increments.iter().find(|increment| increment.word == word);
            increment.map_or(0.0, |increment| machine.constants.by_op[increment.amount])
        });
        let amounts: Box<[f64]> = amounts.collect();
        let is_idle = keep == u64::MAX && amounts.iter().all(|&amount| amount == 0.0);
        Some(Self { keep, set, amounts, is_idle })
    }
}

impl Block {
    pub fn expand(&mut self, rules: &Rules<'_>) -> Result<(), Error> {
        let (packing, width) = (rules.packing, rules.packing.width());
        self.rows.reset(
            self.sources.len() / width,
            rules.widest_row,
            width,
            packing.counters.len(),
        );
        self.deadlocks.clear();
        if self.scratch.state.is_empty() {
            self.scratch = Scratch::new(packing);
        }
        // With a constant width, keys are copied, hashed and compared without loops.
        match width {
            1 => self.add_rows::<1>(rules),
            2 => self.add_rows::<2>(rules),
            _ => self.add_rows::<0>(rules),
        }
    }

    /// A `WIDTH` of 0 stands for any.
    fn add_rows<const WIDTH: usize>(&mut self, rules: &Rules<'_>) -> Result<(), Error> {
        let Rules { machine, packing, scope, .. } = *rules;
        let width = if WIDTH == 0 { packing.width() } else { WIDTH };
        for place in 0..self.sources.len() / width {
            let source = &self.sources[place * width..][..width];
            self.scratch.unchanged[..width].copy_from_slice(source);
            packing.unpack(source, &mut self.scratch.state);
            let (state, steps) =
                (&self.scratch.state, source.get(packing.kept.len()).map_or(0, |s| *s));
            let holds = scope.goal.map_or(Ok(0.0), |goal| {
                finite(
                    machine,
                    packing,
                    goal,
                    state,
                    goal.probe.value(machine, state, steps as f64),
                )
            });
            let later = Moment { steps: steps as f64 + 1.0, deadlocked: false };
            let is_lost = |lost: &Formula| lost.value(state, &machine.constants, later) != 0.0;
            match &scope.clock {
                _ if holds? != 0.0 => {}
                _ if scope.out_of_reach.as_ref().is_some_and(is_lost) => self.add_loop(rules),
                None => self.add_branches::<WIDTH>(rules)?,
                Some(clock) => self.add_timed_branches(rules, clock, steps)?,
            }
            self.rows.end_row();
        }
        Ok(())
    }

    fn add_loop(&mut self, rules: &Rules<'_>) {
        self.scratch.amounts.fill(0.0);
        self.rows.add(&self.scratch.unchanged, 1.0, &self.scratch.amounts);
        self.rows.edges.commands.extend(rules.scope.keeps_commands.then_some(NO_COMMAND));
    }

    /// The row of a decision process.
    fn add_commands(&mut self, rules: &Rules<'_>) -> Result<(), Error> {
        let Rules { machine, packing, .. } = *rules;
        let Scratch { state, next, unchanged, key, amounts, offered } = &mut self.scratch;
        offered.clear();
        machine.for_each_branch(state, |command, weight| offered.push((command, weight)));
        if offered.is_empty() {
            self.deadlocks.push(self.rows.ends.len());
            self.add_loop(rules);
            return Ok(());
        }
        offered.sort_by_key(|&(command, _)| machine.command(command).choice);
        for &(command, weight) in offered.iter() {
            next.copy_from_slice(state);
            machine.apply(command, next)?;
            key.copy_from_slice(unchanged);
            packing.pack(next, key);
            amounts
                .iter_mut()
                .zip(&packing.counters)
                .for_each(|(amount, &word)| *amount = f64::from_bits(next[word]));
            self.rows.add_apart(command as u32, key, weight, amounts);
        }
        self.rows.normalise(offered.iter().map(|(_, weight)| weight).sum());
        Ok(())
    }

    /// Lets the clock tick, except where the goal is out of reach for good: such a state loops.
    fn add_timed_branches(
        &mut self,
        rules: &Rules<'_>,
        clock: &Clock,
        steps: u64,
    ) -> Result<(), Error> {
        if clock.has_expired(steps) {
            self.add_loop(rules);
            return Ok(());
        }
        let last = rules.packing.kept.len();
        self.scratch.unchanged[last] = clock.after(steps);
        self.add_branches::<0>(rules)?;
        let (rows, Scratch { state, unchanged, .. }) = (&mut self.rows, &self.scratch);
        let target = &mut rows.keys[rows.start * (last + 1)..][..=last];
        let stays = rows.len == rows.start + 1 && same(unchanged, target);
        if stays && clock.is_hopeless(rules.machine, state, steps) {
            target[last] = steps;
            rows.hashes[rows.start] = hash(target);
        }
        Ok(())
    }

    fn add_branches<const WIDTH: usize>(&mut self, rules: &Rules<'_>) -> Result<(), Error> {
        if rules.scope.keeps_commands {
            return self.add_commands(rules);
        }
        let Scratch { state, next, unchanged, key, amounts, .. } = &mut self.scratch;
        let width = if WIDTH == 0 { key.len() } else { WIDTH };
        let (rows, unchanged, key) = (&mut self.rows, &unchanged[..width], &mut key[..width]);
        let (mut total, mut idle, mut failure) = (0.0, 0.0, None);
        rules.machine.for_each_branch(state, |command, weight| {
            total += weight;
            let short_cut = rules.short_cuts[command].as_ref();
            if short_cut.is_some_and(|short_cut| short_cut.is_idle) {
                idle += weight;
                return;
            }
            let key = &mut key[..if WIDTH == 0 { width } else { WIDTH }];
            key.copy_from_slice(&unchanged[..key.len()]);
            let amounts: &[f64] = if let Some(short_cut) = short_cut {
                key[0] = key[0] & short_cut.keep | short_cut.set;
                &short_cut.amounts
            } else {
                next.copy_from_slice(state);
                if let Err(error) = rules.machine.apply(command, next) {
                    failure.get_or_insert(error);
                }
                rules.packing.pack(next, key);
                for (amount, &word) in amounts.iter_mut().zip(&rules.packing.counters) {
                    *amount = f64::from_bits(next[word]);
                }
                amounts
            };
            rows.add(key, weight, amounts);
        });
        if total == 0.0 {
            self.deadlocks.push(rows.ends.len());
            (idle, total) = (1.0, 1.0);
        }
        if idle > 0.0 {
            amounts.iter_mut().for_each(|amount| *amount = 0.0);
            rows.add(unchanged, idle, amounts);
        }
        rows.normalise(total);
        failure.map_or(Ok(()), Err)
    }
}

impl Scratch {
    fn new(packing: &Packing) -> Self {
        let (mut state, key) = (packing.initial.clone(), vec![0; packing.width()]);
        packing.counters.iter().for_each(|&word| state[word] = 0);
        let amounts = vec![0.0; packing.counters.len()];
        Self {
            next: state.clone(),
            state,
            unchanged: key.clone(),
            key,
            amounts,
            offered: Vec::new(),
        }
    }
}
