//! How far a question needs a chain explored.

use super::clock::Clock;
use crate::core::machine::Machine;
use crate::core::question::{Measure, Question, Timing};
use crate::core::ranges::OutOfReach;

/// Where exploration stops. By default, nowhere.
#[derive(Default)]
pub(in crate::exact) struct Scope<'a> {
    /// States this many steps from the start are not expanded.
    pub horizon: Option<u64>,
    /// Nor are states in which this holds.
    pub goal: Option<&'a Measure>,
    /// States in which this holds cannot lead to the goal, and get a loop in place of their row.
    pub out_of_reach: Option<OutOfReach>,
    /// Present if the goal reads the step count.
    pub clock: Option<Clock>,
    /// Whether to build a decision process, and not a chain.
    pub keeps_commands: bool,
}

impl<'a> Scope<'a> {
    /// As far as the question needs.
    pub fn of(machine: &Machine, question: &'a Question) -> Self {
        match &question.timing {
            Timing::Steps(steps) => Self { horizon: Some(steps.last()), ..Self::default() },
            Timing::When(goal) => {
                let timed = goal.probe.op().filter(|_| goal.reads_steps(machine));
                let clock = timed.map(|condition| Clock::new(machine, condition));
                let out_of_reach = goal.probe.op().and_then(|op| OutOfReach::new(machine, op));
                Self { goal: Some(goal), out_of_reach, clock, ..Self::default() }
            }
            Timing::SteadyState => Self::default(),
        }
    }
}
