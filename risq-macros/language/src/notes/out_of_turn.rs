//! A shared step that the attacker who follows the diagram may take too early for an OAND.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Action, Attacker, Model};
use crate::order::{Order, SharedStep};
use crate::syntax::{Expression, Function, Syntax, Term};
use std::collections::HashSet;

/// Bounds all searches of the diagram together, in nodes and children looked at.
const EFFORT: usize = 2_000_000;

pub fn find(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let followers = Vec::from_iter(model.attackers.iter().filter(|each| each.follows_diagram));
    if followers.is_empty() {
        return;
    }
    let order = Order::new(model, model.pursued_by_any());
    let timed = timed_by_constraints(syntax, model);
    let mut searches = 0..EFFORT / order.effort().max(1);
    for shared in order.shared_steps() {
        let SharedStep { edge, before, step } = shared;
        let name = |node: usize| &*model.nodes[node].name.text;
        let has_both_to_do = |attacker: &&Attacker| {
            !attacker.initial_nodes.contains(&before) && !attacker.initial_nodes.contains(&step)
        };
        if timed.contains(name(step)) || !followers.iter().any(has_both_to_do) {
            continue;
        }
        if searches.next().is_none() {
            return;
        }
        let mut ways = order.early_ways(shared).into_iter().zip(&mut searches);
        if !ways.any(|(active, _)| order.is_missed(edge, active)) {
            continue;
        }
        let [parent, before, step] = [model.edges[edge].parent, before, step].map(name);
        let message = format!(
            "`{step}` also serves another node, so the attacker may take it before `{before}`, \
             and then this sequence for `{parent}` can never hold"
        );
        let help = format!(
            "if the order does not matter, write `-AND->`; \
             to make the attacker wait, add the action constraint `do(attempt({step})) -> has({before})`"
        );
        notes.push(Diagnostic::new(syntax.edges[edge].arrow, message).help(help));
    }
}

/// The attacks that a constraint ties to other nodes, which shows that the author has thought about their turn.
fn timed_by_constraints<'a>(syntax: &'a Syntax, model: &'a Model) -> HashSet<&'a str> {
    let mut timed: HashSet<&str> = syntax.constraints.iter().flat_map(tested).collect();
    let constraints = model.action_constraints.iter().zip(&syntax.action_constraints);
    for ((action, _), (_, condition)) in constraints {
        if let Action::Attempt(attack) = *action
            && tested(condition).next().is_some()
        {
            timed.insert(&model.nodes[attack].name.text);
        }
    }
    timed
}

fn tested(condition: &Expression) -> impl Iterator<Item = &str> {
    condition.terms.iter().filter_map(|term| match term {
        Term::Call(Function::Has | Function::Allowed, name) => Some(&*name.text),
        _ => None,
    })
}
