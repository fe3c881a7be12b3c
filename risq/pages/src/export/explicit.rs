//! The formats that list a built chain. Probabilities are printed so that they read back exactly.

use super::built::Built;
use super::names::title;
use super::rewards::rewards;
use std::fmt::{Formatter, Result};

/// PRISM numbers `init` 0 and `deadlock` 1, and the file's own labels after them.
const FIRST_OWN_LABEL: usize = 2;

pub(super) fn prism_transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    writeln!(out, "{} {}", built.graph.states(), built.graph.transitions())?;
    transitions(built, out)
}

pub(super) fn storm_transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    writeln!(out, "dtmc")?;
    transitions(built, out)
}

fn transitions(built: &Built, out: &mut Formatter<'_>) -> Result {
    for state in 0..built.graph.states() {
        for (target, probability) in built.row(state) {
            writeln!(out, "{state} {target} {probability:?}")?;
        }
    }
    Ok(())
}

pub(super) fn prism_labels(built: &Built, out: &mut Formatter<'_>) -> Result {
    write!(out, r#"0="init" 1="deadlock""#)?;
    for (number, label) in (FIRST_OWN_LABEL..).zip(&built.labels) {
        write!(out, r#" {number}="{}""#, label.name)?;
    }
    writeln!(out)?;
    for state in 0..built.graph.states() {
        let own = built.labels_of(state).map(|label| FIRST_OWN_LABEL + label);
        let mut numbers = (state == 0).then_some(0).into_iter().chain(own).peekable();
        if numbers.peek().is_some() {
            write!(out, "{state}:")?;
            numbers.try_for_each(|number| write!(out, " {number}"))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

pub(super) fn storm_labels(built: &Built, out: &mut Formatter<'_>) -> Result {
    write!(out, "#DECLARATION\ninit")?;
    built.labels.iter().try_for_each(|label| write!(out, " {}", label.name))?;
    writeln!(out, "\n#END")?;
    for state in 0..built.graph.states() {
        let names = label_names(built, state);
        if !names.is_empty() {
            writeln!(out, "{state}{names}")?;
        }
    }
    Ok(())
}

/// Each name has a space before it.
pub(super) fn label_names(built: &Built, state: usize) -> String {
    let own = built.labels_of(state).map(|label| built.labels[label].name.as_str());
    (state == 0).then_some("init").into_iter().chain(own).flat_map(|name| [" ", name]).collect()
}

pub(super) fn drn(built: &Built, out: &mut Formatter<'_>) -> Result {
    let rewards = rewards(&built.machine, &built.graph.slice);
    let states = built.graph.states();
    let names: Vec<&str> = rewards.iter().map(|reward| reward.name.as_str()).collect();
    writeln!(out, "{}", title(&built.machine))?;
    rewards.iter().try_for_each(|reward| writeln!(out, "{}", reward.comment))?;
    writeln!(out, "@type: DTMC\n@parameters\n\n@reward_models\n{}", names.join(" "))?;
    writeln!(out, "@nr_states\n{states}\n@nr_choices\n{states}\n@model")?;
    for state in 0..states {
        write!(out, "state {state}")?;
        if !rewards.is_empty() {
            let amounts = rewards.iter().enumerate().map(|reward| built.reward(reward, state));
            write!(out, " {:?}", amounts.collect::<Vec<f64>>())?;
        }
        writeln!(out, "{}\n\taction 0", label_names(built, state))?;
        for (target, probability) in built.row(state) {
            writeln!(out, "\t\t{target} : {probability:?}")?;
        }
    }
    Ok(())
}
