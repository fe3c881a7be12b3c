//! Exact answers for the attacker who is optimal for one query, whatever its own `choice`. Others go on to `solved`.

use super::budgets::charges_to;
use super::find::{Found, Order, Refusal, find};
use super::independent::is_untied;
use super::problem::Problem;
use super::solved::{
    ROUNDING, add_deadlines, as_modelled, only_the_optimum, play, reached, refuse, too_wide, widen,
};
use super::strategies::{Strategies, target_of};
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::option_names::OptionName;
use crate::core::question::Measure;
use crate::core::results::REACHED;
use crate::core::task::Task;
use crate::exact::{Chains, Limits, optimal, plain_register};
use crate::{Error, Exact, Optimum, Outcome, Row};
use risq_language::model::Combiner;
use risq_language::program::Quantity;
use std::sync::Arc;

/// For bounds, the first search may do this much work, and each later one this many times more.
const FIRST_WORK: u64 = 100_000_000;
const GROWTH: u64 = 5;

/// `chains` are those of the same question in other scenarios.
pub fn exact(
    task: Task<'_>,
    options: &Exact,
    limits: Limits,
    strategies: &Strategies,
    chains: Option<&Chains>,
) -> Result<Outcome, Error> {
    task.machine.require_fixed_durations()?;
    match options.is_optimal {
        true => optimum(task, options, limits),
        false => as_modelled(task, options, limits, strategies, chains),
    }
}

/// The machine with the optimal strategy for the task's `when` query.
pub fn solved_pursuer(task: Task<'_>, limits: Limits) -> Result<Machine, Error> {
    task.machine.require_fixed_durations()?;
    match search_optimum(task, limits, None)? {
        Some((found, _)) => Ok(task.machine.playing(found.strategy)),
        None => Ok(task.machine.playing(optimal::solve(task, limits)?.into())),
    }
}

/// Searches harder and harder, until the strategy is within `delta` of its ceiling or the limits are reached.
fn search_within(
    machine: &Machine,
    problem: &Arc<Problem>,
    most: Order<'_>,
    delta: f64,
    hooks: &Hooks,
) -> Result<Found, Error> {
    let mut work = FIRST_WORK.min(most.work);
    loop {
        let found = find(machine, problem, Order { work, accepts_less: true, ..most }, hooks)?;
        let found = found.ok().expect("it accepts any strategy");
        let standing = &found.strategy.standing;
        if standing.ceiling - standing.value.unwrap_or(0.0) <= delta || work == most.work {
            return Ok(found);
        }
        work = if work * GROWTH * 2 > most.work { most.work } else { work * GROWTH };
    }
}

/// By attack, what an attempt adds to the property, and its name. Steps serve unless it is a total that only rises by
/// addition. `None` if it is such a total of the defender's, which depends on more than the attempt.
fn costs_of<'q>(machine: &Machine, property: Option<&'q Measure>) -> Option<(Vec<f64>, &'q str)> {
    let steps = (vec![1.0; machine.attacker().transitions.len()], "steps");
    let register = property.and_then(|property| plain_register(machine, property.probe.op()?));
    let Some((register, property)) = register.zip(property) else { return Some(steps) };
    match (machine.program().registers[register].holds, charges_to(machine, register)) {
        (_, Some((charges, Combiner::Sum))) if charges.iter().all(|&charge| charge >= 0.0) => {
            Some((charges, &property.name))
        }
        (Quantity::DefenderValue(attribute), _)
            if machine.model().attributes[attribute].combiner == Combiner::Sum =>
        {
            None
        }
        _ => Some(steps),
    }
}

/// The strategy of a follower for a `when` query, and what it makes least. `None` if only the plain process can tell.
fn search_optimum(
    task: Task<'_>,
    limits: Limits,
    delta: Option<f64>,
) -> Result<Option<(Found, String)>, Error> {
    let Task { machine, question, hooks, .. } = task;
    let problem = target_of(machine, question).and_then(|target| Problem::new(machine, target));
    let Some((problem, (costs, least))) =
        problem.map(Arc::new).zip(costs_of(machine, question.measures.first()))
    else {
        return Ok(None);
    };
    // With no property, no row shows how ties are broken, so a large untied process need not be searched for that.
    let wants_costs = !question.measures.is_empty() || !is_untied(&problem);
    let order = Order { costs: wants_costs.then_some(&costs), ..only_the_optimum(limits) };
    let found = match delta {
        Some(delta) => search_within(machine, &problem, order, delta, hooks)?,
        None => match find(machine, &problem, order, hooks)? {
            Ok(found) => found,
            Err(Refusal::TooDeep) => return Ok(None),
            Err(refusal) => {
                return Err(refuse(machine, &refusal, hooks, hooks.name(OptionName::Search)));
            }
        },
    };
    Ok(Some((found, least.to_owned())))
}

fn optimum(task: Task<'_>, options: &Exact, limits: Limits) -> Result<Outcome, Error> {
    let searched =
        if options.is_plain { None } else { search_optimum(task, limits, options.delta)? };
    let Some((found, least)) = searched else {
        let mut outcome = plain_optimum(task, options.delta, limits)?;
        if !task.question.within.is_empty() {
            let machine = &task.machine.playing(optimal::solve(task, limits)?.into());
            add_deadlines(&mut outcome, Task { machine, ..task }, options, limits)?;
        }
        return Ok(outcome);
    };
    let standing = &found.strategy.standing;
    let machine = &task.machine.playing(Arc::clone(&found.strategy));
    // The strategy's own chain gives the rows, which checks the search's value from below.
    let rows =
        |delta| play(Task { machine, ..task }, &Exact { delta, ..Exact::new() }, limits, None);
    let mut outcome = match found.strategy.is_all_table().then(|| rows(None)) {
        Some(Err(Error::TooManyStates { .. })) if options.delta.is_some() => rows(options.delta)?,
        Some(whole) => whole?,
        None => rows(options.delta)?,
    };
    let first = &mut outcome.rows[0];
    if let Some(value) = standing.value.filter(|_| !first.is_point()) {
        *first = reached(value, value * (1.0 - ROUNDING), value * (1.0 + ROUNDING));
    }
    first.high = first.high.map(|high| high.max(standing.ceiling));
    widen(&mut outcome, machine, task.question, options.delta, task.hooks);
    if standing.is_optimal && !found.is_cheapest && !task.question.measures.is_empty() {
        outcome.warnings.push(format!("too many strategies attain the optimum to compare them, so another may need less of `{least}`"));
    }
    Ok(Outcome {
        optimum: Some(if standing.is_optimal { Optimum::OneStrategy } else { Optimum::LowerBound }),
        least: found.is_cheapest.then_some(least),
        states: Some(standing.states),
        transitions: outcome.transitions.or(Some(0)),
        algorithm: Some("branch and bound over what can still matter".into()),
        ..outcome
    })
}

/// By the whole decision process, or with `delta` by as much of it as the limits allow.
fn plain_optimum(task: Task<'_>, delta: Option<f64>, limits: Limits) -> Result<Outcome, Error> {
    const FEW_STATES: usize = 1 << 16;
    let Some(delta) = delta.filter(|_| task.question.condition().is_some()) else {
        return optimal::answer(task, limits);
    };
    match optimal::answer(task, Limits { states: limits.states.min(FEW_STATES), ..limits }) {
        Err(Error::TooManyStates { .. } | Error::OutOfMemory | Error::Unsolved { .. }) => {}
        whole => return whole,
    }
    let optimal::Enclosure { low, high, states } = optimal::enclose(task, limits, delta)?;
    let first = reached(low.midpoint(high), low, high);
    let unknown = |measure: &Measure| Row {
        property: measure.name.clone(),
        value: None,
        low: None,
        high: None,
        ..first.clone()
    };
    let unknown = Vec::from_iter(task.question.measures.iter().map(unknown));
    let warnings = [
        (high - low > delta).then(|| too_wide(delta, task.hooks)),
        (!unknown.is_empty()).then(|| {
            format!("the optimum was only enclosed, so no row but `{REACHED}` has a value")
        }),
        task.machine.idle_defences(),
    ];
    Ok(Outcome {
        optimum: Some(Optimum::EachRow),
        states: Some(states),
        algorithm: Some("the decision process, cut off at a number of steps".into()),
        ceiling: Some(high),
        warnings: warnings.into_iter().flatten().collect(),
        rows: [first].into_iter().chain(unknown).collect(),
        ..Outcome::default()
    })
}
