//! `fail(N)` on offer while `succ(N)` is not, because only `succ` waits for the refinement.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Action, Attacker, Model};
use crate::syntax::{self, Expression, Function, Syntax, Term};
use std::collections::{HashMap, HashSet};

/// Bounds all searches of the behaviours together, in transitions looked at.
const EFFORT: usize = 2_000_000;

pub fn find(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let mut children: HashMap<usize, HashSet<usize>> = HashMap::new();
    for edge in model.edges.iter().filter(|edge| !model.is_opposition(edge)) {
        children.entry(edge.parent).or_default().extend(&edge.children);
    }
    let mut constraints: HashMap<Action, Vec<&Expression>> = HashMap::new();
    for ((action, _), (_, condition)) in
        model.action_constraints.iter().zip(&syntax.action_constraints)
    {
        constraints.entry(*action).or_default().push(condition);
    }
    let mut noted = HashSet::new();
    let mut effort = EFFORT;
    for (attacker, behaviour) in model.attackers.iter().zip(&syntax.behaviours) {
        for (transition, written) in attacker.transitions.iter().zip(&behaviour.transitions) {
            let (Action::Fail(node), syntax::Action::OnNode(_, name)) =
                (transition.action, &written.action)
            else {
                continue;
            };
            let Some(children) = children.get(&node) else { continue };
            let mut conditions = written
                .guard
                .iter()
                .chain(constraints.get(&transition.action).into_iter().flatten().copied());
            if conditions.any(|condition| tests_other_nodes(condition, &name.text))
                || noted.contains(&node)
            {
                continue;
            }
            let Some(left) = effort.checked_sub(attacker.transitions.len()) else { return };
            effort = left;
            if is_reached_without(attacker, transition.source, children) {
                noted.insert(node);
                let message = format!(
                    "`fail({0})` is on offer, and charged, even before `{0}` is refined, though `succ({0})` is not",
                    name.text
                );
                let help = format!(
                    "to fail only where success is possible, add the guard `allowed({})`",
                    name.text
                );
                notes.push(Diagnostic::new(name.place, message).help(help));
            }
        }
    }
}

/// Such a condition shows that its author has thought about when the attempt is made.
fn tests_other_nodes(condition: &Expression, node: &str) -> bool {
    condition.terms.iter().any(|term| match term {
        Term::Call(Function::Allowed, _) => true,
        Term::Call(Function::Has, name) => name.text != node,
        _ => false,
    })
}

/// Whether the attacker can get to the state without holding or gaining any of the nodes.
fn is_reached_without(attacker: &Attacker, state: usize, nodes: &HashSet<usize>) -> bool {
    if attacker.initial_nodes.iter().any(|node| nodes.contains(node)) {
        return false;
    }
    let mut targets = vec![Vec::new(); attacker.states.len()];
    for transition in &attacker.transitions {
        let gains = matches!(transition.action, Action::Succeed(node) | Action::Attempt(node) if nodes.contains(&node));
        if !gains {
            targets[transition.source].push(transition.target);
        }
    }
    let mut pending = vec![0];
    while let Some(next) = pending.pop() {
        if next == state {
            return true;
        }
        pending.append(&mut targets[next]);
    }
    false
}
