//! Works out the rows of a run of states. This needs no shared table, so threads do it side by side.

use super::clock::Clock;
use super::index::{hash, same};
use super::rows::Rows;
use super::rules::{Fate, Rules};
use super::tape::Tape;
use crate::Error;
use crate::engines::exact::state_space::NO_COMMAND;

/// Consecutive states and their rows. Its buffers are used again and again.
#[derive(Default)]
pub(super) struct Block {
    /// The keys of the states to expand.
    pub sources: Vec<u64>,
    pub rows: Rows,
    /// The places of the deadlocks in `sources`.
    pub deadlocks: Vec<usize>,
    pub tape: Tape,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// The state at hand.
    state: Vec<u64>,
    next: Vec<u64>,
    /// Its key, with the clock already moved on.
    unchanged: Vec<u64>,
    key: Vec<u64>,
    amounts: Vec<f64>,
    offered: Vec<(usize, f64)>,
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
        self.tape.clear();
        if self.scratch.state.is_empty() {
            self.scratch = Scratch::new(rules);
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
        let packing = rules.packing;
        let width = if WIDTH == 0 { packing.width() } else { WIDTH };
        for place in 0..self.sources.len() / width {
            let source = &self.sources[place * width..][..width];
            if rules.layer.is_some_and(|(rank, layer)| rank.of(source) != layer) {
                self.rows.end_row();
                continue;
            }
            self.scratch.unchanged[..width].copy_from_slice(source);
            packing.unpack(source, &mut self.scratch.state);
            let steps = packing.steps(source);
            let fate = rules.fate(&self.scratch.state, steps)?;
            match (fate, &rules.scope.clock) {
                (Fate::Ends, _) => {}
                (Fate::IsLost, _) => self.add_loop(rules),
                (Fate::Branches, None) => self.add_branches::<WIDTH>(rules)?,
                (Fate::Branches, Some(clock)) => self.add_timed_branches(rules, clock, steps)?,
            }
            if rules.records {
                self.tape.end_row(fate);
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
            rules.take(command, state, next, amounts)?;
            key.copy_from_slice(unchanged);
            packing.pack(next, key);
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
        let last = rules.packing.width() - 1;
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
        let mut tape = rules.records.then_some(&mut self.tape);
        rules.machine.for_each_branch(state, |command, weight| {
            total += weight;
            let effect = &rules.effects[command];
            if effect.is_idle {
                idle += weight;
                tape.iter_mut().for_each(|tape| tape.branch(command, None));
                return;
            }
            let key = &mut key[..if WIDTH == 0 { width } else { WIDTH }];
            key.copy_from_slice(&unchanged[..key.len()]);
            let amounts: &[f64] = if let Some(short_cut) = &effect.short_cut {
                short_cut.apply(key);
                &short_cut.amounts
            } else {
                if let Err(error) = rules.take(command, state, next, amounts) {
                    failure.get_or_insert(error);
                    return;
                }
                rules.packing.pack(next, key);
                amounts
            };
            if let Some(merging) = effect.merging {
                merging.apply(key);
            }
            let place = rows.add(key, weight, amounts);
            tape.iter_mut().for_each(|tape| tape.branch(command, Some(place)));
        });
        if total == 0.0 {
            self.deadlocks.push(rows.ends.len());
            (idle, total) = (1.0, 1.0);
        }
        if idle > 0.0 {
            amounts.iter_mut().for_each(|amount| *amount = 0.0);
            let place = rows.add(unchanged, idle, amounts);
            tape.iter_mut().for_each(|tape| tape.idle(place));
        }
        rows.normalise(total);
        failure.map_or(Ok(()), Err)
    }
}

impl Scratch {
    fn new(rules: &Rules<'_>) -> Self {
        let (state, key) = (rules.blank_state(), vec![0; rules.packing.width()]);
        let amounts = vec![0.0; rules.packing.counters.len()];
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
