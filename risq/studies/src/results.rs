//! What `estimate` and `exact` return. Serialised, this is the command line's JSON.
//!
//! Saved results must open in every later release, so a new field needs `#[serde(default)]`.

use crate::requirement::Verdict;
use crate::{Method, Outcome, Parameters, Semantics};
use risq_language::model::Model;
use serde::{Deserialize, Serialize};

/// The answers of a study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The model's name.
    pub model: String,
    /// The rules that the model follows.
    pub semantics: Semantics,
    /// How the answers were found.
    pub method: Method,
    /// The model's own value of every parameter. Tables name only the parameters that differ from it.
    #[serde(default)]
    pub defaults: Parameters,
    /// One outcome for each scenario and query; the query changes fastest.
    #[serde(rename = "results")]
    pub outcomes: Vec<Outcome>,
    /// The queries that could not be answered, in a study that keeps going.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
    /// How each requirement stands, if any was made.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Verdict>,
}

/// Why one query has no answer in one scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The attacker's name.
    pub attacker: String,
    /// The query's number, from 1.
    pub query: usize,
    /// The value of every parameter.
    pub parameters: Parameters,
    /// The message of the [`Error`](crate::Error).
    pub error: String,
}

impl Results {
    /// Whether any outcome was cut short.
    #[must_use]
    pub fn interrupted(&self) -> bool {
        self.outcomes.iter().any(|outcome| outcome.interrupted)
    }
}

pub(crate) fn defaults(model: &Model) -> Parameters {
    Parameters(model.parameters.iter().map(|each| (each.name.text.clone(), each.default)).collect())
}
