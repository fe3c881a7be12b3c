//! The parts of commands that are plain data: where each is compiled, and its fixed updates.

use super::readers::Readers;
use risq_language::program::{Command, GROUP, Op, OpId, Program};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

/// Replaces a word by `(word & keep) + add`, which sets and clears flags and raises a count of failures.
#[derive(Clone, Copy, Debug)]
pub struct Mask {
    pub word: usize,
    pub keep: u64,
    pub add: u64,
}

/// Adds a constant to the register in a word.
#[derive(Clone, Copy, Debug)]
pub struct Increment {
    pub word: usize,
    pub amount: OpId,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// The command's group times `GROUP`, plus its place in the group.
    pub slot: usize,
    /// Whether it needs more than this table: it has computed updates, or reports a fault.
    pub computed: bool,
    /// In `Tables::masks`. They include the change of attacker state, if there is one.
    pub masks: Range<usize>,
    pub increments: Range<usize>,
}

#[derive(Default)]
pub struct Tables {
    /// One for each command.
    pub entries: Vec<Entry>,
    pub masks: Vec<Mask>,
    pub increments: Vec<Increment>,
    /// The groups of pool `p` are `first_group[p]..first_group[p + 1]`. See `Behaviour::pools`.
    pub first_group: Vec<usize>,
    /// For each group, whether any of its commands can break a constraint.
    pub constrained: Vec<bool>,
    /// Built on first use, since only simulation of large behaviours needs it.
    pub readers: OnceLock<Readers>,
}

impl Entry {
    /// Whether taking the command can make the state another.
    pub fn changes_state(&self) -> bool {
        self.computed || !self.masks.is_empty() || !self.increments.is_empty()
    }
}

impl Tables {
    pub fn new(program: &Program, attacker: usize) -> Self {
        let mut tables = Self { first_group: vec![0], ..Self::default() };
        let behaviour = &program.attackers[attacker];
        for (pool, range) in behaviour.pools().into_iter().enumerate() {
            let first_group = tables.first_group[pool];
            let commands = &behaviour.commands[range];
            let source = if behaviour.priority.is_some() { 0 } else { pool };
            for (index, command) in commands.iter().enumerate() {
                tables.push(program, command, source, first_group * GROUP + index);
            }
            let can_break = |command: &Command| program.ops[command.fits] != Op::Bool(true);
            tables
                .constrained
                .extend(commands.chunks(GROUP).map(|group| group.iter().any(can_break)));
            tables.first_group.push(first_group + commands.len().div_ceil(GROUP));
        }
        tables
    }

    fn push(&mut self, program: &Program, command: &Command, source: usize, slot: usize) {
        let mut masks = BTreeMap::new();
        if command.target != source {
            masks.insert(
                0,
                Mask { word: 0, keep: u64::MAX << program.at_bits, add: command.target as u64 },
            );
        }
        for &(bit, update) in &command.bits {
            if let Some(value) = program.fixed_bit(update) {
                let word = bit / 64;
                let mask = masks.entry(word).or_insert(Mask { word, keep: u64::MAX, add: 0 });
                mask.keep &= !(1 << (bit % 64));
                mask.add |= u64::from(value) << (bit % 64);
            }
        }
        if let Some(start) = command.raised_count.clone().next() {
            let word = start / 64;
            masks.entry(word).or_insert(Mask { word, keep: u64::MAX, add: 0 }).add |=
                1 << (start % 64);
        }
        let increments = command.registers.iter().filter_map(|&(register, update)| {
            Some(Increment {
                word: program.bit_words + register,
                amount: program.increment(register, update)?,
            })
        });
        let first_mask = self.masks.len();
        let first_increment = self.increments.len();
        self.masks.extend(masks.into_values());
        self.increments.extend(increments);
        self.entries.push(Entry {
            slot,
            computed: command.is_fault
                || !program.computed_bits(command).is_empty()
                || !program.computed_registers(command).is_empty(),
            masks: first_mask..self.masks.len(),
            increments: first_increment..self.increments.len(),
        });
    }
}
