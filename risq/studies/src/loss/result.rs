//! What `loss` returns.

use crate::findings::{Bounded, Setting};
use risq_engines::core::in_order;
use serde::{Deserialize, Serialize};

/// The loss in a year, from all attackers together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct YearlyLoss {
    /// The scenario.
    #[serde(flatten)]
    pub setting: Setting,
    /// Its mean. The interval is sound however heavy the tails of the losses are.
    pub expected: Bounded,
    /// Each attacker's part of the mean.
    #[serde(with = "in_order")]
    pub by_attacker: Vec<(String, f64)>,
    /// Each attack's part of the mean.
    #[serde(with = "in_order")]
    pub by_attack: Vec<(String, f64)>,
    /// By per cent: the loss that this share of years stays within.
    #[serde(with = "in_order")]
    pub percentiles: Vec<(String, f64)>,
    /// The interval of each percentile. It has no upper end where the years are too few to show one.
    #[serde(default, with = "in_order")]
    pub percentile_intervals: Vec<(String, (f64, Option<f64>))>,
    /// For each amount that was asked about, or else for some round ones.
    pub exceeds: Vec<Exceedance>,
    /// The exceedance curve, from 0 to the loss of one year in a thousand.
    pub curve: Vec<Exceedance>,
    /// Whether `expected` and its parts were solved exactly.
    #[serde(default)]
    pub solved: bool,
    /// How many campaigns were simulated: none, if the chance of every kind of campaign was solved.
    pub runs: u64,
    /// How many of those were cut off by the limit on steps.
    pub cut_off: u64,
    /// How many years were drawn.
    pub years: u64,
    /// One minus the confidence of each interval.
    pub alpha: f64,
    /// What a reader should know before trusting it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// How likely a year is to cost more than an amount.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exceedance {
    /// The amount.
    pub loss: f64,
    /// The probability.
    #[serde(flatten)]
    pub probability: Bounded,
}
