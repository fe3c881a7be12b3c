//! Conditions as data: the part of a conjunction that masks and one range can test without a branch.

use crate::core::machine::Machine;
use crate::core::ranges::{Field, Moves, raisers};
use risq_language::program::flags::{Split, WordTest, split};
use risq_language::program::{Op, OpId};
use std::collections::HashMap;

const FEW: usize = 3;

/// A condition and the value that it must have.
pub(super) type Conjunct = (OpId, bool);

/// Tests two words of flags and the range of one register. It reads states that end in a spare word of 0.
#[derive(Clone, Copy)]
pub(super) struct Test {
    masks: [u64; 2],
    values: [u64; 2],
    low: f64,
    high: f64,
    words: [u16; 2],
    register: u16,
}

/// A conjunct that a `Test` has no room for.
pub(super) enum Condition {
    /// Whether all of these flags are as wanted. Like a quorum, it comes with the value that it must have.
    Few([(usize, WordTest); FEW], bool),
    /// Whether at least so many of these flags, given word by word, are as wanted.
    Quorum(Vec<(usize, WordTest)>, u32, bool),
    /// Only the model's code can tell.
    Other(Conjunct),
}

/// Makes the tests of one scenario.
pub(super) struct Tests<'a> {
    machine: &'a Machine,
    ranges: HashMap<Conjunct, Option<(u16, f64, f64)>>,
}

impl Condition {
    pub fn new(machine: &Machine, (id, value): Conjunct) -> Self {
        let ops = &machine.program().ops;
        let (least, parts) = match &ops[id] {
            Op::Bit(_) => (1, &[id][..]),
            Op::Any(parts) => (1, &parts[..]),
            Op::All(parts) => (parts.len(), &parts[..]),
            Op::AtLeast(least, parts) => (*least, &parts[..]),
            _ => return Self::Other((id, value)),
        };
        let Split { words, others } = split(ops, parts, 64);
        let words = Vec::from_iter(words);
        let few = std::array::from_fn(|place| words.get(place).copied().unwrap_or_default());
        let opposite =
            |(word, WordTest { mask, value })| (word, WordTest { mask, value: mask & !value });
        match words.len() {
            _ if !others.is_empty() => Self::Other((id, value)),
            ..=FEW if least == parts.len() => Self::Few(few, value),
            ..=FEW if least == 1 => Self::Few(few.map(opposite), !value),
            _ => Self::Quorum(words, least as u32, value),
        }
    }

    #[inline]
    pub fn holds(&self, machine: &Machine, state: &[u64]) -> bool {
        match *self {
            Self::Few(ref words, value) => {
                let wrong =
                    |(word, test): &(usize, WordTest)| state[*word] & test.mask ^ test.value;
                (words.iter().fold(0, |all, part| all | wrong(part)) == 0) == value
            }
            Self::Quorum(ref words, least, value) => {
                let count = |(word, test): &(usize, WordTest)| {
                    (!(state[*word] ^ test.value) & test.mask).count_ones()
                };
                (words.iter().map(count).sum::<u32>() >= least) == value
            }
            Self::Other((id, value)) => (machine.value(id, state, 0.0) != 0.0) == value,
        }
    }
}

impl Test {
    const ALWAYS: Self = Self {
        masks: [0; 2],
        values: [0; 2],
        low: f64::MIN,
        high: f64::MAX,
        words: [0; 2],
        register: 0,
    };

    /// `HAS_RANGES` may be false for a model without registers.
    ///
    /// # Safety
    ///
    /// From `first` on, `states` must hold a state of the test's model and its spare word.
    #[inline(always)]
    pub unsafe fn passes_at<const HAS_RANGES: bool>(&self, states: &[u64], first: usize) -> bool {
        // SAFETY: `Tests` names only words of a state and the spare one, and the caller vouches for those.
        let word = |word: u16| unsafe { *states.get_unchecked(first + usize::from(word)) };
        let wrong = |part: usize| word(self.words[part]) & self.masks[part] ^ self.values[part];
        let is_within = || {
            let number = f64::from_bits(word(self.register));
            (self.low <= number) & (number <= self.high)
        };
        (wrong(0) | wrong(1) == 0) & (!HAS_RANGES || is_within())
    }

    fn require_flag(&mut self, bit: usize, value: bool) -> bool {
        if self.is_forbidden() {
            return true;
        }
        let (word, mask) = ((bit / 64) as u16, 1 << (bit % 64));
        let Some(part) = (0..2).find(|&part| self.masks[part] == 0 || self.words[part] == word)
        else {
            return false;
        };
        let wanted = if value { mask } else { 0 };
        if self.masks[part] & mask != 0 && self.values[part] & mask != wanted {
            self.forbid();
            return true;
        }
        self.words[part] = word;
        self.masks[part] |= mask;
        self.values[part] |= wanted;
        true
    }

    /// Asks for a value that no mask lets through.
    fn forbid(&mut self) {
        (self.masks[0], self.values[0]) = (0, 1);
    }

    fn is_forbidden(&self) -> bool {
        self.values[0] & !self.masks[0] != 0
    }
}

/// The parts that must all hold for the condition to hold.
pub(super) fn conjuncts(machine: &Machine, condition: OpId) -> Vec<Conjunct> {
    let program = machine.program();
    let (mut found, mut pending) = (Vec::new(), vec![(condition, true)]);
    let mut seen = foldhash::HashSet::default();
    while let Some((id, value)) = pending.pop() {
        match (&program.ops[id], value) {
            _ if !seen.insert((id, value)) => {}
            (&Op::Not(inner), _) => pending.push((inner, !value)),
            (Op::All(parts), true) | (Op::Any(parts), false) => {
                pending.extend(parts.iter().map(|&part| (part, value)));
            }
            _ => found.push((id, value)),
        }
    }
    found
}

impl<'a> Tests<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self { machine, ranges: HashMap::new() }
    }

    pub fn always(&self) -> Test {
        Test { register: self.machine.program().words() as u16, ..Test::ALWAYS }
    }

    /// Adds as many of the conjuncts to the test as it has room for, and gives back the others.
    pub fn require(&mut self, test: &mut Test, conjuncts: &[Conjunct]) -> Vec<Conjunct> {
        let (machine, program) = (self.machine, self.machine.program());
        let mut others = Vec::new();
        for &(id, value) in conjuncts {
            if !program.varies[id] {
                if (machine.constants.by_op[id] != 0.0) != value {
                    test.forbid();
                }
            } else if let Op::Bit(bit) = program.ops[id] {
                others.extend((!test.require_flag(bit, value)).then_some((id, value)));
            } else {
                let range =
                    self.ranges.entry((id, value)).or_insert_with(|| range(machine, id, value));
                match *range {
                    Some((word, low, high))
                        if [word, program.words() as u16].contains(&test.register) =>
                    {
                        (test.register, test.low, test.high) =
                            (word, test.low.max(low), test.high.min(high));
                    }
                    _ => others.push((id, value)),
                }
            }
        }
        others
    }
}

/// If the condition is monotone in one register and reads nothing else: that register's word, and the least and
/// the greatest number for which the condition has this value. Bisection finds them to the last bit.
fn range(machine: &Machine, condition: OpId, value: bool) -> Option<(u16, f64, f64)> {
    let read = Vec::from_iter(raisers(machine, [condition]));
    let [(Field::Register(register), moves @ (Moves::UP | Moves::DOWN))] = read[..] else {
        return None;
    };
    let (word, mut state) = (machine.program().bit_words + register, machine.initial.clone());
    // Whole numbers from `-end` to `end` stand for all finite floats, in order.
    let end = f64::MAX.to_bits().cast_signed();
    let sign = if (moves == Moves::UP) == value { 1.0 } else { -1.0 };
    let number = |rank: i64| sign * f64::from_bits(rank.unsigned_abs()).copysign(rank as f64);
    let (mut first, mut last) = (-end, end + 1);
    while first < last {
        let middle = (i128::from(first) + i128::from(last)).div_euclid(2) as i64;
        state[word] = number(middle).to_bits();
        if (machine.value(condition, &state, 0.0) != 0.0) == value {
            last = middle;
        } else {
            first = middle + 1;
        }
    }
    let (low, high) =
        if sign > 0.0 { (number(first), f64::MAX) } else { (f64::MIN, number(first)) };
    Some((word as u16, low, high))
}
