//! A register machine for one state at a time.
//!
//! A tape lists the operations that some results depend on, operands first. Instruction `i` writes
//! slot `i`: 0 or 1 for a condition, and the bits of an `f64` for a number. As in compiled code,
//! flags are tested a word at a time, and nothing branches on the state.

use crate::core::vector::Moment;
use risq_language::expr::{Comparison, Operator};
use risq_language::program::flags::{WordTest, named_operands, split};
use risq_language::program::{Op, OpId, flag_test, usable_rate};
use std::collections::{BTreeSet, HashMap};
use std::hint::select_unpredictable;

type Slot = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Instruction {
    Literal(u64),
    Constant(OpId),
    /// Whether the flags in `mask` are as in `value`, or with `negated`, whether they are not.
    Flags {
        word: u32,
        negated: bool,
        mask: u64,
        value: u64,
    },
    /// How many of the flags in `mask` are as in `value`.
    CountFlags {
        word: u32,
        mask: u64,
        value: u64,
    },
    Word(usize),
    Steps,
    Deadlocked,
    Not(Slot),
    And(Slot, Slot),
    Or(Slot, Slot),
    AddCounts(Slot, Slot),
    Reaches(Slot, u64),
    Compare(Comparison, Slot, Slot),
    NotFinite(Slot),
    Negate(Slot),
    Rate(Slot),
    Arithmetic(Operator, Slot, Slot),
    Select(Slot, Slot, Slot),
    /// Turns a number into a condition.
    NotZero(Slot),
}

pub struct Tape {
    code: Vec<Instruction>,
    /// The slot of each result, and whether that holds a condition.
    results: Vec<(Slot, bool)>,
}

/// The results of a run, in the order in which they were asked for.
pub struct Values<'a> {
    slots: &'a [u64],
    results: &'a [(Slot, bool)],
}

struct Builder<'a> {
    ops: &'a [Op],
    code: Vec<Instruction>,
    known: HashMap<Instruction, Slot>,
    slots: HashMap<OpId, Slot>,
}

impl Tape {
    /// `varies` and `bit_words` are as in `Program`.
    pub fn new(ops: &[Op], varies: &[bool], bit_words: usize, results: &[OpId]) -> Self {
        let mut needed = BTreeSet::new();
        let mut pending = results.to_vec();
        while let Some(id) = pending.pop() {
            if needed.insert(id) && varies[id] {
                pending.extend(named_operands(ops, id, 64));
            }
        }
        let mut builder =
            Builder { ops, code: Vec::new(), known: HashMap::new(), slots: HashMap::new() };
        for id in needed {
            let slot =
                if varies[id] { builder.operation(id, bit_words) } else { builder.constant(id) };
            builder.slots.insert(id, slot);
        }
        let results =
            results.iter().map(|id| (builder.slots[id], ops[*id].is_condition())).collect();
        Self { code: builder.code, results }
    }

    /// `constants` has the value of each constant operation. `read` gets the state back, to update it.
    #[inline]
    pub fn run<State: AsRef<[u64]>, T>(
        &self,
        state: State,
        constants: &[f64],
        moment: Moment,
        read: impl FnOnce(State, Values<'_>) -> T,
    ) -> T {
        // Clearing the slots takes as long as a few instructions, so short tapes get few.
        let (mut few, mut many, mut any);
        let slots: &mut [u64] = match self.code.len() {
            ..=32 => {
                few = [0; 32];
                &mut few
            }
            33..=256 => {
                many = [0; 256];
                &mut many
            }
            length => {
                any = vec![0; length];
                &mut any
            }
        };
        self.fill(slots, state.as_ref(), constants, moment);
        read(state, Values { slots, results: &self.results })
    }

    fn fill(&self, slots: &mut [u64], state: &[u64], constants: &[f64], moment: Moment) {
        use Instruction::*;
        for (index, instruction) in self.code.iter().enumerate() {
            let bits = |slot: Slot| slots[slot as usize];
            let number = |slot: Slot| f64::from_bits(bits(slot));
            slots[index] = match *instruction {
                Literal(bits) => bits,
                Constant(op) => constants[op].to_bits(),
                Flags { word, negated, mask, value } => {
                    u64::from((state[word as usize] & mask == value) != negated)
                }
                CountFlags { word, mask, value } => {
                    (!(state[word as usize] ^ value) & mask).count_ones().into()
                }
                Word(word) => state[word],
                Steps => moment.steps.to_bits(),
                Deadlocked => moment.deadlocked.into(),
                Not(a) => bits(a) ^ 1,
                And(a, b) => bits(a) & bits(b),
                Or(a, b) => bits(a) | bits(b),
                AddCounts(a, b) => bits(a) + bits(b),
                Reaches(count, k) => u64::from(bits(count) >= k),
                Compare(comparison, a, b) => comparison.holds(number(a), number(b)).into(),
                NotFinite(a) => u64::from(!number(a).is_finite()),
                Negate(a) => (-number(a)).to_bits(),
                Rate(a) => usable_rate(number(a)).to_bits(),
                Arithmetic(operator, a, b) => operator.apply(number(a), number(b)).to_bits(),
                Select(condition, yes, no) => {
                    select_unpredictable(bits(condition) != 0, bits(yes), bits(no))
                }
                NotZero(a) => u64::from(number(a) != 0.0),
            };
        }
    }
}

impl Values<'_> {
    /// A condition gives 0 or 1.
    #[inline]
    pub fn number(&self, result: usize) -> f64 {
        let (slot, is_condition) = self.results[result];
        let bits = self.slots[slot as usize];
        if is_condition { bits as i64 as f64 } else { f64::from_bits(bits) }
    }

    /// A result as its slot holds it.
    #[inline]
    pub fn bits(&self, result: usize) -> u64 {
        self.slots[self.results[result].0 as usize]
    }
}

impl Builder<'_> {
    fn push(&mut self, instruction: Instruction) -> Slot {
        *self.known.entry(instruction).or_insert_with(|| {
            self.code.push(instruction);
            self.code.len() as Slot - 1
        })
    }

    fn constant(&mut self, id: OpId) -> Slot {
        match self.ops[id] {
            Op::Bool(truth) => self.push(Instruction::Literal(truth.into())),
            Op::Literal(bits) => self.push(Instruction::Literal(bits)),
            ref op => {
                let number = self.push(Instruction::Constant(id));
                if op.is_condition() { self.push(Instruction::NotZero(number)) } else { number }
            }
        }
    }

    fn operation(&mut self, id: OpId, bit_words: usize) -> Slot {
        use Instruction::*;
        let all = |word, WordTest { mask, value }| Flags { word, negated: false, mask, value };
        let any = |word, WordTest { mask, value }| Flags {
            word,
            negated: true,
            mask,
            value: mask & !value,
        };
        let count = |word, WordTest { mask, value }| CountFlags { word, mask, value };
        let slot = |operand: OpId| self.slots[&operand];
        let instruction = match self.ops[id] {
            _ if flag_test(self.ops, id).is_some() => return self.joined(&[id], all, And),
            Op::All(ref conditions) => return self.joined(conditions, all, And),
            Op::Any(ref conditions) => return self.joined(conditions, any, Or),
            Op::AtLeast(k, ref conditions) => {
                Reaches(self.joined(conditions, count, AddCounts), k as u64)
            }
            Op::Not(a) => Not(slot(a)),
            Op::Compare(comparison, a, b) => Compare(comparison, slot(a), slot(b)),
            Op::NotFinite(a) => NotFinite(slot(a)),
            Op::Deadlocked => Deadlocked,
            Op::Register(register) => Word(bit_words + register),
            Op::Steps => Steps,
            Op::Negate(a) => Negate(slot(a)),
            Op::Rate(a) => Rate(slot(a)),
            Op::Arithmetic(operator, a, b) => Arithmetic(operator, slot(a), slot(b)),
            Op::Select(condition, yes, no) => Select(slot(condition), slot(yes), slot(no)),
            Op::Bool(_)
            | Op::Bit(_)
            | Op::Literal(_)
            | Op::Parameter(_)
            | Op::Present(_)
            | Op::Assumed(_)
            | Op::CanMove { .. }
            | Op::Scale(_)
            | Op::Units(..) => {
                unreachable!("constants do not vary, and flags are matched above")
            }
        };
        self.push(instruction)
    }

    /// Tests the flags among the conditions word by word, and joins those tests with the others.
    fn joined(
        &mut self,
        conditions: &[OpId],
        test: fn(u32, WordTest) -> Instruction,
        join: fn(Slot, Slot) -> Instruction,
    ) -> Slot {
        let split = split(self.ops, conditions, 64);
        let mut parts: Vec<Slot> = split
            .words
            .into_iter()
            .map(|(word, flags)| self.push(test(word as u32, flags)))
            .collect();
        parts.extend(split.others.iter().map(|id| self.slots[id]));
        let whole = parts.into_iter().reduce(|left, right| self.push(join(left, right)));
        whole.expect("a gate has operands")
    }
}
