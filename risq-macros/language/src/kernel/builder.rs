//! Translates operations into instructions, each computed once.

use super::LARGEST_KERNEL;
use super::instruction::{Instruction, Value};
use crate::expr::Operator;
use crate::program::flags::{Split, WordTest, split};
use crate::program::{Op, OpId, flag_test};
use std::collections::{BTreeSet, HashMap};

/// Lanes are this wide, so the state's bit words are kept as halves.
pub const LANE_BITS: usize = 32;

/// The recursion here is bounded, because only what `is_small` is translated.
pub struct Builder<'a> {
    ops: &'a [Op],
    varies: &'a [bool],
    pub code: Vec<Instruction>,
    known: HashMap<Instruction, Value>,
    values: HashMap<OpId, Value>,
    weights: HashMap<OpId, (Value, usize)>,
}

impl<'a> Builder<'a> {
    pub fn new(ops: &'a [Op], varies: &'a [bool]) -> Self {
        let (code, known, values, weights) = Default::default();
        Self { ops, varies, code, known, values, weights }
    }

    /// Gives up early, so that a large model costs nothing here.
    pub fn is_small(&self, roots: impl IntoIterator<Item = OpId>) -> bool {
        let (mut found, mut pending): (_, Vec<_>) = (BTreeSet::new(), roots.into_iter().collect());
        while let Some(id) = pending.pop() {
            if found.insert(id) && self.varies[id] {
                pending.extend(self.ops[id].operands());
            }
            if found.len() > LARGEST_KERNEL {
                return false;
            }
        }
        true
    }

    pub fn push(&mut self, instruction: Instruction) -> Value {
        *self.known.entry(instruction).or_insert_with_key(|new| {
            self.code.push(new.clone());
            self.code.len() - 1
        })
    }

    /// Joins the values from left to right; `None` if there are none.
    pub fn fold(
        &mut self,
        join: fn(Value, Value) -> Instruction,
        values: &[Value],
    ) -> Option<Value> {
        values.iter().copied().reduce(|left, right| self.push(join(left, right)))
    }

    /// A mask for a condition, and a number for any other operation.
    pub fn value(&mut self, id: OpId) -> Value {
        if !self.values.contains_key(&id) {
            let value = self.translate(id);
            self.values.insert(id, value);
        }
        self.values[&id]
    }

    fn translate(&mut self, id: OpId) -> Value {
        let ops = self.ops;
        let instruction = match ops[id] {
            ref op if !self.varies[id] && op.is_condition() => Instruction::ConstantTruth(id),
            _ if !self.varies[id] => Instruction::Number(id),
            _ if flag_test(ops, id).is_some() => return self.all(split(ops, &[id], LANE_BITS)),
            Op::All(ref conditions) => return self.all(split(ops, conditions, LANE_BITS)),
            Op::Any(ref conditions) => return self.any(split(ops, conditions, LANE_BITS)),
            Op::AtLeast(k, ref conditions) => Instruction::Reaches(self.count(conditions), k),
            Op::Register(register) => Instruction::Register(register),
            Op::Steps => Instruction::Steps,
            Op::Deadlocked => Instruction::Deadlocked,
            Op::Not(a) => Instruction::Not(self.value(a)),
            Op::NotFinite(a) => Instruction::NotFinite(self.value(a)),
            Op::Negate(a) => Instruction::Negate(self.value(a)),
            Op::Rate(a) => Instruction::Rate(self.value(a)),
            Op::Select(a, b, c) => Instruction::Select(self.value(a), self.value(b), self.value(c)),
            Op::Compare(comparison, a, b) => {
                Instruction::Compare(comparison, self.value(a), self.value(b))
            }
            Op::Arithmetic(operator, a, b) => {
                Instruction::Arithmetic(operator, self.value(a), self.value(b))
            }
            Op::Bool(_)
            | Op::Bit(_)
            | Op::Literal(_)
            | Op::Parameter(_)
            | Op::Present(_)
            | Op::Assumed(_)
            | Op::CanMove { .. }
            | Op::Scale(_)
            | Op::Units(..) => {
                unreachable!("constants and flags are matched above")
            }
        };
        self.push(instruction)
    }

    fn matches(&mut self, half: usize, WordTest { mask, value }: WordTest) -> Value {
        let whole = self.push(Instruction::Half(half));
        self.push(Instruction::Matches { whole, mask: mask as u32, value: value as u32 })
    }

    pub fn all(&mut self, split: Split) -> Value {
        let mut masks: Vec<Value> =
            split.words.into_iter().map(|(half, test)| self.matches(half, test)).collect();
        masks.extend(split.others.into_iter().map(|id| self.value(id)));
        self.fold(Instruction::And, &masks).unwrap_or_else(|| self.push(Instruction::Truth(true)))
    }

    fn any(&mut self, split: Split) -> Value {
        let mut masks = Vec::new();
        for (half, WordTest { mask, value }) in split.words {
            let none = self.matches(half, WordTest { mask, value: mask & !value });
            masks.push(self.push(Instruction::Not(none)));
        }
        masks.extend(split.others.into_iter().map(|id| self.value(id)));
        self.fold(Instruction::Or, &masks).unwrap_or_else(|| self.push(Instruction::Truth(false)))
    }

    fn count(&mut self, conditions: &[OpId]) -> Value {
        let mut count = self.push(Instruction::Whole(0));
        for &condition in conditions {
            let holds = self.value(condition);
            count = self.push(Instruction::Count(count, holds));
        }
        count
    }

    /// An operation as a weight, and how many roundings it may have suffered.
    pub fn weight(&mut self, id: OpId) -> (Value, usize) {
        if let Some(&known) = self.weights.get(&id) {
            return known;
        }
        let (instruction, roundings) = match self.ops[id] {
            _ if !self.varies[id] => (Instruction::Weight(id), 1),
            Op::Select(condition, yes, no) => {
                let condition = self.value(condition);
                let yes = self.weight(yes);
                let no = self.weight(no);
                (Instruction::WeightIf(condition, yes.0, no.0), yes.1.max(no.1))
            }
            Op::Arithmetic(Operator::Multiply, left, right) => {
                let left = self.weight(left);
                let right = self.weight(right);
                (Instruction::WeightProduct(left.0, right.0), left.1 + right.1 + 1)
            }
            _ => (Instruction::WeightOf(self.value(id)), 1),
        };
        let weight = (self.push(instruction), roundings);
        self.weights.insert(id, weight);
        weight
    }
}
