//! Estimates for any attacker: one who acts at random, one with `choice = best`, or the best that is found for a query.

use super::strategies::Strategies;
use crate::core::machine::Machine;
use crate::core::option_names::OptionName;
use crate::core::plan;
use crate::core::task::Task;
use crate::exact::{Limits, optimal};
use crate::simulation;
use crate::{Error, Estimate, Exact, Optimum, Outcome};

/// A written behaviour's decision process is solved if it has no more states than this.
const FEW_STATES: u64 = 200_000;
/// A search that is to be measured by fewer runs than that may spend this many states for each.
const STATES_A_RUN: u64 = 16;
const FEWEST_STATES: u64 = 4096;
/// An interval that is wider than this hides the second digit of a probability.
const ROUGH: f64 = 0.02;

/// `measure` estimates the task once its machine has a strategy, if it needs one.
pub fn estimate(
    task: Task<'_>,
    options: &Estimate,
    strategies: &Strategies,
    measure: impl FnOnce(Task<'_>) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let machine = match options.is_optimal {
        true => &pursuer(task, options, strategies)?,
        false => &*strategies.player(task.machine, &task.hooks_of_each_rank())?,
    };
    let mut outcome = measure(Task { machine, ..task })?;
    let Some(summary) = plan::summary(machine) else { return Ok(outcome) };
    if options.is_optimal {
        outcome.optimum =
            Some(if summary.is_optimal() { Optimum::OneStrategy } else { Optimum::LowerBound });
        outcome.warnings.extend(task.machine.idle_defences());
        let width = outcome.rows.first().and_then(|row| Some(row.high? - row.low?));
        if summary.is_optimal() && options.runs.is_some() && width > Some(ROUGH) {
            let exact = task.hooks.name(OptionName::Optimum);
            outcome.warnings.push(format!("the optimum was solved, and these few runs only blur it; {exact} gives the rows without sampling"));
        }
    }
    Ok(outcome.with_strategy(summary))
}

/// The machine with the best strategy for the task's `when` query that a few seconds find.
pub fn pursuer(
    task: Task<'_>,
    options: &Estimate,
    strategies: &Strategies,
) -> Result<Machine, Error> {
    let hooks = &task.hooks_of_each_rank();
    if let Some(machine) = strategies.pursuer(task.machine, task.question, hooks)? {
        return Ok(machine);
    }
    let states = options.runs.map_or(FEW_STATES, |runs| {
        runs.saturating_mul(STATES_A_RUN).clamp(FEWEST_STATES, FEW_STATES)
    });
    let limits = Limits::new(&Exact::new().max_states(states))?;
    let mut question = task.question.clone();
    question.measures.clear();
    let alone = Task { question: &question, hooks, cluster: None, ..task };
    let strategy = match optimal::solve(alone, limits) {
        Ok(strategy) => strategy,
        Err(Error::TooManyStates { .. } | Error::OutOfMemory | Error::Unsolved { .. }) => {
            let mut strategy = simulation::search(task, options)?;
            strategy.standing.ceiling = if task.machine.is_drawn() {
                1.0
            } else {
                optimal::enclose(alone, limits, 0.0)?.high
            };
            strategy
        }
        Err(error) => return Err(error),
    };
    Ok(task.machine.playing(strategy.into()))
}
