//! Polarity analysis: which way a command moves each part of the state, and which moves can raise an operation.
//!
//! Both err on the side of more moves. Rounding is monotone, so what holds of real numbers holds of `f64`.

use super::interval::Interval;
use super::knowledge::Knowledge;
use crate::core::machine::Machine;
use risq_language::expr::{Comparison, Operator};
use risq_language::program::counter::addends;
use risq_language::program::{Command, Field, Op, OpId};
use std::collections::{BTreeMap, BTreeSet};

/// Which ways a number can move from one step to the next. A flag moves up when it is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moves {
    pub up: bool,
    pub down: bool,
}

impl Moves {
    pub const NONE: Self = Self { up: false, down: false };
    pub const UP: Self = Self { up: true, down: false };
    pub const DOWN: Self = Self { up: false, down: true };
    pub const ANY: Self = Self { up: true, down: true };

    pub fn negated(self) -> Self {
        Self { up: self.down, down: self.up }
    }

    pub fn or(self, other: Self) -> Self {
        Self { up: self.up || other.up, down: self.down || other.down }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.up && other.up || self.down && other.down
    }

    /// The move that gives a condition this value.
    pub fn towards(value: bool) -> Self {
        if value { Self::UP } else { Self::DOWN }
    }

    /// Those of a number that changes by this much.
    pub fn by(step: Interval) -> Self {
        Self { up: step.high > 0.0, down: step.low < 0.0 }
    }
}

/// For each field that the operations read, the moves of it that can raise one of them.
pub fn raisers(machine: &Machine, roots: impl IntoIterator<Item = OpId>) -> BTreeMap<Field, Moves> {
    causes(machine, roots.into_iter().map(|root| (root, Moves::UP)), |_| Moves::ANY)
}

/// The moves of fields that can bring about these moves of operations. It looks no further where an operation
/// would have to move in a way that is not `possible` for it.
pub fn causes(
    machine: &Machine,
    effects: impl IntoIterator<Item = (OpId, Moves)>,
    possible: impl Fn(OpId) -> Moves,
) -> BTreeMap<Field, Moves> {
    let program = machine.program();
    let mut found = BTreeMap::new();
    let mut seen = BTreeSet::new();
    let mut pending = Vec::from_iter(effects);
    while let Some((id, moves)) = pending.pop() {
        if !program.varies[id] || !possible(id).overlaps(moves) || !seen.insert((id, moves)) {
            continue;
        }
        match program.ops[id].field() {
            Some(field) => add(&mut found, field, moves),
            None => pending.extend(operand_moves(machine, &program.ops[id], moves)),
        }
    }
    found
}

fn add(by_field: &mut BTreeMap<Field, Moves>, field: Field, moves: Moves) {
    let known = by_field.entry(field).or_default();
    *known = known.or(moves);
}

/// For each field that some command writes, all the ways in which commands can move it.
pub fn field_moves(machine: &Machine) -> BTreeMap<Field, Moves> {
    let mut found = BTreeMap::new();
    let all = machine.behaviour().commands.iter().flat_map(|command| writes(machine, command));
    all.for_each(|(field, moves)| add(&mut found, field, moves));
    found
}

/// For each operation, the ways in which a step can move it.
pub fn possible_moves(machine: &Machine) -> Vec<Moves> {
    let by_field = field_moves(machine);
    let mut possible: Vec<Moves> = Vec::new();
    for op in &machine.program().ops {
        possible.push(match op.field() {
            Some(field) => by_field.get(&field).copied().unwrap_or_default(),
            None => derived_moves(machine, op, |operand| possible[operand]),
        });
    }
    possible
}

/// The ways in which an operation can move if its operands move only as given.
pub(super) fn derived_moves(
    machine: &Machine,
    op: &Op,
    of_operand: impl Fn(OpId) -> Moves,
) -> Moves {
    let can_move = |way: Moves| {
        let mut needs = operand_moves(machine, op, way).into_iter();
        needs.any(|(operand, moves)| of_operand(operand).overlaps(moves))
    };
    Moves { up: can_move(Moves::UP), down: can_move(Moves::DOWN) }
}

/// The moves of each operand that can bring about these moves of the operation.
fn operand_moves(machine: &Machine, op: &Op, moves: Moves) -> Vec<(OpId, Moves)> {
    use Comparison::{AtLeast, AtMost, Greater, Less};
    let constant = |id: OpId| machine.constant(id).filter(|value| value.is_finite());
    let scaled = |factor: Option<f64>| match factor {
        Some(factor) if factor > 0.0 => moves,
        Some(factor) if factor < 0.0 => moves.negated(),
        _ => Moves::ANY,
    };
    let each = |moves: Moves| op.operands().into_iter().map(|id| (id, moves)).collect();
    match *op {
        Op::All(_)
        | Op::Any(_)
        | Op::AtLeast(..)
        | Op::Arithmetic(Operator::Add | Operator::Min | Operator::Max, ..) => each(moves),
        Op::Not(_) | Op::Negate(_) => each(moves.negated()),
        Op::Compare(Greater | AtLeast, a, b)
        | Op::Compare(Less | AtMost, b, a)
        | Op::Arithmetic(Operator::Subtract, a, b) => vec![(a, moves), (b, moves.negated())],
        Op::Arithmetic(Operator::Multiply, a, b) => {
            vec![(a, scaled(constant(b))), (b, scaled(constant(a)))]
        }
        Op::Arithmetic(Operator::Divide, a, b) => vec![(a, scaled(constant(b))), (b, Moves::ANY)],
        Op::Select(condition, yes, no) => {
            let gain = constant(yes).zip(constant(no)).map(|(yes, no)| yes - no);
            vec![(condition, scaled(gain)), (yes, moves), (no, moves)]
        }
        _ => each(Moves::ANY),
    }
}

/// Each field that the command writes, with the ways in which it can move it.
pub fn writes(machine: &Machine, command: &Command) -> Vec<(Field, Moves)> {
    command.updates().map(|(field, new)| (field, update_moves(machine, field, new))).collect()
}

/// The ways in which a field can move when it is given this new value.
pub(super) fn update_moves(machine: &Machine, field: Field, new: OpId) -> Moves {
    let ops = &machine.program().ops;
    let has_itself = |parts: &[OpId]| parts.iter().any(|&id| ops[id].field() == Some(field));
    match (field, &ops[new]) {
        (Field::Register(register), _) => {
            addends(ops, register, new).map_or(Moves::ANY, |addends| {
                let knowledge = Knowledge::of_any_state(machine);
                addends.iter().fold(Moves::NONE, |moves, addend| {
                    let own = Moves::by(knowledge.range(addend.amount));
                    moves.or(if addend.is_subtracted { own.negated() } else { own })
                })
            })
        }
        (_, &Op::Bool(value)) => Moves::towards(value),
        (_, Op::Any(parts)) if has_itself(parts) => Moves::UP,
        (_, Op::All(parts)) if has_itself(parts) => Moves::DOWN,
        _ => Moves::ANY,
    }
}
