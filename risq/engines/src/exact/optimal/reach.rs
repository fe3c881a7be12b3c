//! The greatest probability of reaching the goal from each state, with a proof from above.
//!
//! Components are solved backwards, so an acyclic process takes one pass. For the proof: the greatest
//! probability is the least vector that no choice can improve. So if no choice improves `values + slack`, the
//! truth is at most that. The slack is found as a total reward of its own, in which each choice earns what it
//! gains over `values`, and is then checked choice by choice.

use super::end_components::classes;
use super::local::Local;
use super::mdp::Process;
use crate::exact::Job;
use crate::exact::memory::filled;
use crate::exact::solve::Components;
use crate::{Error, Phase};

/// What rounding may hide in one choice's value, relatively.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A slack below this needs no better proof.
const NEGLIGIBLE: f64 = 1e-14;
const COMPONENTS_A_REPORT: usize = 1 << 16;

pub(super) struct Reach {
    pub values: Vec<f64>,
    /// The truth at the initial state is at most this much above its value.
    pub slack: f64,
}

/// Of the states where exploration stopped, those that `is_goal` picks count as reaching the goal.
pub(super) fn solve(
    job: Job<'_>,
    process: Process<'_>,
    components: &Components,
    is_goal: &dyn Fn(usize) -> bool,
) -> Result<Reach, Error> {
    let graph = process.graph;
    let mut values = filled(0.0, graph.states())?;
    let mut slacks = filled(0.0, graph.states())?;
    let mut done = 0;
    for (index, members) in components.downstream().rev().enumerate() {
        let targets = || {
            members
                .iter()
                .flat_map(|&state| graph.targets_of(state as usize))
                .map(|&target| target as usize)
        };
        let mut slack = targets().map(|target| slacks[target]).fold(0.0, f64::max);
        match *members {
            [goal] if graph.span(goal as usize).is_empty() => {
                values[goal as usize] = is_goal(goal as usize).into()
            }
            [state] => {
                let worths = process
                    .choices(state as usize)
                    .filter_map(|choice| process.worth(state as usize, &choice, &values, |_| 0.0));
                values[state as usize] = worths.fold(0.0, f64::max);
            }
            _ if targets().all(|target| values[target] == 0.0) => {}
            _ => slack += solve_component(job, process, members, &mut values)?,
        }
        members.iter().for_each(|&state| slacks[state as usize] = slack);
        done += members.len() as u64;
        if index.is_multiple_of(COMPONENTS_A_REPORT) {
            job.hooks.check()?;
            job.hooks.report(Phase::Solving, done, Some(graph.states() as u64));
        }
    }
    Ok(Reach { values, slack: slacks[0] })
}

/// Returns the component's own slack.
fn solve_component(
    job: Job<'_>,
    process: Process<'_>,
    members: &[u32],
    values: &mut [f64],
) -> Result<f64, Error> {
    let entries: usize =
        members.iter().map(|&state| process.graph.span(state as usize).len()).sum();
    job.using(160 * entries + 200 * members.len())?;
    let merged = |classes: &[usize]| {
        let mut local = Local::new(classes.iter().max().map_or(0, |last| last + 1));
        for (&state, &class) in members.iter().zip(classes) {
            for (place, choice) in process.choices(state as usize).enumerate() {
                local.add(
                    class,
                    place,
                    process.arrows(&choice).map(|arrow| {
                        match members.binary_search(&(arrow.target as u32)) {
                            Ok(member) => (Some(classes[member]), arrow.probability, 0.0),
                            Err(_) => (None, arrow.probability, values[arrow.target]),
                        }
                    }),
                );
            }
        }
        local
    };
    let classes = classes(&merged(&Vec::from_iter(0..members.len())), job.hooks)?;
    let local = merged(&classes);
    let (own, _) = local.solve(job.hooks)?;
    members.iter().zip(classes).for_each(|(&state, class)| values[state as usize] = own[class]);
    slack(job, local, &own)
}

fn slack(job: Job<'_>, mut local: Local, values: &[f64]) -> Result<f64, Error> {
    // No strategy does better than the best way out.
    let exits = local.choices.iter().flatten().filter(|choice| choice.exit > 0.0);
    let best_exit = exits.map(|choice| choice.reward / choice.exit).fold(0.0, f64::max);
    let at_most = values.iter().map(|value| best_exit - value).fold(0.0, f64::max);
    if at_most < NEGLIGIBLE {
        return Ok(at_most);
    }
    for state in 0..values.len() {
        for index in 0..local.choices[state].len() {
            let gain = local.equation(&local.choices[state][index]).value(values) - values[state];
            local.choices[state][index].reward = gain + 2.0 * ROUNDING * values[state];
        }
    }
    let slacks = match local.solve(job.hooks) {
        Ok((slacks, _)) => slacks,
        Err(Error::Unsolved { .. }) => return Ok(at_most),
        Err(error) => return Err(error),
    };
    let holds = |state: usize| {
        local.choices[state].iter().all(|choice| {
            local.equation(choice).value(&slacks) - ROUNDING * values[state] <= slacks[state]
        })
    };
    Ok(if (0..values.len()).all(holds) {
        slacks.into_iter().fold(0.0, f64::max).min(at_most)
    } else {
        at_most
    })
}
