//! Recognises updates that only add to their register.
//!
//! Such a register is a counter. Simulation applies its fixed increments from a table, range proofs
//! bound its growth, and exact analysis carries it on transitions instead of in states.

use super::op::{Op, OpId, reachable};
use crate::expr::Operator;
use std::collections::BTreeSet;

/// Adding this much, even times a `Scale`, is lost in rounding before it could overflow.
pub const LARGEST_AMOUNT: f64 = 1e200;

/// One of the amounts that an update adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Addend {
    /// It may read any register, the updated one too.
    pub amount: OpId,
    pub is_subtracted: bool,
}

/// The amounts that the update adds to the register, if that is all it does.
pub fn addends(ops: &[Op], register: usize, update: OpId) -> Option<Vec<Addend>> {
    let split = |id: OpId, is_sum: &dyn Fn(OpId) -> bool| {
        let (rest, amount, is_subtracted) = match ops[id] {
            Op::Arithmetic(Operator::Add, a, b) if is_sum(a) => (a, b, false),
            Op::Arithmetic(Operator::Add, a, b) if is_sum(b) => (b, a, false),
            Op::Arithmetic(Operator::Subtract, a, b) if is_sum(a) => (a, b, true),
            _ => return None,
        };
        Some((rest, Addend { amount, is_subtracted }))
    };
    let is_register = |id: OpId| ops[id] == Op::Register(register);
    // The usual `x + amount` needs no search.
    if let Some((_, only)) = split(update, &is_register) {
        return Some(vec![only]);
    }
    // The operations that are the register plus something.
    let mut sums = BTreeSet::new();
    for id in reachable(ops, [update]) {
        if is_register(id) || split(id, &|operand| sums.contains(&operand)).is_some() {
            sums.insert(id);
        }
    }
    let mut found = Vec::new();
    let mut rest = update;
    while !is_register(rest) {
        let (inner, addend) = split(rest, &|operand| sums.contains(&operand))?;
        found.push(addend);
        rest = inner;
    }
    Some(found)
}

/// The constant that the update adds, if it is just `register + constant` and cannot overflow.
pub fn increment(ops: &[Op], register: usize, update: OpId) -> Option<OpId> {
    let Op::Arithmetic(Operator::Add, left, amount) = ops[update] else { return None };
    let harmless = match ops[amount] {
        Op::Literal(bits) => f64::from_bits(bits).abs() <= LARGEST_AMOUNT,
        Op::Units(..) => true,
        _ => false,
    };
    (harmless && ops[left] == Op::Register(register)).then_some(amount)
}
