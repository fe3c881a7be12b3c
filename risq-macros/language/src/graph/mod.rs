//! Builds operations by hash-consing: equal ones are stored once, and what is known is folded.
//!
//! Every operation comes after its operands, so any pass over them is a plain loop.

mod substitute;

pub use substitute::Changes;
use substitute::Memory;

use crate::expr::{Comparison, Operator};
use crate::fixpoint::Logic;
use crate::program::{Op, OpId, combine, flag_test};
use std::collections::{BTreeSet, HashMap};

/// Wider operations are split, which bounds each generated function and each substitution.
const MOST_OPERANDS: usize = 16;
/// Merging only small operands into their parent keeps deep chains linear.
const MOST_MERGED: usize = 8;

#[derive(Default)]
pub struct OpGraph {
    pub ops: Vec<Op>,
    /// See `Program::varies`.
    pub varies: Vec<bool>,
    ids: HashMap<Op, OpId>,
    memory: Memory,
}

impl OpGraph {
    pub fn add(&mut self, op: Op) -> OpId {
        if let Some(&id) = self.ids.get(&op) {
            return id;
        }
        let operands = op.operands();
        if !operands.is_empty() && operands.iter().all(|&operand| self.known(operand).is_some()) {
            let value = combine(&op, |operand| self.known(operand).unwrap_or(f64::NAN));
            return if op.is_condition() { self.truth(value != 0.0) } else { self.literal(value) };
        }
        let is_input = matches!(op, Op::Bit(_) | Op::Register(_) | Op::Steps | Op::Deadlocked);
        self.varies.push(is_input || operands.iter().any(|&operand| self.varies[operand]));
        self.ops.push(op.clone());
        self.ids.insert(op, self.ops.len() - 1);
        self.ops.len() - 1
    }

    /// The value, if it is the same in every state and for all parameters.
    pub fn known(&self, id: OpId) -> Option<f64> {
        self.ops[id].known()
    }

    pub fn truth(&mut self, truth: bool) -> OpId {
        self.add(Op::Bool(truth))
    }

    pub fn literal(&mut self, value: f64) -> OpId {
        self.add(Op::Literal(value.to_bits()))
    }

    pub fn not(&mut self, condition: OpId) -> OpId {
        match self.ops[condition] {
            Op::Not(inner) => inner,
            _ => self.add(Op::Not(condition)),
        }
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = OpId>) -> OpId {
        self.junction(true, conditions)
    }

    pub fn any(&mut self, conditions: impl IntoIterator<Item = OpId>) -> OpId {
        self.junction(false, conditions)
    }

    pub fn implies(&mut self, premise: OpId, conclusion: OpId) -> OpId {
        let denied = self.not(premise);
        self.any([denied, conclusion])
    }

    /// `neutral` is the operand that changes nothing: true for `All`, false for `Any`.
    fn junction(&mut self, neutral: bool, conditions: impl IntoIterator<Item = OpId>) -> OpId {
        let mut operands = BTreeSet::new();
        for condition in conditions {
            match (&self.ops[condition], neutral) {
                (&Op::Bool(truth), _) if truth == neutral => {}
                (Op::Bool(_), _) => return condition,
                (Op::All(inner), true) | (Op::Any(inner), false) if inner.len() <= MOST_MERGED => {
                    operands.extend(inner);
                }
                _ => operands.extend([condition]),
            }
        }
        if operands
            .iter()
            .any(|&id| matches!(self.ops[id], Op::Not(inner) if operands.contains(&inner)))
        {
            return self.truth(!neutral);
        }
        let make = if neutral { Op::All } else { Op::Any };
        let mut kept: Vec<OpId> = operands.into_iter().collect();
        loop {
            // Flags are tested a word at a time, so more of them may stay together.
            let only_flags = kept.iter().all(|&id| flag_test(&self.ops, id).is_some());
            let (most, width) = if only_flags { (64, 64) } else { (MOST_OPERANDS, 8) };
            if kept.len() <= most {
                break;
            }
            let part = |chunk: &[OpId]| {
                if let [only] = *chunk { only } else { self.add(make(chunk.to_vec())) }
            };
            kept = kept.chunks(width).map(part).collect();
        }
        match kept[..] {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.add(make(kept)),
        }
    }

    /// Equal conditions each count.
    pub fn at_least(&mut self, k: usize, conditions: impl IntoIterator<Item = OpId>) -> OpId {
        let (known, open): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|&id| self.known(id).is_some());
        let missing =
            k.saturating_sub(known.iter().filter(|&&id| self.known(id) == Some(1.0)).count());
        match missing {
            0 => self.truth(true),
            1 => self.any(open),
            _ if missing > open.len() => self.truth(false),
            _ if missing == open.len() => self.all(open),
            _ if open.len() <= MOST_OPERANDS || self.are_distinct_flags(&open) => {
                self.add(Op::AtLeast(missing, open))
            }
            _ => {
                let mut count = self.literal(0.0);
                for condition in open {
                    let term = self.indicator(condition);
                    count = self.arithmetic(Operator::Add, count, term);
                }
                let missing = self.literal(missing as f64);
                self.add(Op::Compare(Comparison::AtLeast, count, missing))
            }
        }
    }

    fn are_distinct_flags(&self, ids: &[OpId]) -> bool {
        ids.iter().all(|&id| flag_test(&self.ops, id).is_some())
            && ids.iter().collect::<BTreeSet<_>>().len() == ids.len()
    }

    pub fn select(&mut self, condition: OpId, yes: OpId, no: OpId) -> OpId {
        match self.ops[condition] {
            Op::Bool(false) => no,
            Op::Bool(true) => yes,
            _ if yes == no => yes,
            _ => self.add(Op::Select(condition, yes, no)),
        }
    }

    /// 1 where the condition holds, else 0.
    pub fn indicator(&mut self, condition: OpId) -> OpId {
        let one = self.literal(1.0);
        let zero = self.literal(0.0);
        self.select(condition, one, zero)
    }

    /// The condition that a number indicates, if its only values are 0 and 1.
    pub fn indicated(&mut self, number: OpId) -> Option<OpId> {
        match self.ops[number] {
            Op::Select(condition, yes, no)
                if (self.known(yes), self.known(no)) == (Some(1.0), Some(0.0)) =>
            {
                Some(condition)
            }
            _ => self
                .known(number)
                .filter(|value| [0.0, 1.0].contains(value))
                .map(|value| self.truth(value == 1.0)),
        }
    }

    pub fn arithmetic(&mut self, operator: Operator, left: OpId, right: OpId) -> OpId {
        use Operator::{Add, Divide, Multiply, Power, Subtract};
        match (operator, self.known(left), self.known(right)) {
            (_, Some(_), Some(_)) => {}
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => {
                return left;
            }
            // `x + amount` is the form in which counters are recognised.
            (Add | Multiply, Some(_), None) => return self.arithmetic(operator, right, left),
            (Subtract, None, Some(amount)) => {
                let negated = self.literal(-amount);
                return self.arithmetic(Add, left, negated);
            }
            // Keeping `1 - A` and `A * B` as conditions gets them the intervals of probabilities.
            (Subtract, Some(1.0), None) => {
                if let Some(condition) = self.indicated(right) {
                    let denied = self.not(condition);
                    return self.indicator(denied);
                }
            }
            (Multiply, None, None) => {
                if let (Some(first), Some(second)) = (self.indicated(left), self.indicated(right)) {
                    let both = self.all([first, second]);
                    return self.indicator(both);
                }
            }
            _ => {}
        }
        self.add(Op::Arithmetic(operator, left, right))
    }
}

impl Logic for OpGraph {
    fn any(&mut self, parts: Vec<OpId>) -> OpId {
        self.junction(false, parts)
    }

    fn all(&mut self, parts: Vec<OpId>) -> OpId {
        self.junction(true, parts)
    }
}
