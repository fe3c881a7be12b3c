//! The model as parsed: well formed, but with no name looked up yet.

use crate::diagnostic::Place;
use crate::distribution::Distribution;
use crate::expr::Expr;
use crate::model::{Action as ResolvedAction, Choice, Combiner, Gate, NodeKind, Semantics};
use std::collections::{HashMap, HashSet};

/// Not reserved: it is a condition of queries and labels only in models that do not declare it.
pub const DEADLOCKED: &str = "deadlocked";
/// Likewise.
pub const EVICTED: &str = "evicted";
/// Likewise, but a number.
pub const TIME: &str = "time";

#[derive(Debug, Default)]
pub struct Syntax {
    pub name: Option<Name>,
    pub semantics: Semantics,
    pub silences_warnings: bool,
    pub allows_loops: bool,
    pub parameters: Vec<Assignment>,
    pub variables: Vec<Assignment>,
    /// By the parameter's index.
    pub guesses: Vec<(usize, Distribution<Expression>)>,
    /// By the offset of the name that they follow.
    pub titles: HashMap<usize, String>,
    pub attacks: Vec<Name>,
    pub defences: Vec<Name>,
    /// Each with its triggers.
    pub countermeasures: Vec<(Name, Vec<Name>)>,
    pub edges: Vec<Edge>,
    pub attackers: Vec<Name>,
    pub effectiveness: Vec<Effectiveness>,
    pub detection_rates: Vec<Assignment>,
    pub chances: Vec<Chance>,
    pub tries: Vec<Tries>,
    pub durations: Vec<Duration>,
    pub evictions: Vec<Assignment>,
    pub units: Units,
    pub optional: Vec<Name>,
    pub chance_actions: Vec<Action>,
    pub campaign_rates: Vec<Assignment>,
    pub losses: Vec<Assignment>,
    pub attributes: Vec<Attribute>,
    pub constraints: Vec<Expression>,
    pub actions: Vec<Name>,
    pub action_constraints: Vec<(Action, Expression)>,
    pub behaviours: Vec<Behaviour>,
    /// Attackers with the nodes they start with.
    pub init: Vec<(Name, Vec<Name>)>,
    pub analyses: Vec<Analysis>,
    pub simulate: Option<Simulate>,
    pub export: Option<Export>,
}

impl Syntax {
    /// The nodes that decide, through a guard or a constraint, whether a transition can be taken, and the names that
    /// change a loss.
    pub fn tested_nodes(&self) -> HashSet<&str> {
        let transitions = self.behaviours.iter().flat_map(|behaviour| &behaviour.transitions);
        let conditions = transitions
            .filter_map(|transition| transition.guard.as_ref())
            .chain(self.action_constraints.iter().map(|(_, condition)| condition))
            .chain(&self.constraints);
        let tested =
            conditions.flat_map(|condition| &condition.terms).filter_map(|term| match term {
                Term::Call(Function::Has | Function::Allowed, name) => Some(name.text.as_str()),
                _ => None,
            });
        let in_losses = self.losses.iter().flat_map(|loss| &loss.value.terms);
        let in_losses = in_losses.filter_map(|term| match term {
            Term::Name(name) => Some(name.text.as_str()),
            _ => None,
        });
        tested.chain(in_losses).collect()
    }

    /// In the order of `Model::nodes`.
    pub fn nodes(&self) -> impl Iterator<Item = (&Name, NodeKind)> {
        let attacks = self.attacks.iter().map(|name| (name, NodeKind::Attack));
        let defences = self.defences.iter().map(|name| (name, NodeKind::Defence));
        let countermeasures = self.countermeasures.iter();
        attacks
            .chain(defences)
            .chain(countermeasures.map(|(name, _)| (name, NodeKind::Countermeasure)))
    }
}

impl Action {
    pub fn name(&self) -> &Name {
        let (Self::User(name) | Self::OnNode(_, name)) = self;
        name
    }
}

/// A name, or the content of a string.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub place: Place,
}

#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct Expression {
    /// Operands are indices into this list and precede their users. The last term is the whole.
    pub terms: Vec<Term>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A literal or an operation, which mentions no name.
    Plain(Expr),
    /// A parameter, a variable or a node.
    Name(Name),
    Call(Function, Name),
    Steps(Place),
    /// The word `deadlocked` or `evicted` where a condition must stand.
    Ending(Name),
    /// Only in a loss.
    Draw(Box<Distribution<Expression>>),
}

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Value,
    DefenderValue,
    Has,
    Allowed,
}

#[derive(Debug)]
pub struct Edge {
    pub parent: Name,
    pub gate: Gate,
    pub arrow: Place,
    pub children: Vec<Name>,
}

#[derive(Debug)]
pub struct Effectiveness {
    pub defence: Name,
    /// `None` is `ALL`.
    pub attackers: Option<Vec<Name>>,
    /// `None` is `ALL`.
    pub attacks: Option<Vec<Name>>,
    pub value: Expression,
}

#[derive(Debug)]
pub struct Chance {
    pub attack: Name,
    /// `None` is `ALL`.
    pub attackers: Option<Vec<Name>>,
    pub value: Expression,
}

#[derive(Debug)]
pub struct Tries {
    pub attack: Name,
    /// `None` is `ALL`.
    pub attackers: Option<Vec<Name>>,
    /// `None` is `unlimited`.
    pub limit: Option<u32>,
}

#[derive(Debug)]
pub struct Duration {
    /// An attack, a countermeasure or an action.
    pub subject: Name,
    /// `None` is `ALL`.
    pub attackers: Option<Vec<Name>>,
    pub value: Distribution<Expression>,
}

#[derive(Debug, Default)]
pub struct Units {
    pub currency: Option<String>,
    pub scale: Option<Expression>,
    pub time: Option<String>,
}

#[derive(Debug)]
pub struct Attribute {
    pub name: Name,
    pub combiner: Combiner,
    pub values: Vec<Assignment>,
}

#[derive(Debug)]
pub enum Action {
    User(Name),
    /// Such as `succ(node)`. The function makes the action from the node's index.
    OnNode(fn(usize) -> ResolvedAction, Name),
}

#[derive(Debug)]
pub struct Behaviour {
    /// Its `begin attack`.
    pub opening: Place,
    pub attacker: Name,
    pub settings: Settings,
    /// Empty if the attacker follows the diagram.
    pub states: Vec<Name>,
    pub transitions: Vec<Transition>,
}

/// What a behaviour sets beside its attacker, each with the place of the whole setting.
#[derive(Debug, Default)]
pub struct Settings {
    pub choice: Option<(Place, Choice)>,
    pub goals: Option<(Place, Vec<Goal>)>,
    /// The limit is `None` for `unlimited`.
    pub tries: Option<(Place, Option<u32>)>,
    pub patience: Option<Expression>,
}

#[derive(Debug)]
pub struct Goal {
    pub node: Name,
    pub worth: Option<Expression>,
}

#[derive(Debug)]
pub struct Transition {
    pub source: Name,
    pub action: Action,
    pub rate: Expression,
    pub effects: Vec<Assignment>,
    pub guard: Option<Expression>,
    pub target: Name,
}

#[derive(Debug, Default)]
pub struct Analysis {
    pub queries: Vec<Query>,
    /// Whether it was put to the model afterwards, and is no part of its text.
    pub is_asked: bool,
    pub delta: Option<Expression>,
    pub alpha: Option<Expression>,
    pub parallelism: Option<Expression>,
    pub logs: Option<String>,
}

#[derive(Debug)]
pub struct Query {
    pub form: QueryForm,
    /// Each with its own delta.
    pub properties: Vec<(Expression, Option<Expression>)>,
}

#[derive(Debug)]
pub enum QueryForm {
    Steps { from: Expression, to: Expression, by: Expression },
    When(Expression),
    SteadyState,
}

#[derive(Debug, Default)]
pub struct Simulate {
    pub seed: Option<u64>,
    pub steps: Option<Expression>,
    pub file: Option<String>,
}

#[derive(Debug, Default)]
pub struct Export {
    pub file: Option<String>,
    pub labels: Vec<(Name, Expression)>,
}
