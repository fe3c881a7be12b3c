//! Parts of a behaviour that no run can get to.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Action, Attacker, Edge, Gate, Model};
use crate::syntax::{self, Behaviour, Syntax};
use crate::text::list;
use std::collections::HashSet;

/// How many missing children a message names.
const CHILDREN_NAMED: usize = 5;

pub fn dead_ends(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    let refinements = model.refinements();
    let written =
        syntax.behaviours.iter().zip(&model.attackers).filter(|(_, each)| !each.follows_diagram);
    for (behaviour, attacker) in written {
        unreachable_states(behaviour, attacker, warnings);
        impossible_successes(behaviour, attacker, model, &refinements, warnings);
    }
}

fn unreachable_states(behaviour: &Behaviour, attacker: &Attacker, warnings: &mut Diagnostics) {
    let mut targets = vec![Vec::new(); attacker.states.len()];
    for transition in &attacker.transitions {
        targets[transition.source].push(transition.target);
    }
    let who = &attacker.name.text;
    let initial = &behaviour.states[0];
    if targets[0].is_empty() {
        let message = format!(
            "`{who}` never moves, because its initial state `{}` has no outgoing transition",
            initial.text
        );
        let help = "the first state listed is the initial one: reorder them, or add a transition";
        warnings.push(Diagnostic::new(initial.place, message).help(help));
        return;
    }
    let mut reached = vec![false; targets.len()];
    let mut pending = vec![0];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut reached[state], true) {
            pending.extend(&targets[state]);
        }
    }
    for (state, _) in behaviour.states.iter().zip(reached).filter(|(_, reached)| !reached) {
        let message = format!("the state `{}` of `{who}` is unreachable", state.text);
        let help =
            format!("no transitions lead to it from `{}`: add one, or remove it", initial.text);
        warnings.push(Diagnostic::new(state.place, message).help(help));
    }
}

/// Looks one level down only, so that it names the cause and not all that depends on it.
fn impossible_successes(
    behaviour: &Behaviour,
    attacker: &Attacker,
    model: &Model,
    refinements: &[Vec<&Edge>],
    warnings: &mut Diagnostics,
) {
    let successes =
        attacker.transitions.iter().zip(&behaviour.transitions).filter_map(|(t, written)| {
            match (t.action, &written.action) {
                (
                    Action::Succeed(node) | Action::Attempt(node),
                    syntax::Action::OnNode(_, name),
                ) => Some((node, name, t.action)),
                _ => None,
            }
        });
    let attempted = successes.clone().map(|(node, ..)| node);
    let within_reach: HashSet<_> =
        attempted.chain(attacker.initial_nodes.iter().copied()).collect();
    let can_hold = |edge: &&Edge| {
        let count = edge.children.iter().filter(|child| within_reach.contains(child)).count();
        match edge.gate {
            Gate::Or => count >= 1,
            Gate::AtLeast(k) => count >= k,
            Gate::And | Gate::Ordered => count == edge.children.len(),
        }
    };
    let mut judged = HashSet::new();
    for (node, name, action) in successes.filter(|&(node, ..)| judged.insert(node)) {
        let Some(edge) = refinements[node].first() else { continue };
        if refinements[node].iter().any(can_hold) {
            continue;
        }
        let missing = edge.children.iter().filter(|child| !within_reach.contains(child));
        let missing = missing.map(|&child| format!("`{}`", model.nodes[child].name.text));
        let message = format!(
            "`{2}` can never fire, because `{1}` neither starts with nor attempts enough of \
             the children of `{0}`",
            name.text,
            attacker.name.text,
            model.action_text(action)
        );
        let help =
            format!("there is no `succ` and no `init` entry for {}", list(missing, CHILDREN_NAMED));
        warnings.push(Diagnostic::new(name.place, message).help(help));
    }
}
