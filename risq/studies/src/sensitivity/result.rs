//! What `sensitivity` returns.

use crate::findings::Setting;
use crate::objective::Measured;
use risq_engines::core::in_order;
use serde::{Deserialize, Serialize};

/// How an objective varies when the uncertain parameters do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The scenario, with each guess at its default.
    #[serde(flatten)]
    pub setting: Setting,
    /// What is measured.
    #[serde(flatten)]
    pub measured: Measured,
    /// The objective with each guess at its default.
    pub at_defaults: f64,
    /// Its mean over the guesses.
    pub mean: f64,
    /// Its 5th, 50th and 95th percentiles over the guesses, by per cent. If they are `unknown`, the first and the last
    /// are outer bounds. There are none if an interrupt came before the samples.
    #[serde(with = "in_order")]
    pub percentiles: Vec<(String, f64)>,
    /// Each uncertain parameter, in order of declaration.
    #[serde(with = "in_order")]
    pub guesses: Vec<(String, Guess)>,
    /// Whether simulation noise or an interrupt hides what the guesses do. Each index then lies anywhere from 0 to 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unknown: bool,
    /// How many points of the design it rests on.
    pub samples: usize,
    /// If the objective was estimated, the runs at each point.
    pub runs: Option<u64>,
    /// What a reader should know before trusting it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// What one uncertain parameter does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Guess {
    /// Sobol's first-order index: the share of the objective's variance that knowing this parameter would remove.
    pub first_order: f64,
    /// An asymptotic 95% interval for it.
    pub first_order_interval: (f64, f64),
    /// Sobol's total index: the share that would be left if all other parameters were known.
    pub total: f64,
    /// An asymptotic 95% interval for it.
    pub total_interval: (f64, f64),
    /// The parameter's 5th percentile.
    pub low_guess: f64,
    /// Its 95th percentile.
    pub high_guess: f64,
    /// The objective with this parameter alone at `low_guess`.
    pub at_low: f64,
    /// The objective with this parameter alone at `high_guess`.
    pub at_high: f64,
}
