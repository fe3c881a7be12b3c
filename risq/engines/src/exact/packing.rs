//! How states are packed into keys.

use super::slice::{Role, Slice};
use crate::core::machine::Machine;
use crate::core::ranges::{Interval, registers};
use risq_language::expr::Operator;
use risq_language::program::{Op, OpId, reachable};
use std::collections::BTreeSet;

/// A register that takes more values keeps a word of its own.
const MOST_VALUES: f64 = (1_u64 << 32) as f64;
/// Sums of whole numbers are exact up to here.
const LARGEST_WHOLE: f64 = (1_u64 << 52) as f64;

/// A key holds the flags, the kept registers, and perhaps the step count in its last word.
#[derive(Clone)]
pub(super) struct Packing {
    /// The words of a state that start its key as they are, the flags first.
    pub kept: Vec<usize>,
    /// The one of those that holds a strategy's next decision.
    decision: Option<usize>,
    /// They lie above the last flag, and in words after those.
    pub fields: Vec<Field>,
    /// The last word of flags, and the bits of it that they take.
    last_flags: (usize, u64),
    /// The words in a key before the clock.
    length: usize,
    /// The words of the counters.
    pub counters: Vec<usize>,
    pub has_clock: bool,
    /// Whether a key may show flags as set that merely no longer matter.
    pub is_merged: bool,
    pub initial: Vec<u64>,
}

/// A register that only takes a few whole values, and so only a few bits of a key.
#[derive(Clone, Copy)]
pub(super) struct Field {
    /// In a state.
    pub word: usize,
    /// The word in a key.
    pub place: usize,
    pub shift: u32,
    pub mask: u64,
    least: i64,
}

impl Field {
    /// The register's value as it stands in the key's word.
    #[inline(always)]
    pub fn encode(&self, value: f64) -> u64 {
        let offset = (value as i64).wrapping_sub(self.least) as u64;
        (offset & self.mask) << self.shift
    }

    #[inline(always)]
    fn decode(&self, key: &[u64]) -> f64 {
        ((key[self.place] >> self.shift & self.mask) as i64 + self.least) as f64
    }
}

impl Packing {
    /// Each kept register has a word of its own.
    pub fn plain(machine: &Machine, slice: &Slice, has_clock: bool) -> Self {
        let program = machine.program();
        let words =
            |role| slice.registers(role).into_iter().map(|register| program.bit_words + register);
        let decision = machine.strategy.as_ref().map(|_| program.words());
        let kept = Vec::from_iter((0..program.bit_words).chain(words(Role::Kept)).chain(decision));
        Self {
            decision,
            length: kept.len(),
            kept,
            fields: Vec::new(),
            last_flags: (program.bit_words - 1, u64::MAX),
            counters: words(Role::Counter).collect(),
            has_clock,
            is_merged: false,
            initial: machine.initial.clone(),
        }
    }

    /// Registers become fields wherever they are proved to be whole and bounded.
    pub fn tight(machine: &Machine, slice: &Slice, has_clock: bool) -> Self {
        let program = machine.program();
        let mut packing = Self::plain(machine, slice, has_clock);
        let mut narrow = slice.registers(Role::Kept);
        let ranges = if narrow.is_empty() { Vec::new() } else { registers(machine) };
        let whole = whole_registers(machine);
        narrow.retain(|&register| {
            let Interval { low, high } = ranges[register];
            whole[register] && high - low < MOST_VALUES && low.abs().max(high.abs()) < LARGEST_WHOLE
        });
        packing
            .kept
            .retain(|&word| narrow.iter().all(|register| word != program.bit_words + register));
        packing.length = packing.kept.len();
        let mut place = program.bit_words - 1;
        let mut shift = (program.at_bits + program.flags.len() - 64 * place) as u32;
        packing.last_flags.1 = !u64::MAX.unbounded_shl(shift);
        for register in narrow {
            let least = ranges[register].low.ceil() as i64;
            let greatest = ranges[register].high.floor() as i64;
            let bits = ((greatest - least).max(1) as u64).ilog2() + 1;
            if shift + bits > 64 {
                (place, shift) = (packing.length, 0);
                packing.length += 1;
            }
            let word = program.bit_words + register;
            let mask = (1 << bits) - 1;
            packing.fields.push(Field { word, place, shift, mask, least });
            shift += bits;
        }
        packing
    }

    /// The words in a key.
    pub fn width(&self) -> usize {
        self.length + usize::from(self.has_clock)
    }

    /// The words of the registers that a key holds, ascending.
    pub fn registers(&self) -> BTreeSet<usize> {
        let whole = self.kept[self.last_flags.0 + 1..].iter().copied();
        let whole = whole.filter(|&word| Some(word) != self.decision);
        whole.chain(self.fields.iter().map(|field| field.word)).collect()
    }

    pub fn field(&self, word: usize) -> Option<&Field> {
        self.fields.iter().find(|field| field.word == word)
    }

    /// The step count, or 0 without a clock.
    #[inline(always)]
    pub fn steps(&self, key: &[u64]) -> u64 {
        key.get(self.length).copied().unwrap_or(0)
    }

    /// Leaves the clock as it is.
    #[inline]
    pub fn pack(&self, state: &[u64], key: &mut [u64]) {
        for (place, packed) in key.iter_mut().enumerate().take(self.length) {
            *packed = self.kept.get(place).map_or(0, |&word| state[word]);
        }
        for field in &self.fields {
            key[field.place] |= field.encode(f64::from_bits(state[field.word]));
            debug_assert_eq!(field.decode(key), f64::from_bits(state[field.word]));
        }
    }

    /// Leaves the registers that are not kept as they are.
    #[inline]
    pub fn unpack(&self, key: &[u64], state: &mut [u64]) {
        for (&packed, &word) in key.iter().zip(&self.kept) {
            state[word] = packed;
        }
        state[self.last_flags.0] &= self.last_flags.1;
        for field in &self.fields {
            state[field.word] = field.decode(key).to_bits();
        }
    }
}

/// For each register, whether it can hold only whole numbers.
fn whole_registers(machine: &Machine) -> Vec<bool> {
    let program = machine.program();
    let updates = machine.behaviour().register_updates();
    let cone = reachable(&program.ops, updates.iter().map(|&(_, update)| update));
    let starts_whole = |register| program.register(register, &machine.initial).fract() == 0.0;
    let mut registers = Vec::from_iter((0..program.registers.len()).map(starts_whole));
    let mut is_whole = vec![false; program.ops.len()];
    loop {
        for &id in &cone {
            let both = |a: OpId, b: OpId| is_whole[a] && is_whole[b];
            is_whole[id] = match program.ops[id] {
                _ if !program.varies[id] => machine.constants.by_op[id].fract() == 0.0,
                Op::Register(register) => registers[register],
                Op::Negate(a) => is_whole[a],
                Op::Arithmetic(Operator::Divide | Operator::Power, ..) => false,
                Op::Arithmetic(_, a, b) | Op::Select(_, a, b) => both(a, b),
                ref op => op.is_condition(),
            };
        }
        let before = registers.clone();
        updates.iter().for_each(|&(register, update)| registers[register] &= is_whole[update]);
        if registers == before {
            return registers;
        }
    }
}
