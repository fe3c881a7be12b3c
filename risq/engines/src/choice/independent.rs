//! Answers from the decision diagram, where nothing ties the steps together.
//!
//! Without a budget, an alarm or an order that can be spoilt, an attacker who keeps trying what it wants reaches a goal
//! just if enough attacks work within their tries. Those are independent events, so the order of its attempts does not
//! matter, and no states are needed. Budgets, alarms and order can only hinder, so with them this is still a ceiling.

use super::problem::Problem;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::diagram::{Budget, Solved, Stop, Structure, probability};
use risq_language::model::NodeKind;

/// What the problem's goals are worth to an attacker whom nothing hinders but its tries and the standing defences.
#[derive(Clone, Copy)]
pub(super) struct Unhindered {
    pub worth: f64,
    /// Whether an attacker who chooses well attains it.
    pub is_optimum: bool,
    /// Whether one who acts at random does too. It would not wait for its counters.
    pub is_for_any_order: bool,
}

/// `None` if the diagram bounds nothing, or needs more than `nodes` nodes.
pub(super) fn unhindered(
    machine: &Machine,
    problem: &Problem,
    nodes: usize,
    hooks: &Hooks,
) -> Result<Option<Unhindered>, Error> {
    // An odd constraint may strike out a failure, and so make an attempt certain.
    if problem.budgets.are_irregular {
        return Ok(None);
    }
    let structure = Structure::with_tries(machine);
    let mut worth = 0.0;
    for &(goal, own) in &problem.goals {
        match Solved::new(&structure, goal, Budget { nodes: nodes / problem.goals.len(), hooks }) {
            Ok(solved) => worth += own * probability(&solved, &structure.chances),
            Err(Stop::TooLarge | Stop::TooTangled) => return Ok(None),
            Err(Stop::Cancelled) => return Err(Error::Cancelled),
        }
    }
    let has_counters = problem.diagram.nodes.iter().any(|node| node.has_counters);
    let is_optimum = is_untied(problem)
        && !structure.is_optimistic
        && !(has_counters && problem.diagram.has_loops);
    Ok(Some(Unhindered { worth, is_optimum, is_for_any_order: is_optimum && !has_counters }))
}

/// Whether no budget, alarm or order can come between the attacker and its goals.
pub(super) fn is_untied(problem: &Problem) -> bool {
    let diagram = &problem.diagram;
    let mut nodes = diagram.order.iter().map(|&node| &diagram.nodes[node as usize]);
    !problem.is_constrained
        && !diagram.can_spoil
        && problem.goals.iter().all(|&(goal, _)| diagram.nodes[goal].is_pursued)
        && !nodes.any(|node| node.kind == NodeKind::Countermeasure && node.is_possible)
}
