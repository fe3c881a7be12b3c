//! Takes a condition apart into those that must all hold, as far as that stays cheap.
//!
//! A condition is *vast* if it reads hundreds of flags, and nothing else that varies. The guard of every step under a wide
//! gate reads that gate. An analysis that took each guard apart down to its flags would therefore do work that grows with
//! the square of the model, so analyses treat a vast condition as one unknown.

use super::{Op, OpId, Program, flag_test};
use fixedbitset::FixedBitSet;
use std::collections::HashSet;

/// A condition and the value that it must have.
pub type Conjunct = (OpId, bool);

/// The most operations of a condition that is not vast. A shared part counts each time it is used.
const MOST_OPERATIONS: usize = 512;

/// A bit for each operation.
pub fn vast_conditions(program: &Program) -> FixedBitSet {
    let mut vast = FixedBitSet::with_capacity(program.ops.len());
    // `None` for an operation that reads more than flags.
    let mut sizes: Vec<Option<usize>> = Vec::with_capacity(program.ops.len());
    for (id, op) in program.ops.iter().enumerate() {
        let size = match op {
            Op::Register(_) | Op::Steps | Op::Deadlocked => None,
            _ if !program.varies[id] => Some(1),
            _ => (op.operands().into_iter())
                .try_fold(1_usize, |size, operand| Some(size.saturating_add(sizes[operand]?))),
        };
        vast.set(id, op.is_condition() && size > Some(MOST_OPERATIONS));
        sizes.push(size);
    }
    vast
}

/// The parts that must all hold for the condition to hold. A vast part stays whole.
pub fn conjuncts(ops: &[Op], vast: &FixedBitSet, condition: OpId) -> Vec<Conjunct> {
    conjuncts_of_all(ops, vast, [condition])
}

/// The parts of all guards that are more than masks can test, and so need code of their own.
pub fn odd_conjuncts(program: &Program) -> Vec<OpId> {
    // With time, the behaviours beyond the attackers' own are never stepped by their parts.
    let own = program.timing.as_ref().map_or(program.attackers.len(), |all| all.schedules.len());
    let guards =
        program.attackers[..own].iter().flat_map(|each| &each.commands).map(|each| each.guard);
    let all = conjuncts_of_all(&program.ops, &vast_conditions(program), guards);
    let is_odd = |&id: &OpId| program.varies[id] && flag_quorum(&program.ops, id).is_none();
    all.into_iter().map(|(id, _)| id).filter(is_odd).collect()
}

/// If the condition only counts distinct flags: how many of which must be as wanted.
pub fn flag_quorum(ops: &[Op], id: OpId) -> Option<(usize, Vec<OpId>)> {
    let (least, parts) = match &ops[id] {
        Op::Bit(_) => (1, vec![id]),
        Op::Any(parts) => (1, parts.clone()),
        Op::All(parts) => (parts.len(), parts.clone()),
        Op::AtLeast(least, parts) => (*least, parts.clone()),
        _ => return None,
    };
    let mut seen = HashSet::new();
    let is_new_flag = |&part: &OpId| flag_test(ops, part).is_some_and(|(bit, _)| seen.insert(bit));
    parts.iter().all(is_new_flag).then_some((least, parts))
}

fn conjuncts_of_all(
    ops: &[Op],
    vast: &FixedBitSet,
    conditions: impl IntoIterator<Item = OpId>,
) -> Vec<Conjunct> {
    let mut found = Vec::new();
    let mut pending = Vec::from_iter(conditions.into_iter().map(|id| (id, true, true)));
    let mut seen = HashSet::new();
    while let Some((id, value, is_whole)) = pending.pop() {
        let is_opaque = !is_whole && vast[id];
        match (&ops[id], value) {
            _ if !seen.insert((id, value, is_opaque)) => {}
            (&Op::Not(inner), _) => pending.push((inner, !value, false)),
            (Op::All(parts), true) | (Op::Any(parts), false) if !is_opaque => {
                pending.extend(parts.iter().map(|&part| (part, value, false)));
            }
            _ => found.push((id, value)),
        }
    }
    found
}
