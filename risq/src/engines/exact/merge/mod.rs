//! Merges states that differ only in flags that can no longer matter.
//!
//! Such a *dead* flag is set, so that all those states have one key. Each time that gives a state which is
//! bisimilar to the one before, so the order does not matter to any answer. Flags are set and never cleared so
//! that those which only rise still do.

mod cubes;
mod liveness;

use crate::core::machine::Machine;
use cubes::Cube;
use liveness::Liveness;
use risq_language::program::flags::WordTest;
use risq_language::program::{Command, Op, OpId, flag_test};
use std::collections::{BTreeMap, BTreeSet};

/// The rules by which dead flags are set. By default there are none.
#[derive(Default, PartialEq)]
pub(super) struct Merging {
    at_start: Rules,
    /// By command: those that it can bring into play.
    after: Vec<Rules>,
}

#[derive(Default, PartialEq)]
pub(super) struct Rules {
    rules: Vec<Rule>,
    /// Whether one sets a flag that another asks for.
    is_chained: bool,
}

/// Sets flags in one word if those in two others are as wanted.
#[derive(PartialEq)]
struct Rule {
    tests: [(usize, WordTest); 2],
    word: usize,
    set: u64,
}

/// A flag that is dead wherever the cube holds.
type Death = (Cube, usize);

impl Merging {
    /// `observed` are the operations that a question reads.
    pub fn new(machine: &Machine, observed: &[OpId]) -> Self {
        let (liveness, behaviour) = (Liveness::new(machine, observed), machine.behaviour());
        let deaths = liveness.deaths();
        let mut naming: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, (cube, flag)) in deaths.iter().enumerate() {
            let flags = cube.iter().map(|&(bit, _)| bit).chain([*flag]);
            flags.for_each(|bit| naming.entry(bit).or_default().push(index));
        }
        let dead_at = |state: usize| liveness.dead_at(state).map(|flag| (Cube::new(), flag));
        let mut after = Vec::new();
        for (source, commands) in behaviour.by_state().enumerate() {
            for command in commands {
                let is_written = |flag: usize| command.bits.iter().any(|&(bit, _)| bit == flag);
                let mut own =
                    Vec::from_iter(dead_at(command.target).filter(|&(_, flag)| {
                        is_written(flag) || liveness.is_live_at(source, flag)
                    }));
                own.extend(brought_by(machine, command, &deaths, &naming, &own));
                after.push(Rules::new(own));
            }
        }
        let at_start = Rules::new(dead_at(machine.at(&machine.initial)).chain(deaths).collect());
        Self { at_start, after }
    }

    pub fn is_empty(&self) -> bool {
        self.after.iter().all(|rules| rules.rules.is_empty())
    }

    pub fn at_start(&self) -> &Rules {
        &self.at_start
    }

    /// `None` if there is nothing to do after the command.
    pub fn after(&self, command: usize) -> Option<&Rules> {
        self.after.get(command).filter(|rules| !rules.rules.is_empty())
    }
}

/// The deaths that the command can bring about, by itself or through others. `naming` lists them by their flags.
fn brought_by(
    machine: &Machine,
    command: &Command,
    deaths: &[Death],
    naming: &BTreeMap<usize, Vec<usize>>,
    certain: &[Death],
) -> Vec<Death> {
    let program = machine.program();
    let parts = match &program.ops[command.guard] {
        Op::All(parts) => &parts[..],
        _ => std::slice::from_ref(&command.guard),
    };
    let mut known =
        BTreeMap::from_iter(parts.iter().filter_map(|&part| flag_test(&program.ops, part)));
    let mut changes = Vec::new();
    for &(bit, update) in &command.bits {
        let value = program.fixed_bit(update);
        changes.push((bit, value));
        match value {
            Some(value) => known.insert(bit, value),
            None => known.remove(&bit),
        };
    }
    let written = changes.len();
    changes.extend(certain.iter().map(|&(_, flag)| (flag, Some(true))));
    let (mut found, mut seen, mut next) = (Vec::new(), BTreeSet::new(), 0);
    while let Some(&(bit, value)) = changes.get(next) {
        for &index in naming.get(&bit).into_iter().flatten() {
            let (cube, flag) = &deaths[index];
            let is_brought = match value {
                Some(value) => cube.contains(&(bit, value)) || *flag == bit && !value,
                None => true,
            };
            // A rule may set a flag that the command leaves clear, but none clears one.
            let is_ruled_out = |&(bit, wanted): &(usize, bool)| {
                known.get(&bit) == Some(&!wanted) && (!wanted || next < written)
            };
            if is_brought
                && known.get(flag) != Some(&true)
                && !cube.iter().any(is_ruled_out)
                && seen.insert(index)
            {
                let is_open =
                    |&(bit, wanted): &(usize, bool)| !wanted || known.get(&bit) != Some(&true);
                found.push((cube.iter().copied().filter(is_open).collect(), *flag));
                changes.push((*flag, Some(true)));
            }
        }
        next += 1;
    }
    found
}

impl Rules {
    fn new(deaths: Vec<Death>) -> Self {
        let flags = BTreeSet::from_iter(deaths.iter().map(|&(_, flag)| flag));
        let mut literals = deaths.iter().flat_map(|(cube, _)| cube);
        let is_chained = literals.any(|&(bit, wanted)| wanted && flags.contains(&bit));
        let rules = deaths.iter().filter_map(|(cube, flag)| Rule::new(cube, *flag));
        let mut merged: Vec<Rule> = Vec::new();
        for rule in rules {
            // A test names none of the flags that it sets, so setting them together is setting them in turn.
            match merged
                .iter_mut()
                .find(|other| (other.tests, other.word) == (rule.tests, rule.word))
            {
                Some(other) => other.set |= rule.set,
                None => merged.push(rule),
            }
        }
        Self { rules: merged, is_chained }
    }

    #[inline(always)]
    pub fn apply(&self, key: &mut [u64]) {
        loop {
            let mut changed = 0;
            for Rule { tests, word, set } in &self.rules {
                let is_one_word = key.len() == 1;
                let place = |word: usize| if is_one_word { 0 } else { word };
                let wrong =
                    |&(word, test): &(usize, WordTest)| key[place(word)] & test.mask ^ test.value;
                let holds = wrong(&tests[0]) | if is_one_word { 0 } else { wrong(&tests[1]) } == 0;
                let set = set & u64::from(holds).wrapping_neg();
                changed |= set & !key[place(*word)];
                key[place(*word)] |= set;
            }
            if !self.is_chained || changed == 0 {
                return;
            }
        }
    }
}

impl Rule {
    /// `None` if the cube spans more than two words.
    fn new(cube: &Cube, flag: usize) -> Option<Self> {
        let mut tests = [(0, WordTest::default()); 2];
        for (place, literals) in cube.chunk_by(|a, b| a.0 / 64 == b.0 / 64).enumerate() {
            let (word, test) = tests.get_mut(place)?;
            for &(bit, wanted) in literals {
                *word = bit / 64;
                test.mask |= 1 << (bit % 64);
                test.value |= u64::from(wanted) << (bit % 64);
            }
        }
        Some(Self { tests, word: flag / 64, set: 1 << (flag % 64) })
    }
}
