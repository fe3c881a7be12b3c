//! Polarity analysis: which way a command moves each part of the state, and which moves can raise an operation.
//!
//! Both err on the side of more moves. Rounding is monotone, so what holds of real numbers holds of `f64`.

use super::interval::Interval;
use super::knowledge::Knowledge;
use crate::core::machine::Machine;
use risq_language::expr::{Comparison, Operator};
use risq_language::program::counter::addends;
use risq_language::program::{Command, Op, OpId};
use std::collections::{BTreeMap, BTreeSet};

/// A part of the state that commands write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Field {
    Flag(usize),
    Register(usize),
}

/// Which ways a number can move from one step to the next. A flag moves up when it is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Moves {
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

    /// Those of a number that changes by this much.
    pub fn by(step: Interval) -> Self {
        Self { up: step.high > 0.0, down: step.low < 0.0 }
    }
}

/// For each field that the operations read, the moves of it that can raise one of them.
pub(crate) fn raisers(
    machine: &Machine,
    roots: impl IntoIterator<Item = OpId>,
) -> BTreeMap<Field, Moves> {
    let (program, mut found, mut seen) = (machine.program(), BTreeMap::new(), BTreeSet::new());
    let mut pending = Vec::from_iter(roots.into_iter().map(|root| (root, Moves::UP)));
    while let Some((id, moves)) = pending.pop() {
        if !program.varies[id] || !seen.insert((id, moves)) {
            continue;
        }
        let field = match program.ops[id] {
            Op::Bit(bit) => Field::Flag(bit),
            Op::Register(register) => Field::Register(register),
            ref op => {
                pending.extend(operand_moves(machine, op, moves));
                continue;
            }
        };
        let known: &mut Moves = found.entry(field).or_default();
        *known = known.or(moves);
    }
    found
}

/// The moves of each operand that can bring about these moves of the operation.
fn operand_moves(machine: &Machine, op: &Op, moves: Moves) -> Vec<(OpId, Moves)> {
    use Comparison::{AtLeast, AtMost, Greater, Less};
    let constant = |id: OpId| {
        Some(machine.constants.by_op[id])
            .filter(|value| !machine.program().varies[id] && value.is_finite())
    };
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
pub(crate) fn writes(machine: &Machine, command: &Command) -> Vec<(Field, Moves)> {
    let program = machine.program();
    let flags = command.bits.iter().map(|&(bit, update)| {
        let has_itself = |parts: &[OpId]| parts.iter().any(|&id| program.ops[id] == Op::Bit(bit));
        let moves = match &program.ops[update] {
            Op::Bool(true) => Moves::UP,
            Op::Bool(false) => Moves::DOWN,
            Op::Any(parts) if has_itself(parts) => Moves::UP,
            Op::All(parts) if has_itself(parts) => Moves::DOWN,
            _ => Moves::ANY,
        };
        (Field::Flag(bit), moves)
    });
    let registers = command.registers.iter().map(|&(register, update)| {
        let unknown = vec![Interval::ALL; program.registers.len()];
        let knowledge = Knowledge::new(machine, unknown, Interval::ALL);
        let moves = addends(&program.ops, register, update).map_or(Moves::ANY, |addends| {
            addends.iter().fold(Moves::NONE, |moves, addend| {
                let own = Moves::by(knowledge.range(addend.amount));
                moves.or(if addend.is_subtracted { own.negated() } else { own })
            })
        });
        (Field::Register(register), moves)
    });
    flags.chain(registers).collect()
}
