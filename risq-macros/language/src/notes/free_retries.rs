//! A guarded gate that the attacker may try again and again at no cost, which wears the guard down.
//!
//! Retrying a step is what `tries` is for. But a gate stands for no action of its own, and the steps
//! below it stay active, so another try at it only rolls the guard's dice again.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::constant_values;
use crate::model::{Action, Attacker, Combiner, Edge, Model, Transition};
use crate::syntax::Syntax;
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

/// Bounds all searches together, in defensive nodes and entries looked at.
const EFFORT: usize = 2_000_000;

pub fn find(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    if model.effectiveness.is_empty() {
        return;
    }
    let mut retries = Vec::new();
    for (index, attacker) in model.attackers.iter().enumerate() {
        let attacks = repeated_attempts(attacker).into_iter();
        let limits = attacks.map(|attack| (model.tries(index, attack), index, attack));
        retries.extend(limits.filter(|&(tries, ..)| tries != Some(1)));
    }
    // A gate gets one note, which is about the attacker who tries most often.
    retries.sort_by_key(|(tries, ..)| Reverse(tries.unwrap_or(u32::MAX)));
    let refinements = model.refinements();
    let oppositions = model.oppositions();
    let numbers = constant_values(&model.exprs, &model.default_parameters());
    let mut is_suspect = free_gates(model, &refinements);
    let mut effort = EFFORT;
    for (tries, index, gate) in retries {
        if !is_suspect[gate] || oppositions[gate].is_empty() {
            continue;
        }
        let mut guards = defences_under(&oppositions[gate], &refinements);
        let cost = guards.len() + model.effectiveness.len();
        let Some(left) = effort.checked_sub(cost) else { return };
        effort = left;
        // Only the first entry that matches counts for a guard.
        let mut entries = model.effectiveness.iter().filter(|entry| {
            guards.contains(&entry.defence)
                && entry.matches(index, gate)
                && guards.remove(&entry.defence)
        });
        let is_partial = |share: f64| 0.0 < share && share < 1.0;
        if let Some(entry) = entries.find(|entry| is_partial(numbers[entry.value])) {
            is_suspect[gate] = false;
            let name = &syntax.attacks[gate];
            let guard = &model.nodes[entry.defence].name.text;
            let attacker = &model.attackers[index];
            let message = sentence(guard, &name.text, attacker, tries, numbers[entry.value]);
            notes.push(Diagnostic::new(name.place, message).help(format!(
                "put `{guard}` under the steps that it stops, set `tries = 1`, \
                     or give `{}` a cost that a constraint limits",
                name.text
            )));
        }
    }
}

fn sentence(
    guard: &str,
    gate: &str,
    attacker: &Attacker,
    tries: Option<u32>,
    share: f64,
) -> String {
    let percent = |share: f64| format!("{}%", (share * 1e4).round() / 1e2);
    let outcome = match tries {
        Some(tries) => {
            let all_stopped = percent(libm::pow(share, f64::from(tries)));
            format!(
                "{tries} times at no cost, so on its own it stops only {all_stopped} of attacks"
            )
        }
        None => "for ever at no cost, so in the end it stops no attack".to_owned(),
    };
    format!(
        "`{guard}` stops {} of the attempts at `{gate}`, but `{}` may try that gate {outcome}",
        percent(share),
        attacker.name.text
    )
}

/// For each node, whether it is a gate with no chance of its own, at which one more attempt changes nothing.
fn free_gates(model: &Model, refinements: &[Vec<&Edge>]) -> Vec<bool> {
    let nodes = model.nodes.iter().zip(refinements);
    let mut is_free = Vec::from_iter(nodes.map(|(node, edges)| {
        !edges.is_empty() && node.chances.is_empty() && node.detection_rate.is_none()
    }));
    // A greatest charge does not grow when it is made again.
    let growing = model.attributes.iter().filter(|each| each.combiner != Combiner::Max);
    growing.flat_map(|each| &each.values).for_each(|&(node, _)| is_free[node] = false);
    is_free
}

/// The attacks whose failed `attempt` leaves the attacker where it was, with no way to give up.
fn repeated_attempts(attacker: &Attacker) -> BTreeSet<usize> {
    let gives_up =
        |each: &&Transition| matches!(each.action, Action::User(_)) && each.source != each.target;
    let has_exit: HashSet<usize> =
        attacker.transitions.iter().filter(gives_up).map(|each| each.source).collect();
    let loops = attacker.transitions.iter().filter(|each| {
        each.source == each.target && each.effects.is_empty() && !has_exit.contains(&each.source)
    });
    let attempted = |each: &Transition| match each.action {
        Action::Attempt(attack) => Some(attack),
        _ => None,
    };
    loops.filter_map(attempted).collect()
}

fn defences_under(oppositions: &[&Edge], refinements: &[Vec<&Edge>]) -> HashSet<usize> {
    let mut found = HashSet::new();
    let mut pending = oppositions.to_vec();
    while let Some(edge) = pending.pop() {
        for &child in edge.children.iter().filter(|&&child| found.insert(child)) {
            pending.extend(&refinements[child]);
        }
    }
    found
}
