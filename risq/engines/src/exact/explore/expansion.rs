//! What the threads that expand states share: how states are held, and what each command does to a key.

use super::scope::Scope;
use crate::Error;
use crate::core::machine::{Machine, Rest, UpdateParts};
use crate::core::question::Question;
use crate::core::vector::Moment;
use crate::exact::merge::{self, Merging};
use crate::exact::observe::finite;
use crate::exact::packing::Packing;
use crate::exact::rank::Rank;
use crate::exact::slice::Slice;

/// The most words that the targets of a block may take, so that it stays in the cache.
const BLOCK_WORDS: usize = 1 << 15;

/// How the states of a chain are held.
pub(in crate::exact) struct Layout {
    pub slice: Slice,
    pub packing: Packing,
    pub merging: Merging,
}

pub(in crate::exact) struct Expansion<'a> {
    pub(super) machine: &'a Machine,
    pub(super) packing: &'a Packing,
    pub(super) scope: &'a Scope<'a>,
    /// No row is longer.
    pub widest_row: usize,
    pub(super) block_states: usize,
    /// By command.
    pub(super) effects: Vec<Effect<'a>>,
    /// If present, only states of this rank are expanded.
    pub layer: Option<(&'a Rank, usize)>,
    /// Whether blocks write a recording.
    pub records: bool,
}

pub(super) struct Effect<'a> {
    pub short_cut: Option<ShortCut>,
    /// Whether it changes nothing at all.
    pub is_idle: bool,
    pub merging: Option<&'a merge::DeadFlags>,
}

/// A command that only masks words of a key or adds to them, and adds fixed amounts to counters. Most do no more,
/// and they need no unpacked state.
pub(super) struct ShortCut {
    first: Change,
    others: Box<[(usize, Change)]>,
    pub amounts: Box<[f64]>,
}

#[derive(Clone, Copy, PartialEq)]
struct Change {
    keep: u64,
    add: u64,
}

/// What becomes of a state.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// Its row stays empty.
    Ends,
    /// It cannot lead to the goal, and loops.
    IsLost,
    Branches,
}

impl Layout {
    pub fn plain(machine: &Machine, slice: &Slice, scope: &Scope<'_>) -> Self {
        let packing = Packing::plain(machine, slice, scope.clock.is_some());
        Self { slice: slice.clone(), packing, merging: Merging::default() }
    }

    /// As few and as short keys as the question allows.
    pub fn reduced(
        machine: &Machine,
        slice: &Slice,
        scope: &Scope<'_>,
        question: &Question,
    ) -> Self {
        let mut packing = Packing::tight(machine, slice, scope.clock.is_some());
        let merging = Self::merging(machine, question);
        packing.is_merged = !merging.is_empty();
        Self { slice: slice.clone(), packing, merging }
    }

    /// A closure may read any flag, so then none is dead.
    pub fn merging(machine: &Machine, question: &Question) -> Merging {
        let observed =
            question.measures.iter().chain(question.condition()).map(|measure| measure.probe.op());
        observed
            .collect::<Option<Vec<_>>>()
            .map_or_else(Merging::default, |ops| Merging::new(machine, &ops))
    }

    pub(super) fn first_key(&self) -> Vec<u64> {
        let mut key = vec![0; self.packing.width()];
        self.packing.pack(&self.packing.initial, &mut key);
        self.merging.at_start().apply(&mut key);
        key
    }
}

impl<'a> Expansion<'a> {
    pub fn new(machine: &'a Machine, layout: &'a Layout, scope: &'a Scope<'a>) -> Self {
        let Layout { packing, merging, .. } = layout;
        let widest_row = machine.behaviour().by_state().map(<[_]>::len).max().unwrap_or(0) + 1;
        let block_states =
            (BLOCK_WORDS / (widest_row * (packing.width() + packing.counters.len()))).max(1);
        let effect = |command: usize| {
            let short_cut = ShortCut::of(machine, packing, command);
            let is_idle = short_cut.as_ref().is_some_and(ShortCut::is_idle);
            Effect { short_cut, is_idle, merging: merging.after(command) }
        };
        let effects = (0..machine.tables.entries.len()).map(effect).collect();
        Self {
            machine,
            packing,
            scope,
            widest_row,
            block_states,
            effects,
            layer: None,
            records: false,
        }
    }

    #[inline(always)]
    pub(super) fn fate(&self, state: &[u64], steps: u64) -> Result<Fate, Error> {
        let Self { machine, packing, scope, .. } = *self;
        if let Some(goal) = scope.goal
            && finite(
                machine,
                packing,
                goal,
                state,
                goal.probe.value(machine, state, steps as f64),
            )? != 0.0
        {
            return Ok(Fate::Ends);
        }
        let later = Moment { steps: steps as f64 + 1.0, deadlocked: false };
        Ok(if scope.out_of_reach.as_ref().is_some_and(|lost| lost.holds(state, later)) {
            Fate::IsLost
        } else {
            Fate::Branches
        })
    }

    /// A state to unpack keys into. Its counters are 0, so that after a step they hold that step's amounts.
    pub(super) fn blank_state(&self) -> Vec<u64> {
        let mut state = self.packing.initial.clone();
        self.packing.counters.iter().for_each(|&word| state[word] = 0);
        state
    }

    /// Takes a command by the model's code, and gives what it adds to each counter.
    #[inline]
    pub(super) fn take(
        &self,
        command: usize,
        state: &[u64],
        next: &mut [u64],
        amounts: &mut [f64],
    ) -> Result<(), Error> {
        next.iter_mut().zip(state).for_each(|(next, word)| *next = *word);
        self.machine.apply(command, next)?;
        for (amount, &word) in amounts.iter_mut().zip(&self.packing.counters) {
            *amount = f64::from_bits(next[word]);
        }
        Ok(())
    }
}

impl Change {
    const NONE: Self = Self { keep: u64::MAX, add: 0 };

    fn replace(&mut self, keep: u64, set: u64) {
        self.keep &= keep;
        self.add = self.add.wrapping_add(set);
    }
}

impl ShortCut {
    fn of(machine: &Machine, packing: &Packing, index: usize) -> Option<Self> {
        let UpdateParts { masks, increments, assignments, rest: Rest::Nothing } =
            machine.update_parts(index)
        else {
            return None;
        };
        let mut changes = vec![Change::NONE; packing.width()];
        masks.iter().for_each(|mask| changes[mask.word].replace(mask.keep, mask.add));
        for (word, value) in assignments {
            let field = packing.field(word)?;
            changes[field.place].replace(!(field.mask << field.shift), field.encode(value));
        }
        for &(word, amount) in &increments {
            if let Some(field) = packing.field(word) {
                changes[field.place].replace(u64::MAX, (amount as i64 as u64) << field.shift);
            } else if packing.kept.contains(&word) {
                return None;
            }
        }
        let amounts = packing.counters.iter().map(|&counter| {
            increments.iter().find(|&&(word, _)| word == counter).map_or(0.0, |&(_, amount)| amount)
        });
        let others = changes
            .iter()
            .copied()
            .enumerate()
            .skip(1)
            .filter(|&(_, change)| change != Change::NONE);
        Some(Self { first: changes[0], others: others.collect(), amounts: amounts.collect() })
    }

    fn is_idle(&self) -> bool {
        self.first == Change::NONE
            && self.others.is_empty()
            && self.amounts.iter().all(|&amount| amount == 0.0)
    }

    #[inline(always)]
    pub fn apply(&self, key: &mut [u64]) {
        let changed = |word: u64, change: Change| (word & change.keep).wrapping_add(change.add);
        key[0] = changed(key[0], self.first);
        if key.len() > 1 {
            self.others
                .iter()
                .for_each(|&(place, change)| key[place] = changed(key[place], change));
        }
    }
}
