//! Works out the rows of a run of states. This needs no shared table, so threads do it side by side.

use super::clock::Clock;
use super::expansion::{Expansion, Fate};
use super::index::{hash, same};
use super::recording::Recording;
use super::rows::Rows;
use crate::Error;
use crate::exact::state_space::NO_COMMAND;

/// Consecutive states and their rows. Its buffers are used again and again.
#[derive(Default)]
pub(super) struct Block {
    /// The keys of the states to expand.
    pub sources: Vec<u64>,
    pub rows: Rows,
    /// The places of the deadlocks in `sources`.
    pub deadlocks: Vec<usize>,
    pub recording: Recording,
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
    pub fn expand(&mut self, expansion: &Expansion<'_>) -> Result<(), Error> {
        let packing = expansion.packing;
        let width = expansion.packing.width();
        self.rows.reset(
            self.sources.len() / width,
            expansion.widest_row,
            width,
            packing.counters.len(),
        );
        self.deadlocks.clear();
        self.recording.clear();
        if self.scratch.state.is_empty() {
            self.scratch = Scratch::new(expansion);
        }
        // With a constant width, keys are copied, hashed and compared without loops.
        match width {
            1 => self.add_rows::<1>(expansion),
            2 => self.add_rows::<2>(expansion),
            _ => self.add_rows::<0>(expansion),
        }
    }

    /// A `WIDTH` of 0 stands for any.
    fn add_rows<const WIDTH: usize>(&mut self, expansion: &Expansion<'_>) -> Result<(), Error> {
        let packing = expansion.packing;
        let width = if WIDTH == 0 { packing.width() } else { WIDTH };
        for place in 0..self.sources.len() / width {
            let source = &self.sources[place * width..][..width];
            if expansion.layer.is_some_and(|(rank, layer)| rank.of(source) != layer) {
                self.rows.end_row();
                continue;
            }
            self.scratch.unchanged[..width].copy_from_slice(source);
            packing.unpack(source, &mut self.scratch.state);
            let steps = packing.steps(source);
            let fate = expansion.fate(&self.scratch.state, steps)?;
            match (fate, &expansion.scope.clock) {
                (Fate::Ends, _) => {}
                (Fate::IsLost, _) => self.add_loop(expansion),
                (Fate::Branches, None) => self.add_branches::<WIDTH>(expansion)?,
                (Fate::Branches, Some(clock)) => {
                    self.add_timed_branches(expansion, clock, steps)?
                }
            }
            if expansion.records {
                self.recording.end_row(fate);
            }
            self.rows.end_row();
        }
        Ok(())
    }

    fn add_loop(&mut self, expansion: &Expansion<'_>) {
        self.scratch.amounts.fill(0.0);
        self.rows.add(&self.scratch.unchanged, 1.0, &self.scratch.amounts);
        self.rows.edges.commands.extend(expansion.scope.keeps_commands.then_some(NO_COMMAND));
    }

    /// The row of a decision process.
    fn add_commands(&mut self, expansion: &Expansion<'_>) -> Result<(), Error> {
        let Expansion { machine, packing, .. } = *expansion;
        let Scratch { state, next, unchanged, key, amounts, offered } = &mut self.scratch;
        offered.clear();
        machine.for_each_branch(state, |command, weight| offered.push((command, weight)));
        if offered.is_empty() {
            self.deadlocks.push(self.rows.ends.len());
            self.add_loop(expansion);
            return Ok(());
        }
        offered.sort_by_key(|&(command, _)| machine.command(command).choice);
        for &(command, weight) in offered.iter() {
            expansion.take(command, state, next, amounts)?;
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
        expansion: &Expansion<'_>,
        clock: &Clock,
        steps: u64,
    ) -> Result<(), Error> {
        if clock.has_expired(steps) {
            self.add_loop(expansion);
            return Ok(());
        }
        let last = expansion.packing.width() - 1;
        self.scratch.unchanged[last] = clock.after(steps);
        self.add_branches::<0>(expansion)?;
        let rows = &mut self.rows;
        let Scratch { state, unchanged, .. } = &self.scratch;
        let target = &mut rows.keys[rows.start * (last + 1)..][..=last];
        let stays = rows.len == rows.start + 1 && same(unchanged, target);
        if stays && clock.is_hopeless(expansion.machine, state, steps) {
            target[last] = steps;
            rows.hashes[rows.start] = hash(target);
        }
        Ok(())
    }

    fn add_branches<const WIDTH: usize>(&mut self, expansion: &Expansion<'_>) -> Result<(), Error> {
        if expansion.scope.keeps_commands {
            return self.add_commands(expansion);
        }
        let Scratch { state, next, unchanged, key, amounts, .. } = &mut self.scratch;
        let width = if WIDTH == 0 { key.len() } else { WIDTH };
        let rows = &mut self.rows;
        let unchanged = &unchanged[..width];
        let key = &mut key[..width];
        let mut total = 0.0;
        let mut idle = 0.0;
        let mut failure = None;
        let mut recording = expansion.records.then_some(&mut self.recording);
        expansion.machine.for_each_branch(state, |command, weight| {
            total += weight;
            let effect = &expansion.effects[command];
            if effect.is_idle {
                idle += weight;
                recording.iter_mut().for_each(|recording| recording.branch(command, None));
                return;
            }
            let key = &mut key[..if WIDTH == 0 { width } else { WIDTH }];
            key.copy_from_slice(&unchanged[..key.len()]);
            let amounts: &[f64] = if let Some(short_cut) = &effect.short_cut {
                short_cut.apply(key);
                &short_cut.amounts
            } else {
                if let Err(error) = expansion.take(command, state, next, amounts) {
                    failure.get_or_insert(error);
                    return;
                }
                expansion.packing.pack(next, key);
                amounts
            };
            if let Some(merging) = effect.merging {
                merging.apply(key);
            }
            let place = rows.add(key, weight, amounts);
            recording.iter_mut().for_each(|recording| recording.branch(command, Some(place)));
        });
        if total == 0.0 {
            self.deadlocks.push(rows.ends.len());
            (idle, total) = (1.0, 1.0);
        }
        if idle > 0.0 {
            amounts.iter_mut().for_each(|amount| *amount = 0.0);
            let place = rows.add(unchanged, idle, amounts);
            recording.iter_mut().for_each(|recording| recording.idle(place));
        }
        rows.normalise(total);
        failure.map_or(Ok(()), Err)
    }
}

impl Scratch {
    fn new(expansion: &Expansion<'_>) -> Self {
        let state = expansion.blank_state();
        let key = vec![0; expansion.packing.width()];
        let amounts = vec![0.0; expansion.packing.counters.len()];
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
