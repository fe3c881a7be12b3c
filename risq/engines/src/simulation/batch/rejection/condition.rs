//! Conditions as data: the part of a conjunction that masks and one range can test without a branch.

use crate::core::machine::Machine;
use crate::core::ranges::allowed_range;
use risq_language::program::Op;
pub(super) use risq_language::program::conjuncts::Conjunct;
use risq_language::program::conjuncts::flag_quorum;
use risq_language::program::flags::{WordTest, split};
use std::collections::{BTreeMap, HashMap};

const FEW: usize = 3;

/// Tests two words of flags and the range of one register. It reads states that end in a spare word of 0.
#[derive(Clone, Copy)]
pub(super) struct Test {
    masks: [u64; Self::WORDS],
    values: [u64; Self::WORDS],
    low: f64,
    high: f64,
    words: [u16; Self::WORDS],
    register: u16,
}

/// Conjuncts that a `Test` has no room for.
#[derive(Default)]
pub(super) struct Conjunction {
    /// The single flags, word by word.
    words: Vec<(usize, WordTest)>,
    others: Vec<Condition>,
}

enum Condition {
    /// Whether all of these flags are as wanted. Like a quorum, it comes with the value that it must have.
    Few([(usize, WordTest); FEW], bool),
    /// Whether at least so many of these flags, given word by word, are as wanted.
    Quorum(Vec<(usize, WordTest)>, u32, bool),
    /// The model's code has a function for it.
    Other(Conjunct),
}

/// Makes the tests of one scenario.
pub(super) struct Tests<'a> {
    machine: &'a Machine,
    ranges: HashMap<Conjunct, Option<(u16, f64, f64)>>,
}

impl Conjunction {
    pub fn new(machine: &Machine, conjuncts: &[Conjunct]) -> Self {
        let mut words: BTreeMap<usize, WordTest> = BTreeMap::new();
        let mut others = Vec::new();
        for &(id, value) in conjuncts {
            let is_tested = |bit: usize| {
                words.get(&(bit / 64)).is_some_and(|test| test.mask >> (bit % 64) & 1 == 1)
            };
            match machine.program().ops[id] {
                Op::Bit(bit) if !is_tested(bit) => {
                    let test = words.entry(bit / 64).or_default();
                    test.mask |= 1 << (bit % 64);
                    test.value |= u64::from(value) << (bit % 64);
                }
                _ => others.push(Condition::new(machine, (id, value))),
            }
        }
        Self { words: words.into_iter().collect(), others }
    }

    #[inline]
    pub fn holds(&self, machine: &Machine, state: &[u64]) -> bool {
        let wrong = |(word, test): &(usize, WordTest)| state[*word] & test.mask ^ test.value;
        let has_flags = self.words.iter().fold(0, |all, part| all | wrong(part)) == 0;
        self.others.iter().fold(has_flags, |all, other| all & other.holds(machine, state))
    }
}

impl Condition {
    fn new(machine: &Machine, (id, value): Conjunct) -> Self {
        let ops = &machine.program().ops;
        let Some((least, parts)) = flag_quorum(ops, id) else { return Self::Other((id, value)) };
        let words = split(ops, &parts, 64).words;
        let words = Vec::from_iter(words);
        let few = std::array::from_fn(|place| words.get(place).copied().unwrap_or_default());
        let opposite =
            |(word, WordTest { mask, value })| (word, WordTest { mask, value: mask & !value });
        match words.len() {
            ..=FEW if least == parts.len() => Self::Few(few, value),
            ..=FEW if least == 1 => Self::Few(few.map(opposite), !value),
            _ => Self::Quorum(words, least as u32, value),
        }
    }

    #[inline]
    fn holds(&self, machine: &Machine, state: &[u64]) -> bool {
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
    /// How many words of flags a test can read.
    pub const WORDS: usize = 2;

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
        let word = (bit / 64) as u16;
        let mask = 1 << (bit % 64);
        let Some(part) =
            (0..Self::WORDS).find(|&part| self.masks[part] == 0 || self.words[part] == word)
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

impl<'a> Tests<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self { machine, ranges: HashMap::new() }
    }

    pub fn always(&self) -> Test {
        Test { register: self.machine.program().words() as u16, ..Test::ALWAYS }
    }

    /// Adds as many of the conjuncts to the test as it has room for, and gives back the others.
    pub fn require(&mut self, test: &mut Test, conjuncts: &[Conjunct]) -> Vec<Conjunct> {
        let machine = self.machine;
        let program = self.machine.program();
        let mut others = Vec::new();
        for &(id, value) in conjuncts {
            if let Some(constant) = machine.constant(id) {
                if (constant != 0.0) != value {
                    test.forbid();
                }
            } else if let Op::Bit(bit) = program.ops[id] {
                others.extend((!test.require_flag(bit, value)).then_some((id, value)));
            } else {
                let range = self.ranges.entry((id, value)).or_insert_with(|| {
                    allowed_range(machine, id, value)
                        .map(|(word, low, high)| (word as u16, low, high))
                });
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
