//! One question in one scenario, for the optimal attacker.

use super::horizon;
use super::mdp::{Process, plain_register};
use super::strategy::Optimal;
use crate::core::plan;
use crate::core::question::{Steps, Timing};
use crate::core::task::Task;
use crate::exact::answer::{PRECISION, outcome};
use crate::exact::explore::{Scope, explore};
use crate::exact::observe::Solved;
use crate::exact::slice::Slice;
use crate::exact::{Job, Limits};
use crate::{Error, Optimum, Outcome};

/// The question must not be about the steady state.
pub fn answer(task: Task<'_>, limits: Limits) -> Result<Outcome, Error> {
    let mut outcome = match task.question.timing {
        Timing::Steps(steps) => at_steps(task, limits, steps)?,
        _ => when(task, limits)?,
    };
    outcome.warnings.extend(task.machine.idle_defences());
    Ok(outcome)
}

fn when(task: Task<'_>, limits: Limits) -> Result<Outcome, Error> {
    let strategy = Optimal::find(task, limits)?;
    let question = task.question;
    let states = strategy.graph.states();
    let transitions = strategy.graph.transitions();
    let mut outcome = outcome(
        question,
        &Solved {
            states,
            transitions,
            counters: 0,
            answers: strategy.answers.clone(),
            algorithm: "policy iteration".into(),
        },
    )?;
    let reached = &mut outcome.rows[0];
    reached.high = reached.high.map(|high| high.max(strategy.ceiling).min(1.0));
    if reached.high.zip(reached.value).is_some_and(|(high, value)| high - value > PRECISION) {
        outcome.warnings.push(format!("the optimum could not be proved to within {PRECISION:e}; rely on the interval of `P(reached)`"));
    }
    let least = question
        .measures
        .first()
        .filter(|_| !strategy.counts_steps)
        .map_or("steps", |measure| &measure.name);
    let player = task.machine.playing(strategy.table(task.machine).into());
    let outcome = outcome.with_strategy(plan::summary(&player).unwrap_or_default());
    Ok(Outcome {
        optimum: Some(Optimum::OneStrategy),
        least: Some(least.to_owned()),
        preferences: Vec::new(),
        ..outcome
    })
}

fn at_steps(task: Task<'_>, limits: Limits, steps: Steps) -> Result<Outcome, Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    let job = Job { machine, workers, hooks, limits };
    // In any other property, what a counter has come to bears on the best choice.
    let is_plain = |index: usize| {
        question.measures[index].probe.op().is_some_and(|op| plain_register(machine, op).is_some())
    };
    let graph = explore(
        job,
        &Slice::of(machine, question, |index| !is_plain(index)),
        &Scope { keeps_commands: true, ..Scope::of(machine, question) },
    )?;
    let job = job.using(graph.bytes())?;
    let mut answers = Vec::new();
    for measure in &question.measures {
        answers.extend(
            horizon::solve(job, Process { machine, graph: &graph }, measure, steps)?
                .into_iter()
                .map(Some),
        );
    }
    let solved = Solved {
        states: graph.states(),
        transitions: graph.transitions(),
        counters: 0,
        answers,
        algorithm: "backward induction".into(),
    };
    Ok(Outcome { optimum: Some(Optimum::EachRow), ..outcome(question, &solved)? })
}
