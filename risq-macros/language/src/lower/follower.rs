//! The attacker who follows the diagram: which attacks it wants, and which it takes at once.
//!
//! A node is wanted if it is open and serves a wanted parent. Spelt out, that reads every node on the
//! way to the root, and a step would change the guards of a whole subtree. But this attacker never
//! loses an attack, and tries one only once it is refined. So most of those tests follow from others,
//! and are left out here.

use super::Lowering;
use crate::expr::Comparison;
use crate::model::{Action, Edge, Gate};
use crate::program::{Command, Need, Op, OpId, Priority};
use std::collections::HashSet;

impl Lowering<'_> {
    /// For each attack, what its attempt needs beyond any other `attempt`.
    pub(super) fn pursuit(&mut self, attacker: usize) -> Vec<[(Need, OpId); 2]> {
        let (serves, zero) = (self.serves_a_goal(attacker), self.graph.literal(0.0));
        let attacks = 0..self.model.attackers[attacker].transitions.len();
        let needs = |attack: usize| {
            let success = self.success(attacker, attack);
            let is_promising = self.graph.add(Op::Compare(Comparison::Greater, success, zero));
            [(Need::Wanted(attack), serves[attack]), (Need::Promising(attack), is_promising)]
        };
        attacks.map(needs).collect()
    }

    /// For each node, whether it is wanted, provided that it is open.
    fn serves_a_goal(&mut self, attacker: usize) -> Vec<OpId> {
        let model = self.model;
        let (refinements, oppositions) = (model.refinements(), model.oppositions());
        let held: HashSet<usize> =
            model.attackers[attacker].initial_nodes.iter().copied().collect();
        let (mut ways, mut serves) =
            (vec![Vec::new(); model.nodes.len()], vec![0; model.nodes.len()]);
        for &node in model.children_first.iter().rev() {
            serves[node] = if ways[node].is_empty() {
                self.graph.truth(true)
            } else {
                self.graph.any(std::mem::take(&mut ways[node]))
            };
            let is_open = self.is_open(attacker, node);
            let wanted = self.graph.all([serves[node], is_open]);
            let own_side = if model.is_attack(node) { &[][..] } else { &refinements[node] };
            for edge in oppositions[node].iter().chain(own_side) {
                edge.children.iter().for_each(|&child| ways[child].push(wanted));
            }
            if !model.is_attack(node) {
                continue;
            }
            // An attack that is not refined has not been tried, and so is open unless it was held from the start.
            let is_lacking = match refinements[node][..] {
                _ if held.contains(&node) => self.graph.truth(false),
                // The child is open, so inactive, and that alone leaves the parent without its refinement.
                [only] if needs_all(only) => self.graph.truth(true),
                _ => self.graph.not(self.diagram.nodes[node].refined),
            };
            for edge in &refinements[node] {
                let mut way = self.graph.all([serves[node], is_lacking]);
                for &child in &edge.children {
                    ways[child].push(way);
                    if edge.gate == Gate::Ordered {
                        way = self.graph.all([way, self.diagram.nodes[child].active]);
                    }
                }
            }
        }
        serves
    }

    fn is_open(&mut self, attacker: usize, node: usize) -> OpId {
        let active = self.diagram.nodes[node].active;
        if !self.model.is_attack(node) {
            return active;
        }
        let conditions = [self.graph.not(active), self.has_tries_left(attacker, node)];
        self.graph.all(conditions)
    }

    /// Moves the successes of free attacks to the front. One that is free only while nothing guards it
    /// gets a copy there.
    pub(super) fn put_free_attacks_first(
        &mut self,
        attacker: usize,
        commands: &mut Vec<Command>,
    ) -> Option<Priority> {
        let model = self.model;
        let (refinements, have_numbers) = (model.refinements(), model.have_numbers());
        let is_plain_gate = |attack: usize| {
            !refinements[attack].is_empty()
                && !have_numbers[attack]
                && model.nodes[attack].detection_rate.is_none()
        };
        let (mut urgent, mut others, one) = (Vec::new(), Vec::new(), self.graph.literal(1.0));
        for command in commands.drain(..) {
            if let Action::Succeed(attack) = command.outcome
                && is_plain_gate(attack)
            {
                let pass = self.pass(attacker, attack).share;
                let is_unguarded = self.graph.add(Op::Compare(Comparison::Equal, pass, one));
                let guard = self.graph.all([command.guard, is_unguarded]);
                urgent.push(Command { guard, weight: one, ..command.clone() });
                if pass == one {
                    continue;
                }
            }
            others.push(command);
        }
        let offers: Vec<OpId> =
            urgent.iter().map(|command| self.graph.all([command.guard, command.fits])).collect();
        let is_busy = self.graph.any(offers);
        let priority = Priority { urgent: urgent.len(), is_calm: self.graph.not(is_busy) };
        let has_both = !urgent.is_empty() && !others.is_empty();
        *commands = urgent.into_iter().chain(others).collect();
        has_both.then_some(priority)
    }
}

fn needs_all(edge: &Edge) -> bool {
    match edge.gate {
        Gate::And | Gate::Ordered => true,
        Gate::Or => edge.children.len() == 1,
        Gate::AtLeast(k) => k == edge.children.len(),
    }
}
