//! The step count as part of the state, for a `when` condition that reads it.
//!
//! Binary search finds the step from which every comparison with `steps` has a fixed outcome. The clock
//! stops there, which keeps the chain finite.

use crate::core::machine::Machine;
use crate::core::ranges::{Interval, Knowledge};
use risq_language::program::{Op, OpId, reachable};

pub(in crate::exact) struct Clock {
    condition: OpId,
    /// The clock stops here, because the condition cannot tell later steps apart.
    pub last: u64,
    /// Whether the condition is false in every state from then on.
    expires: bool,
}

impl Clock {
    pub fn new(machine: &Machine, condition: OpId) -> Self {
        let ops = &machine.program().ops;
        let mut comparisons = reachable(ops, [condition]);
        comparisons
            .retain(|&id| matches!(ops[id], Op::Compare(..)) && machine.program().reads_steps(id));
        let in_any_state = |op, step| {
            let registers = vec![Interval::ALL; machine.program().registers.len()];
            Knowledge::new(machine, registers, onwards(step)).range(op)
        };
        let mut first = 0;
        let mut last = u64::MAX;
        while first < last {
            let middle = first.midpoint(last);
            if comparisons.iter().all(|&op| in_any_state(op, middle) != Interval::EITHER) {
                last = middle;
            } else {
                first = middle + 1;
            }
        }
        Self { condition, last, expires: in_any_state(condition, last) == Interval::FALSE }
    }

    pub fn after(&self, steps: u64) -> u64 {
        self.last.min(steps + 1)
    }

    pub fn has_expired(&self, steps: u64) -> bool {
        self.expires && steps == self.last
    }

    /// Whether the clock is still running, though waiting in this state cannot meet the condition.
    pub fn is_hopeless(&self, machine: &Machine, state: &[u64], steps: u64) -> bool {
        let knowledge = || Knowledge::of_state(machine, state, onwards(steps));
        steps < self.last && knowledge().range(self.condition) == Interval::FALSE
    }
}

fn onwards(step: u64) -> Interval {
    Interval::new(step as f64, f64::INFINITY)
}
