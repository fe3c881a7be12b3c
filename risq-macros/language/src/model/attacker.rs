//! Attackers: how they behave, what they pursue, and the numbers that differ between them.

use super::{Action, Model, Name};
use crate::expr::{ExprId, Written};
use std::collections::{BTreeSet, HashMap, HashSet};

#[derive(Clone, Debug)]
pub struct Attacker {
    pub name: Name,
    /// The first is the initial one. Never empty.
    pub states: Vec<Name>,
    pub transitions: Vec<Transition>,
    /// Distinct attack nodes, in the order of activation.
    pub initial_nodes: Vec<usize>,
    /// Whether it has no written behaviour. It then has one state, and an `attempt` for each attack.
    pub follows_diagram: bool,
    /// How it picks its next attempt. It is `Random` for a written behaviour.
    pub choice: Choice,
    pub is_choice_written: bool,
    /// The goals that the model states: distinct, and at least one. Read them through [`Model::goals`].
    pub goals: Option<Vec<Goal>>,
    /// How many `attempt`s may fail at a node with no limit of its own. `None` is unlimited. Read it
    /// through [`Model::tries`].
    pub tries: Option<u32>,
    /// The time at which its campaign ends.
    pub patience: Option<ExprId>,
    /// Its mean number of campaigns a year.
    pub campaign_rate: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub source: usize,
    pub target: usize,
    pub action: Action,
    pub rate: Written,
    /// Pairs of a variable and its new value.
    pub effects: Vec<(usize, Written)>,
    pub guard: Option<Written>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Choice {
    #[default]
    Random,
    /// It makes the expected worth of the goals that it ever reaches greatest.
    Best,
}

/// An attack to activate, or a defensive node to make inactive.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub node: usize,
    /// A constant, finite and above 0.
    pub worth: ExprId,
}

/// An entry of `success probabilities`.
#[derive(Clone, Debug)]
pub struct Chance {
    /// `None` is `ALL`.
    pub attackers: Option<Vec<usize>>,
    pub value: ExprId,
}

/// An entry of `tries`.
#[derive(Clone, Debug)]
pub struct Tries {
    /// `None` is `ALL`.
    pub attackers: Option<Vec<usize>>,
    /// `None` is unlimited.
    pub limit: Option<u32>,
}

impl Model {
    /// What the attacker pursues, each with its worth; `None` stands for 1.
    ///
    /// Without stated goals these are the roots, less any defensive node in no edge: nothing that an
    /// attacker does could make that one inactive.
    pub fn goals(&self, attacker: usize) -> Vec<(usize, Option<ExprId>)> {
        if let Some(goals) = &self.attackers[attacker].goals {
            return goals.iter().map(|goal| (goal.node, Some(goal.worth))).collect();
        }
        let mut is_parent = vec![false; self.nodes.len()];
        self.edges.iter().for_each(|edge| is_parent[edge.parent] = true);
        let roots = self.roots().into_iter();
        roots
            .filter(|&root| self.is_attack(root) || is_parent[root])
            .map(|root| (root, None))
            .collect()
    }

    /// The nodes that the attacker wants for their own sake: its stated goals, or else all roots.
    pub fn pursued(&self, attacker: usize) -> Vec<usize> {
        self.stated_goals(attacker).unwrap_or_else(|| self.roots())
    }

    /// The attacks among its stated goals, or else [`Model::attack_roots`].
    pub fn attack_goals(&self, attacker: usize) -> Vec<usize> {
        match self.stated_goals(attacker) {
            Some(goals) => goals.into_iter().filter(|&goal| self.is_attack(goal)).collect(),
            None => self.attack_roots(),
        }
    }

    /// The nodes that some attacker pursues, in order of declaration.
    pub fn pursued_by_any(&self) -> Vec<usize> {
        let mut nodes = BTreeSet::new();
        // All attackers of one kind without `goals` pursue the same, and there may be thousands.
        let mut kinds = HashSet::new();
        for (index, attacker) in self.attackers.iter().enumerate() {
            if attacker.goals.is_none() && !kinds.insert(attacker.choice) {
                continue;
            }
            match attacker.choice {
                Choice::Random => nodes.extend(self.pursued(index)),
                Choice::Best => nodes.extend(self.goals(index).into_iter().map(|(node, _)| node)),
            }
        }
        nodes.into_iter().collect()
    }

    /// Whether the attacker acts at random only because the model does not say how it chooses, although a constraint, an
    /// alarm, a counter or an order of steps could make its choices matter.
    pub fn leaves_choice_out(&self, attacker: usize) -> bool {
        let attacker = &self.attackers[attacker];
        let has_alarm = || self.nodes.iter().any(|node| !node.triggers.is_empty());
        let has_counter = || {
            self.edges.iter().any(|edge| !self.is_attack(edge.parent) && self.is_opposition(edge))
        };
        // A later step of an OAND waits for its turn, unless another parent wants it too.
        let can_spoil = || {
            let mut parents = vec![0_u32; self.nodes.len()];
            self.edges
                .iter()
                .flat_map(|edge| &edge.children)
                .for_each(|&child| parents[child] += 1);
            let ordered = self.edges.iter().filter(|edge| edge.gate == super::Gate::Ordered);
            ordered.flat_map(|edge| &edge.children[1..]).any(|&child| parents[child] > 1)
        };
        attacker.follows_diagram
            && !attacker.is_choice_written
            && (!self.constraints.is_empty()
                || attacker.patience.is_some()
                || has_alarm()
                || has_counter()
                || can_spoil())
    }

    /// The nodes of the attacker's `goals`, if it has that setting.
    pub fn stated_goals(&self, attacker: usize) -> Option<Vec<usize>> {
        let goals = self.attackers[attacker].goals.as_ref()?;
        Some(goals.iter().map(|goal| goal.node).collect())
    }

    /// How many of this attacker's `attempt`s at the attack may fail. `None` is unlimited.
    pub fn tries(&self, attacker: usize, attack: usize) -> Option<u32> {
        let entry = self.nodes[attack].tries.iter().find(|each| lists(&each.attackers, attacker));
        entry.map_or(self.attackers[attacker].tries, |entry| entry.limit)
    }

    /// The attack's success probability for this attacker; `None` stands for 1.
    pub fn chance(&self, attacker: usize, attack: usize) -> Option<ExprId> {
        let entry = self.nodes[attack].chances.iter().find(|each| lists(&each.attackers, attacker));
        entry.map(|entry| entry.value)
    }

    /// The distinct names of attacker states, and for each attacker the places of its own among them.
    pub fn attacker_states(&self) -> (Vec<&Name>, Vec<Vec<usize>>) {
        let mut names = Vec::new();
        let mut places = HashMap::new();
        let mut by_attacker = vec![Vec::new(); self.attackers.len()];
        for (attacker, own) in self.attackers.iter().zip(&mut by_attacker) {
            for state in &attacker.states {
                own.push(*places.entry(&state.text).or_insert_with(|| {
                    names.push(state);
                    names.len() - 1
                }));
            }
        }
        (names, by_attacker)
    }
}

/// Whether a selection, in which `None` is `ALL`, has the item.
pub(super) fn lists(selection: &Option<Vec<usize>>, item: usize) -> bool {
    selection.as_ref().is_none_or(|all| all.contains(&item))
}
