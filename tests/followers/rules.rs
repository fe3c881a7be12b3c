//! The follower's chain, from the rules word for word and with no shortcut.

use crate::diagram::{ATTACKS, Diagram, EFFECTIVENESS, Edge, Gate, NODES, is_attack};
use std::collections::HashMap;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// The active attacks, in the order of activation.
    pub active: Vec<usize>,
    failures: [u8; ATTACKS],
}

impl State {
    pub fn initial(diagram: &Diagram) -> Self {
        Self { active: diagram.held.clone(), failures: [0; ATTACKS] }
    }

    pub fn after(&self, attack: usize, succeeds: bool) -> Self {
        let mut next = self.clone();
        next.active.extend(succeeds.then_some(attack));
        next.failures[attack] = if succeeds { 0 } else { self.failures[attack] + 1 };
        next
    }
}

impl Diagram {
    pub fn edges_of(&self, node: usize, refining: bool) -> impl Iterator<Item = &Edge> {
        self.edges
            .iter()
            .filter(move |edge| edge.parent == node && edge.is_refinement() == refining)
    }

    pub fn is_active(&self, node: usize, state: &State) -> bool {
        if is_attack(node) {
            return state.active.contains(&node);
        }
        !self.edges_of(node, false).any(|edge| self.holds(edge, state))
    }

    pub fn holds(&self, edge: &Edge, state: &State) -> bool {
        let active = edge.children.iter().filter(|&&child| self.is_active(child, state));
        let turn = |child: &usize| state.active.iter().position(|attack| attack == child);
        active.count() >= edge.needed()
            && (edge.gate != Gate::Ordered || edge.children.iter().map(turn).is_sorted())
    }

    fn is_refined(&self, attack: usize, state: &State) -> bool {
        self.edges_of(attack, true).next().is_none()
            || self.edges_of(attack, true).any(|edge| self.holds(edge, state))
    }

    fn is_open(&self, node: usize, state: &State) -> bool {
        if is_attack(node) {
            !self.is_active(node, state) && state.failures[node] < self.tries[node]
        } else {
            self.is_active(node, state)
        }
    }

    /// The children that serve the edge's parent.
    fn serving<'a>(&self, edge: &'a Edge, state: &State) -> &'a [usize] {
        if !edge.is_refinement() {
            return &edge.children;
        }
        let first_missing = edge.children.iter().position(|&child| !self.is_active(child, state));
        match first_missing {
            _ if self.is_refined(edge.parent, state) => &[],
            Some(place) if edge.gate == Gate::Ordered => &edge.children[..=place],
            _ => &edge.children,
        }
    }

    fn wanted(&self, state: &State) -> [bool; NODES] {
        let mut is_wanted = [false; NODES];
        let mut pending = self.pursued();
        while let Some(node) = pending.pop() {
            if self.is_open(node, state) && !std::mem::replace(&mut is_wanted[node], true) {
                let edges = self.edges.iter().filter(|edge| edge.parent == node);
                pending.extend(edges.flat_map(|edge| self.serving(edge, state)));
            }
        }
        is_wanted
    }

    fn pass(&self, attack: usize, state: &State) -> f64 {
        let guards = self.edges_of(attack, false).filter(|edge| self.holds(edge, state));
        guards.map(|_| 1.0 - EFFECTIVENESS).product()
    }

    /// Each attack on offer, whether the attempt succeeds, and the probability of that.
    pub fn branches(&self, state: &State) -> Vec<(usize, bool, f64)> {
        let is_wanted = self.wanted(state);
        let mut offered = Vec::from_iter(
            (0..ATTACKS).filter(|&attack| is_wanted[attack] && self.is_refined(attack, state)),
        );
        let is_free = |&attack: &usize| {
            self.edges_of(attack, true).next().is_some()
                && self.chances[attack].is_none()
                && self.pass(attack, state) == 1.0
        };
        if offered.iter().any(is_free) {
            offered.retain(is_free);
        }
        let share = 1.0 / offered.len() as f64;
        let outcomes = |attack: usize| {
            let success = self.chances[attack].unwrap_or(1.0) * self.pass(attack, state);
            [(attack, false, share * (1.0 - success)), (attack, true, share * success)]
        };
        offered.into_iter().flat_map(outcomes).filter(|branch| branch.2 > 0.0).collect()
    }

    /// The probability that an attack ever becomes active, or a defence inactive.
    pub fn chance_of(&self, goal: usize) -> f64 {
        self.chance_from(goal, State::initial(self), &mut HashMap::new())
    }

    fn chance_from(&self, goal: usize, state: State, known: &mut HashMap<State, f64>) -> f64 {
        if self.is_active(goal, &state) == is_attack(goal) {
            return 1.0;
        }
        if let Some(&chance) = known.get(&state) {
            return chance;
        }
        let part = |(attack, succeeds, probability): (usize, bool, f64)| {
            probability * self.chance_from(goal, state.after(attack, succeeds), known)
        };
        let chance = self.branches(&state).into_iter().map(part).sum();
        known.insert(state, chance);
        chance
    }
}
