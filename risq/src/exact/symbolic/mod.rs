//! Evaluates a formula over many step counts at once, which compiled code cannot do.

mod interval;
mod trend;

pub(super) use interval::Interval;
pub(super) use trend::Trend;

use crate::machine::Machine;
use crate::shared::binding::combine;
use crate::shared::program::{Op, OpId, reachable};

/// What is known about a number.
pub(super) trait Knowledge: Copy {
    fn exactly(value: f64) -> Self;

    fn as_exact(self) -> Option<f64>;

    /// The result of an operation whose operands are not all exact.
    fn combine(op: &Op, operand: impl Fn(OpId) -> Self) -> Self;
}

pub(super) struct Formula<'a> {
    machine: &'a Machine,
    /// Ascending, so the last is the root.
    ids: Vec<OpId>,
}

impl<'a> Formula<'a> {
    pub fn new(machine: &'a Machine, root: OpId) -> Self {
        Self { machine, ids: reachable(&machine.program().ops, [root]) }
    }

    /// `leaf` tells what is known of each `Bit`, each `Register` and `Steps`.
    pub fn evaluate<K: Knowledge>(&self, leaf: impl Fn(&Op) -> K) -> K {
        let mut values: Vec<K> = Vec::with_capacity(self.ids.len());
        for &id in &self.ids {
            let op = &self.machine.program().ops[id];
            let operand = |operand| values[self.ids.partition_point(|&other| other < operand)];
            let exact = |id| operand(id).as_exact();
            values.push(match op {
                Op::Bit(_) | Op::Register(_) | Op::Steps => leaf(op),
                Op::Parameter(_) => K::exactly(self.machine.initial_values[id]),
                _ if op.operands().into_iter().all(|id| exact(id).is_some()) => {
                    K::exactly(combine(op, |id| exact(id).unwrap_or(f64::NAN)))
                }
                _ => K::combine(op, operand),
            });
        }
        values[values.len() - 1]
    }

    /// The value in one state, given what is known of the step count.
    pub fn in_state<K: Knowledge>(&self, state: &[u64], steps: K) -> K {
        self.evaluate(|op| leaf_value(self.machine, op, state).map_or(steps, K::exactly))
    }
}

/// The value of a `Bit` or a `Register`.
pub(super) fn leaf_value(machine: &Machine, op: &Op, state: &[u64]) -> Option<f64> {
    match *op {
        Op::Bit(bit) => Some((state[bit / 64] >> (bit % 64) & 1) as f64),
        Op::Register(register) => Some(machine.program().register(register, state)),
        _ => None,
    }
}
