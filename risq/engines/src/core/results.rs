//! What an engine answers to one question. Serialised, these types are part of the command line's JSON.
//!
//! Saved results must open in every later release, so a new field needs `#[serde(default)]`.

use crate::core::words::shortest;
use risq_language::model::Model;
use risq_language::text::list;

use serde::{Deserialize, Serialize};
use std::fmt;

/// The answers to one query in one scenario.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The attacker's name.
    pub attacker: String,
    /// The query's number, from 1.
    pub query: usize,
    /// The kind of query.
    #[serde(default)]
    pub form: Form,
    /// The condition of a `when` query.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    /// The value of every parameter.
    pub parameters: Parameters,
    /// The defensive nodes that the scenario lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<String>,
    /// The attacks and countermeasures that the scenario takes as given at the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// Estimates: how many runs they rest on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// Estimates: how many transitions those runs took.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps: Option<u64>,
    /// Estimates: how many runs of a `when` query were cut off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undecided: Option<u64>,
    /// Estimates: the seed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// Estimates: one minus the confidence of each interval.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
    /// Exact answers: the states of the chain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub states: Option<u64>,
    /// Exact answers: the transitions of the chain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transitions: Option<u64>,
    /// How runs were stepped or the chain was solved, in words that may change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub algorithm: Option<String>,
    /// How long the analysis took.
    pub seconds: f64,
    /// Whether it was cancelled, so that the rows rest on fewer runs than planned.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
    /// What a reader should know before trusting the rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Property by property, and for each, step by step. A `when` query starts with `P(reached)`.
    pub rows: Vec<Row>,
    /// The properties that tables and pages leave out: in a default query, the attacker's totals
    /// of attributes that no attack has. Their rows are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unlisted: Vec<String>,
    /// For the optimal attacker: what the rows then are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimum: Option<Optimum>,
    /// For its exact `when` query: what it makes least, once the probability is greatest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub least: Option<String>,
    /// For an attacker who chooses: what it does, along the paths that matter most. Steps are numbered from 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plan: Vec<PlanStep>,
    /// For a strategy that is sampled: each move, with a weight up to 1 for how much it is favoured, the greatest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preferences: Vec<(String, f64)>,
    /// For `choice = best`: the goals, each with its worth. The strategy is to make their expected worth greatest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<(String, f64)>,
    /// Whether durations are drawn, so that the plan and its figures take each at its mean. The rows rest on the real draws.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub plans_on_means: bool,
    /// What the strategy attains of that worth, or else of `P(reached)`, if that was worked out exactly.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attained: Option<f64>,
    /// No strategy attains more, by proof. Where the optimum was solved, this is the optimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<f64>,
    /// Whether the attacker acts at random only because the model does not say, though its choices could matter.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub acts_at_random: bool,
}

/// The strategy that one attacker plays in a scenario, and how good it is known to be.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrategySummary {
    /// The attacker's name.
    pub attacker: String,
    /// The goals whose expected worth it is to make greatest. There are none if it pursues a query's condition.
    pub goals: Vec<(String, f64)>,
    /// Whether durations are drawn, so that the plan and its figures take each at its mean. Rows rest on the real draws.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub plans_on_means: bool,
    /// What it attains, if that was worked out exactly.
    pub attained: Option<f64>,
    /// No strategy attains more, by proof. Where the optimum was solved, this is the optimum.
    pub ceiling: f64,
    /// What it does, along the paths that matter most. It is empty if the strategy is too large to put so.
    pub plan: Vec<PlanStep>,
    /// Each move, with a weight up to 1 for how much it is favoured, the greatest first.
    pub preferences: Vec<(String, f64)>,
}

impl StrategySummary {
    /// Whether it is proved to be the best there is.
    #[must_use]
    pub fn is_optimal(&self) -> bool {
        self.attained.is_some_and(|attained| self.ceiling - attained <= 1e-9 * self.ceiling)
    }
}

/// One step of the optimal attacker's plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlanStep {
    /// What to do, in order. Only the last move can turn out in several ways. Backticks mark the names of nodes.
    pub moves: Vec<String>,
    /// The probability of reaching the goal from here. Where goals differ in number or worth, the worth still to expect.
    pub chance: f64,
    /// How it can turn out, the best way first. There is none if the moves are sure to reach the condition.
    pub branches: Vec<PlanBranch>,
}

/// One way in which a [`PlanStep`] can turn out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlanBranch {
    /// Such as `it fails and is detected`.
    pub event: String,
    /// That the step turns out so.
    pub probability: f64,
    /// The number of the step to go on with, if the plan spells it out.
    pub next: Option<usize>,
    /// The same as [`PlanStep::chance`] after it, together with what it gains.
    pub chance: f64,
    /// Whether that is then decided, one way or the other.
    pub ends: bool,
}

/// The value of one property.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The property as written.
    pub property: String,
    /// The step, in a step query.
    pub step: Option<u64>,
    /// The expected value; absent if its condition is never reached.
    pub value: Option<f64>,
    /// The interval's lower end; absent if there is too little to go on.
    pub low: Option<f64>,
    /// The interval's upper end.
    pub high: Option<f64>,
    /// What the interval promises.
    pub guarantee: Guarantee,
}

/// The name of the first row of a `when` query.
pub const REACHED: &str = "P(reached)";

/// The name of the row for the probability that a `when` condition holds by this time.
pub fn within(time: f64) -> String {
    format!("P(within {})", crate::core::words::shortest(time))
}

impl Outcome {
    /// The strategy that the rows describe, if the attacker plays one.
    #[must_use]
    pub fn strategy(&self) -> Option<StrategySummary> {
        // Results that were saved without a ceiling have only the one that every probability has.
        let is_told = !self.plan.is_empty() || !self.preferences.is_empty();
        let solved = self
            .rows
            .first()
            .and_then(|row| row.value)
            .filter(|_| self.ceiling.is_none() && self.least.is_some());
        Some(StrategySummary {
            attacker: self.attacker.clone(),
            goals: self.goals.clone(),
            plans_on_means: self.plans_on_means,
            attained: self.attained.or(solved),
            ceiling: self.ceiling.or(solved).or(is_told.then_some(1.0))?,
            plan: self.plan.clone(),
            preferences: self.preferences.clone(),
        })
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_strategy(self, summary: StrategySummary) -> Self {
        let StrategySummary { goals, attained, ceiling, plan, preferences, plans_on_means, .. } =
            summary;
        Self { goals, attained, ceiling: Some(ceiling), plan, preferences, plans_on_means, ..self }
    }

    /// The row of a property; in a step query, at the last step.
    #[must_use]
    pub fn row(&self, property: &str) -> Option<&Row> {
        self.rows.iter().rfind(|row| row.property == property)
    }

    /// The row of a property at a step.
    #[must_use]
    pub fn row_at(&self, property: &str, step: u64) -> Option<&Row> {
        self.rows.iter().find(|row| row.step == Some(step) && row.property == property)
    }
}

macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

words! {
    /// Which rules a model follows where the RisQFLan paper and its tool differ.
    Semantics {
        /// Those of the original tool.
        Tool = "tool",
        /// Those of the paper.
        Paper = "paper",
    }
}

words! {
    /// How answers were found.
    Method {
        /// By simulating runs.
        Estimate = "estimate",
        /// By building and solving the Markov chain.
        Exact = "exact",
    }
}

words! {
    /// What an interval promises.
    Guarantee {
        /// It holds the true value with the stated confidence, for any model and number of runs.
        Sound = "sound",
        /// It reaches the stated confidence only as runs grow many and long.
        Asymptotic = "asymptotic",
        /// It holds the true value.
        Exact = "exact",
    }
}

words! {
    /// What the rows of the optimal attacker are.
    Optimum {
        /// All describe one strategy, which makes `P(reached)` greatest.
        OneStrategy = "one strategy",
        /// Each is the most that any strategy can make it, and no one strategy need attain them all.
        EachRow = "each row its own maximum",
        /// All describe a strategy that a search found, so `P(reached)` is a lower bound on the optimum.
        LowerBound = "lower bound on the optimum",
    }
}

words! {
    /// The kind of a query.
    #[derive(Default)]
    Form {
        /// `from … to … by …`
        #[default]
        Steps = "steps",
        /// `when …`
        When = "when",
        /// `at steady-state`
        SteadyState = "steady-state",
    }
}

/// Parameter values by name, in the order declared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Parameters(
    #[serde(with = "crate::core::in_order")]
    #[doc(hidden)]
    pub Vec<(String, f64)>,
);

impl Parameters {
    /// The value of the parameter with this name.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<f64> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// Each name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// Such as `Thief, Budget = 100`.
    #[doc(hidden)]
    pub fn describe_with(&self, attacker: &str) -> String {
        let settings = self.iter().map(|(name, value)| format!(", {name} = {}", shortest(value)));
        attacker.to_owned() + &settings.collect::<String>()
    }

    /// The same for a message. Of many parameters it names the changed ones, all and first, and counts
    /// most of the others.
    #[doc(hidden)]
    pub fn describe_briefly(&self, attacker: &str, model: &Model) -> String {
        const MOST_NAMED: usize = 6;
        if self.0.len() <= MOST_NAMED {
            return self.describe_with(attacker);
        }
        let (changed, usual): (Vec<_>, Vec<_>) = self
            .iter()
            .zip(&model.parameters)
            .partition(|((_, value), declared)| *value != declared.default);
        let settings = changed
            .iter()
            .chain(&usual)
            .map(|((name, value), _)| format!("{name} = {}", shortest(*value)));
        format!("{attacker}, {}", list(settings, MOST_NAMED.max(changed.len())))
    }
}

impl Row {
    /// Whether its interval is at most `relative` times as wide as its value is large.
    #[doc(hidden)]
    pub fn is_within(&self, relative: f64) -> bool {
        let width = self.high.zip(self.low).map(|(high, low)| high - low);
        width.zip(self.value).is_some_and(|(width, value)| width <= relative * value.abs())
    }

    /// Whether its interval says nothing that the value's own digits do not.
    #[doc(hidden)]
    pub fn is_point(&self) -> bool {
        let is_narrow = |value: f64| {
            self.high
                .zip(self.low)
                .is_some_and(|(high, low)| high - low <= 1e-8 * value.abs().max(1.0))
        };
        self.guarantee == Guarantee::Exact
            && self.value.map_or(self.low.or(self.high).is_none(), is_narrow)
    }
}
