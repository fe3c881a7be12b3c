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
use risq_language::program::{Command, Field, OpId, required_flags};
use std::collections::{BTreeMap, BTreeSet};

/// Deaths looked at for all commands together, after which the remaining commands set no flags. States then merge
/// less, but no answer changes.
const MOST_WORK: usize = 2_000_000;

/// The rules by which dead flags are set. By default there are none.
#[derive(Default, PartialEq)]
pub(super) struct Merging {
    at_start: DeadFlags,
    /// By command: those that it can bring into play.
    after: Vec<DeadFlags>,
}

#[derive(Default, PartialEq)]
pub(super) struct DeadFlags {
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
        match &machine.strategy {
            None => Self::of_liveness(machine, observed),
            Some(strategy) if strategy.is_all_table() => Self::of_unobserved(machine, observed),
            // A rule may read any flag.
            Some(_) => Self::default(),
        }
    }

    /// Where no guard is read, only the flags that bear on what is observed are alive.
    fn of_unobserved(machine: &Machine, observed: &[OpId]) -> Self {
        let program = machine.program();
        let behaviour = machine.behaviour();
        let alive = behaviour.influences(&program.ops, observed.iter().copied());
        let dead_among = |bits: &mut dyn Iterator<Item = usize>| {
            let dead = bits.filter(|&bit| !alive.contains(&Field::Flag(bit)));
            DeadFlags::new(dead.map(|bit| (Cube::new(), bit)).collect())
        };
        let written = |command: &Command| dead_among(&mut command.bits.iter().map(|&(bit, _)| bit));
        Self {
            at_start: dead_among(&mut (program.at_bits..program.at_bits + program.flags.len())),
            after: behaviour.commands.iter().map(written).collect(),
        }
    }

    fn of_liveness(machine: &Machine, observed: &[OpId]) -> Self {
        let liveness = Liveness::new(machine, observed);
        let behaviour = machine.behaviour();
        let deaths = liveness.deaths();
        let mut naming: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, (cube, flag)) in deaths.iter().enumerate() {
            let flags = cube.iter().map(|&(bit, _)| bit).chain([*flag]);
            flags.for_each(|bit| naming.entry(bit).or_default().push(index));
        }
        let dead_at = |state: usize| liveness.dead_at(state).map(|flag| (Cube::new(), flag));
        let mut after = Vec::new();
        let mut work = 0;
        for (source, commands) in behaviour.by_state().enumerate() {
            for command in commands {
                if work > MOST_WORK {
                    after.push(DeadFlags::default());
                    continue;
                }
                let is_written = |flag: usize| command.bits.iter().any(|&(bit, _)| bit == flag);
                let mut own =
                    Vec::from_iter(dead_at(command.target).filter(|&(_, flag)| {
                        is_written(flag) || liveness.is_live_at(source, flag)
                    }));
                work += machine.program().flags.len() / 64 + own.len();
                own.extend(brought_by(machine, command, &deaths, &naming, &own, &mut work));
                after.push(DeadFlags::new(own));
            }
        }
        let at_start =
            DeadFlags::new(dead_at(machine.at(&machine.initial)).chain(deaths).collect());
        Self { at_start, after }
    }

    pub fn is_empty(&self) -> bool {
        self.after.iter().all(|rules| rules.rules.is_empty())
    }

    pub fn at_start(&self) -> &DeadFlags {
        &self.at_start
    }

    /// `None` if there is nothing to do after the command.
    pub fn after(&self, command: usize) -> Option<&DeadFlags> {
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
    work: &mut usize,
) -> Vec<Death> {
    let program = machine.program();
    let mut known = BTreeMap::from_iter(required_flags(&program.ops, command.guard));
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
    let mut found = Vec::new();
    let mut seen = BTreeSet::new();
    let mut next = 0;
    while let Some(&(bit, value)) = changes.get(next) {
        for &index in naming.get(&bit).into_iter().flatten() {
            *work += 1;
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

impl DeadFlags {
    fn new(deaths: Vec<Death>) -> Self {
        let flags = BTreeSet::from_iter(deaths.iter().map(|&(_, flag)| flag));
        let mut literals = deaths.iter().flat_map(|(cube, _)| cube);
        let is_chained = literals.any(|&(bit, wanted)| wanted && flags.contains(&bit));
        let rules = deaths.iter().filter_map(|(cube, flag)| Rule::new(cube, *flag));
        let mut merged: Vec<Rule> = Vec::new();
        let mut places = BTreeMap::new();
        for rule in rules {
            // A test names none of the flags that it sets, so setting them together is setting them in turn.
            let key = (rule.tests.map(|(word, test)| (word, test.mask, test.value)), rule.word);
            let place = *places.entry(key).or_insert(merged.len());
            match merged.get_mut(place) {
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
