//! Turns written expressions into operations.

use super::Lowering;
use crate::expr::{Expr, ExprId};
use crate::graph::Changes;
use crate::graph::OpGraph;
use crate::program::{Op, OpId};
use std::collections::{BTreeSet, HashMap};

fn operands(expr: &Expr) -> Vec<ExprId> {
    match *expr {
        Expr::Negate(a) | Expr::Not(a) => vec![a],
        Expr::Arithmetic(_, a, b) | Expr::Compare(_, a, b) | Expr::Implies(a, b) => vec![a, b],
        Expr::And(ref all) | Expr::Or(ref all) => all.clone(),
        _ => Vec::new(),
    }
}

/// The expression and its parts, operands first.
fn parts(exprs: &[Expr], root: ExprId) -> BTreeSet<ExprId> {
    let mut found = BTreeSet::new();
    let mut pending = vec![root];
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(operands(&exprs[id]));
        }
    }
    found
}

/// Whether a number counts nodes or endings and reads no quantity. Only such a number can be a
/// probability: a cost that happens to be 0 or 1 is still a cost.
pub fn is_made_of_events(exprs: &[Expr], root: ExprId) -> bool {
    let is_event = |&id: &ExprId| {
        matches!(exprs[id], Expr::Node(_) | Expr::Deadlocked { .. } | Expr::Evicted { .. })
    };
    let is_neutral = |&id: &ExprId| {
        matches!(exprs[id], Expr::Number(_) | Expr::Negate(_) | Expr::Arithmetic(..))
    };
    let parts = parts(exprs, root);
    parts.iter().any(is_event) && parts.iter().all(|id| is_event(id) || is_neutral(id))
}

/// Lowers what needs no knowledge of the state; `None` for the rest.
fn stateless(graph: &mut OpGraph, expr: &Expr, done: &HashMap<ExprId, OpId>) -> Option<OpId> {
    Some(match expr {
        Expr::Number(value) => graph.literal(*value),
        Expr::Parameter(parameter) => graph.add(Op::Parameter(*parameter)),
        Expr::Steps => graph.add(Op::Steps),
        Expr::Negate(a) => graph.add(Op::Negate(done[a])),
        Expr::Arithmetic(operator, a, b) => graph.arithmetic(*operator, done[a], done[b]),
        Expr::Bool(truth) => graph.truth(*truth),
        Expr::Compare(comparison, a, b) => graph.add(Op::Compare(*comparison, done[a], done[b])),
        Expr::Not(a) => graph.not(done[a]),
        Expr::And(all) => graph.all(all.iter().map(|a| done[a])),
        Expr::Or(any) => graph.any(any.iter().map(|a| done[a])),
        Expr::Implies(a, b) => graph.implies(done[a], done[b]),
        _ => return None,
    })
}

/// For an expression made of literals and parameters.
pub fn constant(graph: &mut OpGraph, exprs: &[Expr], root: ExprId) -> OpId {
    let mut done = HashMap::new();
    for id in parts(exprs, root) {
        let op =
            stateless(graph, &exprs[id], &done).expect("the checker allows only constants here");
        done.insert(id, op);
    }
    done[&root]
}

impl Lowering<'_> {
    /// Until `constraints` is filled in, `allowed` means just "refined", as it must inside them.
    pub(super) fn expression(&mut self, root: ExprId) -> OpId {
        let mut done = HashMap::new();
        for id in parts(&self.model.exprs, root) {
            let op = match self.model.exprs[id] {
                Expr::Variable(variable) => self.ledger.variables[variable],
                Expr::Value(attribute) => self.ledger.totals[attribute].value,
                Expr::DefenderValue(attribute) => self.ledger.totals[attribute].defender_value,
                Expr::Node(node) => self.graph.indicator(self.diagram.nodes[node].active),
                Expr::Has(node) => self.diagram.nodes[node].active,
                Expr::Allowed(node) => self.allowed(node),
                Expr::Deadlocked { as_number } => {
                    let deadlocked = self.graph.add(Op::Deadlocked);
                    if as_number { self.graph.indicator(deadlocked) } else { deadlocked }
                }
                Expr::Time => {
                    self.clock.as_ref().map_or_else(|| self.graph.literal(0.0), |clock| clock.time)
                }
                Expr::Evicted { as_number } => {
                    let evicted = self
                        .clock
                        .as_ref()
                        .map_or_else(|| self.graph.truth(false), |clock| clock.evicted);
                    if as_number { self.graph.indicator(evicted) } else { evicted }
                }
                ref other => {
                    stateless(&mut self.graph, other, &done).expect("the rest is matched above")
                }
            };
            done.insert(id, op);
        }
        done[&root]
    }

    fn allowed(&mut self, attack: usize) -> OpId {
        let mut changes = Changes::new();
        self.diagram.activate(&mut self.graph, attack, &mut changes);
        let afterwards = self.constraints_after(&changes);
        let would_hold = self.graph.all(afterwards.into_iter().map(|(_, holds)| holds));
        let meaning = &self.diagram.nodes[attack];
        // Activating an active attack changes nothing, and only a response can have broken a constraint.
        let unbroken = self.breakable.iter().map(|&index| self.constraints[index]);
        let holds_as_it_is = self.graph.all(unbroken.chain([meaning.active]));
        let keeps_constraints = self.graph.any([holds_as_it_is, would_hold]);
        self.graph.all([meaning.refined, keeps_constraints])
    }
}
