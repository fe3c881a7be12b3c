//! The step count as part of the state, for a `when` condition that reads it.

use crate::exact::symbolic::{Formula, Interval, Knowledge};
use crate::machine::Machine;
use crate::shared::program::{Op, OpId, reachable};

pub(in crate::exact) struct Clock<'a> {
    condition: Formula<'a>,
    /// The clock stops here, because the condition cannot tell later steps apart.
    last: u64,
    /// Whether the condition is false in every state from then on.
    expires: bool,
}

impl<'a> Clock<'a> {
    pub fn new(machine: &'a Machine, condition: OpId) -> Self {
        let ops = &machine.program().ops;
        let reads_steps = |id| reachable(ops, [id]).iter().any(|&id| ops[id] == Op::Steps);
        let comparisons: Vec<Formula<'_>> = reachable(ops, [condition])
            .into_iter()
            .filter(|&id| matches!(ops[id], Op::Compare(..)) && reads_steps(id))
            .map(|id| Formula::new(machine, id))
            .collect();
        let (mut first, mut last) = (0, u64::MAX);
        while first < last {
            let middle = first.midpoint(last);
            if comparisons.iter().all(|comparison| verdict_from(comparison, middle).is_some()) {
                last = middle;
            } else {
                first = middle + 1;
            }
        }
        let condition = Formula::new(machine, condition);
        Self { expires: verdict_from(&condition, last) == Some(0.0), condition, last }
    }

    pub fn after(&self, steps: u64) -> u64 {
        self.last.min(steps + 1)
    }

    pub fn has_expired(&self, steps: u64) -> bool {
        self.expires && steps == self.last
    }

    /// Whether waiting in this state will never make the condition hold.
    pub fn is_hopeless(&self, state: &[u64], steps: u64) -> bool {
        self.condition.in_state(state, Interval::from_step(steps)).as_exact() == Some(0.0)
    }
}

/// The formula's value, if it is the same in every state and at every step from this one on.
fn verdict_from(formula: &Formula<'_>, step: u64) -> Option<f64> {
    let known = |op: &Op| match op {
        Op::Steps => Interval::from_step(step),
        Op::Bit(_) => Interval::EITHER,
        _ => Interval::FINITE,
    };
    formula.evaluate(known).as_exact()
}
