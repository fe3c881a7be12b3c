//! How far one step can move a number that has no useful bounds.
//!
//! An interval that rests only on the runs seen knows nothing of a large loss that none of them met,
//! but the model does. This is a guide and no proof: where a part is unbounded, its size in the
//! initial state stands in for it.

use super::bounds::Ranges;
use super::interval::Interval;
use super::knowledge::Knowledge;
use crate::core::machine::Machine;
use risq_language::expr::Operator;
use risq_language::program::counter::addends;
use risq_language::program::{Op, OpId};
use std::collections::HashMap;

/// Finite, and 0 if nothing is known.
pub fn largest_jump(machine: &Machine, ranges: &Ranges<'_>, op: OpId) -> f64 {
    let ops = &machine.program().ops;
    let initial = &machine.constants.by_op;
    let knowledge =
        Knowledge::new(machine, ranges.registers(None), Interval::new(0.0, f64::INFINITY));
    let bounds = knowledge.ranges(op);
    let size = |id: OpId| finite_or(bounds[&id].magnitude(), initial[id].abs());
    let mut jumps: HashMap<OpId, f64> = HashMap::new();
    for id in machine.executable.outline([op]) {
        let jump = |operand: OpId| jumps[&operand];
        let own = match ops[id] {
            Op::Steps => 1.0,
            Op::Register(register) => register_jump(machine, &knowledge, register),
            Op::Negate(a) => jump(a),
            Op::Select(_, yes, no) => (initial[yes] - initial[no]).abs() + jump(yes).max(jump(no)),
            Op::Arithmetic(operator, a, b) => match operator {
                Operator::Add | Operator::Subtract => jump(a) + jump(b),
                Operator::Min | Operator::Max => jump(a).max(jump(b)),
                Operator::Multiply => jump(a) * size(b) + jump(b) * size(a) + jump(a) * jump(b),
                Operator::Divide => {
                    jump(a) / if initial[b] == 0.0 { jump(b) } else { initial[b].abs() }
                }
                Operator::Power => (operator.apply(size(a) + jump(a), initial[b] + jump(b))
                    - operator.apply(size(a), initial[b]))
                .abs(),
            },
            _ => 0.0,
        };
        jumps.insert(id, finite_or(own, 0.0).min(bounds[&id].width()));
    }
    jumps[&op]
}

fn register_jump(machine: &Machine, knowledge: &Knowledge<'_>, register: usize) -> f64 {
    let program = machine.program();
    let initial = &machine.constants.by_op;
    let start = Interval::point(program.register(register, &machine.initial));
    let updates = machine.behaviour().register_updates().into_iter();
    let jump = |update: OpId| {
        let bounded = match addends(&program.ops, register, update) {
            Some(addends) => {
                addends.iter().map(|addend| knowledge.range(addend.amount).magnitude()).sum()
            }
            None => knowledge.range(update).join(start).width(),
        };
        finite_or(bounded, (initial[update] - start.low).abs())
    };
    updates
        .filter(|&(each, _)| each == register)
        .map(|(_, update)| jump(update))
        .fold(0.0, f64::max)
}

fn finite_or(value: f64, fallback: f64) -> f64 {
    [value, fallback].into_iter().find(|value| value.is_finite()).unwrap_or(0.0)
}
