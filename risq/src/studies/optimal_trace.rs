//! One run of the optimal attacker.

use super::plan::Plan;
use crate::core::machine::Machine;
use crate::core::task::Task;
use crate::engines::exact::Limits;
use crate::engines::exact::optimal::Strategy;
use crate::engines::trace::{Trace, trace};
use crate::{Error, Exact};

/// It pursues the plan's first `when` query, and stops once that is decided.
pub(crate) fn optimal_trace(
    plan: &Plan,
    machine: &Machine,
    options: &Exact,
    seed: u64,
    steps: u64,
) -> Result<Trace, Error> {
    let question = plan.first_when().ok_or_else(|| {
        Error::request("the optimal attacker needs a `when` query to pursue; choose or --ask one")
    })?;
    let task = Task {
        machine,
        question,
        workers: &plan.workers(question)?,
        hooks: &plan.hooks,
        cluster: None,
    };
    trace(machine, Some(&Strategy::find(task, Limits::new(options)?)?), seed, steps, &plan.hooks)
}
