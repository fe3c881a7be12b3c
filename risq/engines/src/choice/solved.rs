//! Exact answers for the attacker as it is modelled: one who acts at random, or one with `choice = best`.

use super::find::{Order, Refusal, find};
use super::independent::{is_untied, unhindered};
use super::parallel;
use super::problem::{Problem, Target};
use super::strategies::{Strategies, THOROUGH, target_of};
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::option_names::OptionName;
use crate::core::plan;
use crate::core::question::{Measure, Question};
use crate::core::results::{REACHED, within};
use crate::core::task::Task;
use crate::exact::{self, Chains, Limits};
use crate::{Error, Exact, Guarantee, Outcome, Row};
use std::borrow::Cow;
use std::sync::Arc;

/// A search may do this much work, in rough nanoseconds, for each state that the limits allow, which takes these bytes.
const WORK_A_STATE: u64 = 1200;
const BYTES_A_STATE: u64 = 128;
/// What rounding may have moved a value by, relatively.
pub(super) const ROUNDING: f64 = 1e-11;

pub(super) fn as_modelled(
    task: Task<'_>,
    options: &Exact,
    limits: Limits,
    strategies: &Strategies,
    chains: Option<&Chains>,
) -> Result<Outcome, Error> {
    let machine = match options.delta {
        Some(delta) if task.machine.lacks_strategy() => {
            &bounded_player(task, limits, delta, strategies)?
        }
        _ => &*solved_player(task.machine, limits, strategies, task.hooks)?,
    };
    let mut outcome = play(Task { machine, ..task }, options, limits, chains)?;
    if task.machine.lacks_strategy() {
        widen(&mut outcome, machine, task.question, options.delta, task.hooks);
    }
    Ok(outcome)
}

/// The machine as the model means it. An attacker with `choice = best` gets a strategy that is proved optimal.
pub fn solved_player<'m>(
    machine: &'m Machine,
    limits: Limits,
    strategies: &Strategies,
    hooks: &Hooks,
) -> Result<Cow<'m, Machine>, Error> {
    if machine.lacks_strategy() {
        solved_best_player(machine, limits, strategies, hooks).map(Cow::Owned)
    } else {
        Ok(Cow::Borrowed(machine))
    }
}

/// The same for a follower, as if it had `choice = best`.
pub fn solved_best_player(
    machine: &Machine,
    limits: Limits,
    strategies: &Strategies,
    hooks: &Hooks,
) -> Result<Machine, Error> {
    machine.require_fixed_durations()?;
    // Whatever is sampled plays this one, so it is taken wherever it is optimal.
    let usual = strategies.best_player(machine, hooks)?;
    let standing = &usual.strategy.as_ref().expect("it has just been given one").standing;
    if standing.is_optimal {
        return Ok(usual);
    }
    let order = only_the_optimum(limits);
    let refusal = match order.work > THOROUGH {
        true => match find(machine, &goals_of(machine), order, hooks)? {
            Ok(found) => return Ok(machine.playing(found.strategy)),
            Err(refusal) => refusal,
        },
        false => Refusal::TooLarge { ceiling: standing.ceiling, states: standing.states },
    };
    Err(refuse(machine, &refusal, hooks, "`estimate`"))
}

fn goals_of(machine: &Machine) -> Arc<Problem> {
    Arc::new(Problem::new(machine, Target::Goals).expect("goals read only the state"))
}

pub(super) fn only_the_optimum<'a>(limits: Limits) -> Order<'a> {
    let states = (limits.states as u64).min(limits.explored).min(limits.bytes / BYTES_A_STATE);
    Order {
        work: (limits.states as u64).min(limits.explored) * WORK_A_STATE,
        states,
        accepts_less: false,
        costs: None,
        like: None,
    }
}

/// `sampling` is how the caller would ask for a good strategy in place of the best.
pub(super) fn refuse(machine: &Machine, refusal: &Refusal, hooks: &Hooks, sampling: &str) -> Error {
    let bounds = hooks.name(OptionName::Bounds);
    let remedy = format!(
        "get proved bounds from {bounds}, or a good strategy with a ceiling from {sampling}"
    );
    match *refusal {
        Refusal::TooDeep => Error::unsolved(format!("its runs are too long to search; {remedy}")),
        Refusal::TooLarge { ceiling, states } => Error::TooManyStates {
            scenario: machine.describe_scenario(),
            limit: format!("the search for the optimum, at {states} states"),
            cause: format!(
                "there are too many orders of attack to compare, though none attains more than {:.4}",
                (ceiling * 1e4).ceil() / 1e4
            ),
            remedy: format!("{remedy}, or raise {}", hooks.name(OptionName::MaxStates)),
        },
    }
}

fn bounded_player(
    task: Task<'_>,
    limits: Limits,
    delta: f64,
    strategies: &Strategies,
) -> Result<Machine, Error> {
    let usual = strategies.best_player(task.machine, task.hooks)?;
    let standing = &usual.strategy.as_ref().expect("it has just been given one").standing;
    let delta = delta * standing.goals.first().map_or(1.0, |&(_, worth)| worth);
    let most = only_the_optimum(limits);
    if standing.ceiling - standing.value.unwrap_or(0.0) <= delta || most.work <= THOROUGH {
        return Ok(usual);
    }
    let found = find(
        task.machine,
        &goals_of(task.machine),
        Order { accepts_less: true, ..most },
        task.hooks,
    )?;
    Ok(found.map_or(usual, |found| task.machine.playing(found.strategy)))
}

/// Answers the question for the machine as it is.
pub(super) fn play(
    task: Task<'_>,
    options: &Exact,
    limits: Limits,
    chains: Option<&Chains>,
) -> Result<Outcome, Error> {
    // A chain that was built under one strategy is of no use under another.
    let chains = chains.filter(|_| task.machine.strategy.is_none());
    let whole = |limits: Limits| exact::answer(task, limits, chains);
    // A small chain is solved sooner than the diagram is read, and tells more about the model.
    let is_bare = task.question.condition().is_some() && task.question.measures.is_empty();
    let few = Limits { states: limits.states.min(limits.plain_states), ..limits };
    let is_tried = !options.is_plain
        && task.machine.attacker().follows_diagram
        && (is_bare || task.machine.strategy.is_none() && task.question.condition().is_some());
    let early = match is_tried.then(|| whole(few)) {
        Some(Err(Error::TooManyStates { .. })) => from_diagram(task, limits)?,
        other => other.transpose()?,
    };
    let mut outcome = match (early, options.delta) {
        (Some(outcome), _) => outcome,
        (None, Some(delta)) => exact::enclose(task, limits, delta)?,
        (None, None) => whole(limits)?,
    };
    add_deadlines(&mut outcome, task, options, limits)?;
    Ok(match plan::summary(task.machine) {
        Some(summary) => Outcome { preferences: Vec::new(), ..outcome.with_strategy(summary) },
        None => outcome,
    })
}

/// Adds a row for each time of `Question::within`. Each is a query of its own, whose chain ends at that time.
pub(super) fn add_deadlines(
    outcome: &mut Outcome,
    task: Task<'_>,
    options: &Exact,
    limits: Limits,
) -> Result<(), Error> {
    for &time in &task.question.within {
        let (machine, question) = task.question.by_time(task.machine, time)?;
        let own =
            play(Task { machine: &machine, question: &question, ..task }, options, limits, None)?;
        outcome.rows.extend(own.rows.into_iter().map(|row| Row { property: within(time), ..row }));
    }
    Ok(())
}

/// `None` unless the question is about a goal that nothing but tries and standing defences can hinder.
fn from_diagram(task: Task<'_>, limits: Limits) -> Result<Option<Outcome>, Error> {
    let Task { machine, question, hooks, .. } = task;
    let problem = target_of(machine, question).and_then(|target| Problem::new(machine, target));
    let Some(problem) = problem.filter(is_untied) else { return Ok(None) };
    // A strategy for some other target may stop short of this goal.
    let is_smart = |strategy: &Arc<crate::core::machine::Strategy>| {
        let pursues = |goal: usize| {
            strategy.standing.goals.is_empty()
                || strategy.standing.goals.iter().any(|own| own.0 == goal)
        };
        strategy.standing.is_optimal && problem.goals.iter().all(|&(goal, _)| pursues(goal))
    };
    let found = unhindered(machine, &problem, limits.states, hooks)?;
    let found = found.filter(|found| {
        machine
            .strategy
            .as_ref()
            .map_or(found.is_for_any_order, |strategy| found.is_optimum && is_smart(strategy))
    });
    let Some(chance) = found.map(|found| problem.head_start + found.worth) else { return Ok(None) };
    let means = match question.measures[..] {
        [] => Some(Vec::new()),
        _ => parallel::means(machine, &problem, &question.measures, chance, hooks)?,
    };
    let first = reached(chance, chance * (1.0 - ROUNDING), chance * (1.0 + ROUNDING));
    let row = |(measure, mean): (&Measure, f64)| {
        let error = parallel::TOLERANCE * mean.abs().max(1.0);
        let [value, low, high] = [mean, mean - error, mean + error].map(Some);
        Row { property: measure.name.clone(), value, low, high, ..first.clone() }
    };
    Ok(means.map(|means| Outcome {
        algorithm: Some("the decision diagram, since nothing ties the steps together".into()),
        rows: [first.clone()]
            .into_iter()
            .chain(question.measures.iter().zip(means).map(row))
            .collect(),
        ..Outcome::default()
    }))
}

pub(super) fn reached(value: f64, low: f64, high: f64) -> Row {
    let [value, low, high] = [value, low, high].map(|number| Some(number.min(1.0)));
    Row { property: REACHED.into(), step: None, value, low, high, guarantee: Guarantee::Exact }
}

/// If the machine's strategy is to make the question's `P(reached)` greatest: what reaching the condition is worth to it.
/// A strategy without goals must have been found for this question.
pub fn worth_of_reaching(machine: &Machine, question: &Question) -> Option<f64> {
    match machine.strategy.as_ref()?.standing.goals[..] {
        [] => Some(1.0),
        [(goal, worth)] => {
            Problem::new(machine, target_of(machine, question)?)?.is_just(goal).then_some(worth)
        }
        _ => None,
    }
}

/// The rows are those of the machine's strategy. Unless that is optimal, they say only what is proved of the optimum.
pub(super) fn widen(
    outcome: &mut Outcome,
    machine: &Machine,
    question: &Question,
    delta: Option<f64>,
    hooks: &Hooks,
) {
    let Some(standing) = machine
        .strategy
        .as_ref()
        .map(|strategy| &strategy.standing)
        .filter(|standing| !standing.is_optimal)
    else {
        return;
    };
    let worth = worth_of_reaching(machine, question);
    let bounded = usize::from(worth.is_some());
    outcome.rows[bounded..].iter_mut().for_each(|row| (row.low, row.high) = (None, None));
    if outcome.rows.len() > bounded {
        outcome.warnings.push("the optimum was not solved, so the rows without bounds describe only the best strategy that was found".into());
    }
    if let Some(worth) = worth {
        let row = &mut outcome.rows[0];
        row.high = Some((standing.ceiling / worth).min(1.0));
        if let Some(delta) =
            delta.filter(|&delta| standing.ceiling / worth - row.low.unwrap_or(0.0) > delta)
        {
            outcome.warnings.push(too_wide(delta, hooks));
        }
    }
}

pub(super) fn too_wide(delta: f64, hooks: &Hooks) -> String {
    let option = hooks.name(OptionName::MaxStates);
    format!(
        "the bounds on `{REACHED}` could not be brought within {delta:?} within the limit on states; raise {option}"
    )
}
