//! How long things take, and the units that pages show.

use super::attacker::lists;
use super::{Action, Model, NodeKind};
use crate::distribution::Distribution;
use crate::expr::ExprId;

/// An entry of `durations`.
#[derive(Clone, Debug)]
pub struct Duration {
    /// `None` is `ALL`.
    pub attackers: Option<Vec<usize>>,
    pub value: Distribution<ExprId>,
}

/// What the model's numbers stand for. No analysis depends on them.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub currency: Option<String>,
    /// How much of the currency an amount of 1 is.
    pub scale: Option<f64>,
    pub time: Option<String>,
}

fn first_match(entries: &[Duration], attacker: usize) -> Option<Distribution<ExprId>> {
    entries.iter().find(|entry| lists(&entry.attackers, attacker)).map(|entry| entry.value)
}

impl Model {
    /// Whether it has a duration or an eviction. Without them, patience has no effect.
    pub fn is_timed(&self) -> bool {
        self.durations().next().is_some() || self.nodes.iter().any(|node| node.eviction.is_some())
    }

    /// Every entry of `durations`.
    pub fn durations(&self) -> impl Iterator<Item = &Duration> {
        self.nodes.iter().map(|node| &node.durations).chain(&self.action_durations).flatten()
    }

    /// How long the action takes this attacker; `None` stands for no time.
    pub fn duration(&self, attacker: usize, action: Action) -> Option<Distribution<ExprId>> {
        match action {
            Action::User(action) => first_match(&self.action_durations[action], attacker),
            Action::Attempt(attack) | Action::Succeed(attack) | Action::Fail(attack) => {
                first_match(&self.nodes[attack].durations, attacker)
            }
            Action::Remove(_) | Action::Query(_) => None,
        }
    }

    /// The time from detecting this attacker until the countermeasure is triggered; `None` stands for none.
    pub fn delay(&self, attacker: usize, countermeasure: usize) -> Option<Distribution<ExprId>> {
        first_match(&self.nodes[countermeasure].durations, attacker)
    }

    /// Whether detecting this attacker makes the node pending, where another countermeasure would be triggered at once.
    pub fn is_deferred(&self, attacker: usize, node: usize) -> bool {
        let own = &self.nodes[node];
        own.kind == NodeKind::Countermeasure
            && (own.eviction.is_some() || self.delay(attacker, node).is_some())
    }

    /// The countermeasures that are deferred for some attacker.
    pub fn deferred(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| {
            let own = &self.nodes[node];
            own.kind == NodeKind::Countermeasure
                && (own.eviction.is_some() || !own.durations.is_empty())
        })
    }
}
