//! The checked model: what the user wrote, with every name resolved to an index.

use crate::distribution::Distribution;
use crate::expr::{Expr, ExprId, Written};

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
    /// Acyclic.
    pub edges: Vec<Edge>,
    /// Every node, each after all its children.
    pub children_first: Vec<usize>,
    /// In the order written: the first match counts.
    pub effectiveness: Vec<Effectiveness>,
    pub attributes: Vec<Attribute>,
    pub constraints: Vec<Written>,
    pub actions: Vec<Name>,
    pub action_constraints: Vec<(Action, Written)>,
    /// Those with a behaviour, in the order of the behaviours. Never empty.
    pub attackers: Vec<Attacker>,
    pub default_attacker: usize,
    /// The actions that are the world's doing, and no move of the attacker's.
    pub chance_actions: Vec<Action>,
    pub queries: Vec<Query>,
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
    /// Attacks only: what it costs the defender when it succeeds.
    pub loss: Option<Distribution<ExprId>>,
    /// Defensive nodes only: whether it is absent unless a scenario brings it in.
    pub is_optional: bool,
}

#[derive(Clone, Debug)]
pub struct Chance {
    /// `None` is `ALL`.
    pub attackers: Option<Vec<usize>>,
    pub value: ExprId,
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
pub struct Attacker {
    pub name: Name,
    /// The first is the initial one. Never empty.
    pub states: Vec<Name>,
    pub transitions: Vec<Transition>,
    /// Distinct attack nodes, in the order of activation.
    pub initial_nodes: Vec<usize>,
    /// Whether it has no written behaviour. It then has one state, and an `attempt` for each attack.
    pub follows_diagram: bool,
    /// How many `attempt`s at one node may fail. `None` is unlimited.
    pub tries: Option<u32>,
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
    pub fn is_attack(&self, node: usize) -> bool {
        self.nodes[node].kind == NodeKind::Attack
    }

    /// Whether the edge leads to the other side, as opposed to refining its parent.
    pub fn is_opposition(&self, edge: &Edge) -> bool {
        self.is_attack(edge.parent) != self.is_attack(edge.children[0])
    }

    /// The attacks that are no node's child. Where some have a refinement, those that are in no edge at
    /// all do not count.
    pub fn attack_roots(&self) -> Vec<usize> {
        let (mut is_child, mut is_parent) =
            (vec![false; self.nodes.len()], vec![false; self.nodes.len()]);
        for edge in &self.edges {
            is_parent[edge.parent] = true;
            edge.children.iter().for_each(|&child| is_child[child] = true);
        }
        let mut roots: Vec<usize> =
            (0..self.nodes.len()).filter(|&node| self.is_attack(node) && !is_child[node]).collect();
        if self
            .edges
            .iter()
            .any(|edge| !self.is_opposition(edge) && roots.binary_search(&edge.parent).is_ok())
        {
            roots.retain(|&root| is_parent[root]);
        }
        roots
    }

    /// The nodes of either side that are no node's child.
    pub fn roots(&self) -> Vec<usize> {
        let mut is_child = vec![false; self.nodes.len()];
        self.edges.iter().flat_map(|edge| &edge.children).for_each(|&child| is_child[child] = true);
        (0..self.nodes.len()).filter(|&node| !is_child[node]).collect()
    }

    /// For each node, the edges that refine it.
    pub fn refinements(&self) -> Vec<Vec<&Edge>> {
        self.edges_by_parent(false)
    }

    /// For each node, the edges that oppose it.
    pub fn oppositions(&self) -> Vec<Vec<&Edge>> {
        self.edges_by_parent(true)
    }

    fn edges_by_parent(&self, opposing: bool) -> Vec<Vec<&Edge>> {
        let mut edges = vec![Vec::new(); self.nodes.len()];
        for edge in self.edges.iter().filter(|edge| self.is_opposition(edge) == opposing) {
            edges[edge.parent].push(edge);
        }
        edges
    }

    /// For each node, whether it has a success probability or an attribute, for any attacker.
    pub fn have_numbers(&self) -> Vec<bool> {
        let mut have: Vec<bool> = self.nodes.iter().map(|node| !node.chances.is_empty()).collect();
        self.attributes
            .iter()
            .flat_map(|each| &each.values)
            .for_each(|&(node, _)| have[node] = true);
        have
    }

    /// The attack's success probability for this attacker; `None` stands for 1.
    pub fn chance(&self, attacker: usize, attack: usize) -> Option<ExprId> {
        let applies =
            |each: &&Chance| each.attackers.as_ref().is_none_or(|all| all.contains(&attacker));
        self.nodes[attack].chances.iter().find(applies).map(|chance| chance.value)
    }

    pub fn default_parameters(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.default).collect()
    }

    /// The distinct names of attacker states, and for each attacker the places of its own among them.
    pub fn attacker_states(&self) -> (Vec<&Name>, Vec<Vec<usize>>) {
        let (mut names, mut places) = (Vec::new(), std::collections::HashMap::new());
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
        let lists =
            |list: &Option<Vec<usize>>, item| list.as_ref().is_none_or(|l| l.contains(&item));
        lists(&self.attackers, attacker) && lists(&self.attacks, attack)
    }
}
