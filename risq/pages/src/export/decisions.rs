//! The formats that list the optimal attacker's decision process. Their labels are those of a chain.

use super::built::Built;
use super::explicit::label_names;
use super::names::title;
use super::rewards::rewards;
use std::fmt::{Formatter, Result};

/// The numbers of choices and of transitions.
fn size(built: &Built) -> (usize, usize) {
    let choices = (0..built.graph.states()).flat_map(|state| built.choices(state));
    choices.fold((0, 0), |(choices, transitions), (row, _)| (choices + 1, transitions + row.len()))
}

pub(super) fn prism_transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    let (choices, count) = size(built);
    writeln!(out, "{} {choices} {count}", built.graph.states())?;
    transitions(built, out)
}

pub(super) fn storm_transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    writeln!(out, "mdp")?;
    transitions(built, out)
}

fn transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    for state in 0..built.graph.states() {
        for (choice, (row, _)) in built.choices(state).enumerate() {
            row.iter().try_for_each(|(target, probability)| {
                writeln!(out, "{state} {choice} {target} {probability:?}")
            })?;
        }
    }
    Ok(())
}

/// Rewards belong to choices.
pub(super) fn drn(built: &Built, out: &mut Formatter<'_>) -> Result {
    let rewards = rewards(&built.machine, &built.graph.slice);
    let names: Vec<&str> = rewards.iter().map(|reward| reward.name.as_str()).collect();
    writeln!(out, "{}", title(&built.machine))?;
    writeln!(out, "@type: MDP\n@parameters\n\n@reward_models\n{}", names.join(" "))?;
    writeln!(out, "@nr_states\n{}\n@nr_choices\n{}\n@model", built.graph.states(), size(built).0)?;
    let listed = |amounts: Vec<f64>| {
        if amounts.is_empty() { String::new() } else { format!(" {amounts:?}") }
    };
    for state in 0..built.graph.states() {
        writeln!(
            out,
            "state {state}{}{}",
            listed(vec![0.0; rewards.len()]),
            label_names(built, state)
        )?;
        for (choice, (row, added)) in built.choices(state).enumerate() {
            let amounts = added
                .iter()
                .zip(&rewards)
                .map(|(units, reward)| units / built.machine.register_scale(reward.register));
            writeln!(out, "\taction {choice}{}", listed(amounts.collect()))?;
            row.iter().try_for_each(|(target, probability)| {
                writeln!(out, "\t\t{target} : {probability:?}")
            })?;
        }
    }
    Ok(())
}
