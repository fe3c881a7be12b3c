//! The checked model: what the user wrote, with every name resolved to an index.

mod attacker;
mod diagram;
mod time;

pub use attacker::{Attacker, Chance, Choice, Goal, Transition, Tries};
pub use diagram::Component;
pub use time::{Duration, Units};

use crate::distribution::Distribution;
use crate::expr::{Expr, ExprId, Written};
use crate::loss::Loss;
use attacker::lists;
use std::ops::Range;

/// The most result rows that one query may have.
pub const MOST_ROWS: u64 = 10_000_000;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: Name,
    pub semantics: Semantics,
    pub exprs: Vec<Expr>,
    pub parameters: Vec<Parameter>,
    pub variables: Vec<Variable>,
    /// Attacks, then defences, then countermeasures, each in the order declared.
    pub nodes: Vec<Node>,
    /// Acyclic, unless `has_loops`. Even then no cycle is of defensive nodes alone.
    pub edges: Vec<Edge>,
    /// Every node, each after all its children. Within a loop that holds only for defensive children.
    pub children_first: Vec<usize>,
    /// Whether the diagram has a cycle. `loops = allowed` alone does not make this true.
    pub has_loops: bool,
    /// The stretches of `children_first` whose nodes all lie below each other, in order.
    pub loops: Vec<Range<usize>>,
    /// In the order written: the first match counts.
    pub effectiveness: Vec<Effectiveness>,
    pub attributes: Vec<Attribute>,
    pub constraints: Vec<Written>,
    pub actions: Vec<Name>,
    /// For each of those actions, its durations, of which the first match counts.
    pub action_durations: Vec<Vec<Duration>>,
    pub units: Units,
    pub action_constraints: Vec<(Action, Written)>,
    /// Those with a behaviour, in the order of the behaviours. Never empty.
    pub attackers: Vec<Attacker>,
    pub default_attacker: usize,
    /// The actions that are the world's doing, and no move of the attacker's.
    pub chance_actions: Vec<Action>,
    pub queries: Vec<Query>,
    /// How many of the first queries were supplied, because the model has none of its own.
    pub default_queries: usize,
    pub simulate: Option<Simulate>,
    pub export: Option<Export>,
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    /// What pictures and reports show in its place, or empty.
    pub title: String,
    /// Its `///` comment, or empty.
    pub doc: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    #[default]
    Tool,
    Paper,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub default: f64,
    /// How uncertain it is.
    pub guess: Option<Distribution<f64>>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub initial: ExprId,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    pub kind: NodeKind,
    /// Attacks only.
    pub detection_rate: Option<ExprId>,
    /// Countermeasures only: the attacks whose detection triggers this one, each once.
    pub triggers: Vec<usize>,
    /// Attacks only: its success probabilities, of which the first match counts.
    pub chances: Vec<Chance>,
    /// Attacks only: its own limits on failed attempts, of which the first match counts.
    pub tries: Vec<Tries>,
    /// How long a go at an attack takes, or a countermeasure's delay. The first match counts.
    pub durations: Vec<Duration>,
    /// Countermeasures only: the chance that it ends the campaign when it is triggered.
    pub eviction: Option<ExprId>,
    /// Attacks only: what it costs the defender when it succeeds.
    pub loss: Option<Loss>,
    /// Defensive nodes only: whether it is absent unless a scenario brings it in.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Attack,
    Defence,
    Countermeasure,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub parent: usize,
    pub gate: Gate,
    /// Distinct, all of one side, and at least one.
    pub children: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Or,
    And,
    AtLeast(usize),
    Ordered,
}

#[derive(Clone, Debug)]
pub struct Effectiveness {
    pub defence: usize,
    /// `None` is `ALL`.
    pub attackers: Option<Vec<usize>>,
    /// `None` is `ALL`.
    pub attacks: Option<Vec<usize>>,
    pub value: ExprId,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    pub combiner: Combiner,
    /// Pairs of a node and its value; a node occurs once.
    pub values: Vec<(usize, ExprId)>,
}

/// How a charge joins an attribute's total, which starts at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combiner {
    Sum,
    Max,
    /// The chance that any of several independent things happens.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Action {
    /// An index into `Model::actions`.
    User(usize),
    Succeed(usize),
    Fail(usize),
    /// Succeeds or fails by itself.
    Attempt(usize),
    Remove(usize),
    Query(usize),
}

#[derive(Clone, Debug)]
pub struct Query {
    pub form: QueryForm,
    pub properties: Vec<Property>,
    pub settings: AnalysisSettings,
}

#[derive(Clone, Debug)]
pub enum QueryForm {
    Steps { from: u64, to: u64, by: u64 },
    When(Written),
    SteadyState,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// A number.
    pub value: Written,
    pub delta: Option<f64>,
}

/// What the query's `analysis` block sets.
#[derive(Clone, Debug, Default)]
pub struct AnalysisSettings {
    pub delta: Option<f64>,
    pub alpha: Option<f64>,
    pub parallelism: Option<usize>,
    pub logs: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Simulate {
    pub seed: Option<u64>,
    pub steps: Option<u64>,
    pub file: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Export {
    pub file: Option<String>,
    pub labels: Vec<(String, Written)>,
}

impl Model {
    /// For each node, whether it has a success probability or an attribute, for any attacker.
    pub fn have_numbers(&self) -> Vec<bool> {
        let mut have: Vec<bool> = self.nodes.iter().map(|node| !node.chances.is_empty()).collect();
        self.attributes
            .iter()
            .flat_map(|each| &each.values)
            .for_each(|&(node, _)| have[node] = true);
        have
    }

    /// For each node, whether it is a gate that takes no effort, so that a follower takes it at once if nothing guards it.
    pub fn plain_gates(&self) -> Vec<bool> {
        let parts = self.nodes.iter().zip(self.refinements()).zip(self.have_numbers());
        let is_effortless =
            |node: &Node| node.detection_rate.is_none() && node.durations.is_empty();
        parts
            .map(|((node, refinements), has_numbers)| {
                node.kind == NodeKind::Attack
                    && !refinements.is_empty()
                    && !has_numbers
                    && is_effortless(node)
            })
            .collect()
    }

    pub fn default_parameters(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.default).collect()
    }

    pub fn action_text(&self, action: Action) -> String {
        let (verb, node) = match action {
            Action::User(action) => return self.actions[action].text.clone(),
            Action::Succeed(node) => ("succ", node),
            Action::Fail(node) => ("fail", node),
            Action::Attempt(node) => ("attempt", node),
            Action::Remove(node) => ("remove", node),
            Action::Query(node) => ("query", node),
        };
        format!("{verb}({})", self.nodes[node].name.text)
    }

    /// An action as the original tool spells it in event logs and pictures.
    pub fn activity_text(&self, action: Action) -> String {
        match action {
            Action::Succeed(node) => format!("add({})", self.nodes[node].name.text),
            _ => self.action_text(action),
        }
    }

    /// Such as `start -(succ(Rob), 2)-> done`.
    pub fn transition_text(&self, attacker: &Attacker, transition: &Transition) -> String {
        format!(
            "{} -({}, {})-> {}",
            attacker.states[transition.source].text,
            self.action_text(transition.action),
            transition.rate.text,
            attacker.states[transition.target].text
        )
    }
}

impl Name {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// The title, or without one the name.
    pub fn shown(&self) -> &str {
        if self.title.is_empty() { &self.text } else { &self.title }
    }
}

impl Action {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::User(_) => None,
            Self::Succeed(node)
            | Self::Fail(node)
            | Self::Attempt(node)
            | Self::Remove(node)
            | Self::Query(node) => Some(node),
        }
    }
}

impl Combiner {
    pub fn apply(self, total: f64, charge: f64) -> f64 {
        match self {
            Self::Sum => total + charge,
            Self::Max => total.max(charge),
            Self::Any => 1.0 - (1.0 - total) * (1.0 - charge),
        }
    }
}

impl Effectiveness {
    pub fn matches(&self, attacker: usize, attack: usize) -> bool {
        lists(&self.attackers, attacker) && lists(&self.attacks, attack)
    }
}
