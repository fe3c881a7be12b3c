//! What `loss` returns.

use crate::findings::{Bounded, Setting};
use crate::money::Money;
use risq_engines::core::in_order;
use serde::{Deserialize, Serialize};

/// The loss in a year, from all attackers together, with each parameter at its value in the scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct YearlyLoss {
    /// The scenario.
    #[serde(flatten)]
    pub setting: Setting,
    /// How tables and pages show amounts. The numbers here are the model's own.
    #[serde(default, rename = "units", skip_serializing_if = "Money::is_plain")]
    pub money: Money,
    /// Its mean. Unless it is `asymptotic`, the interval is sound however heavy the tails of the losses are.
    pub expected: Bounded,
    /// Each attacker's part of the mean.
    #[serde(with = "in_order")]
    pub by_attacker: Vec<(String, f64)>,
    /// Each attack's part of the mean.
    #[serde(with = "in_order")]
    pub by_attack: Vec<(String, f64)>,
    /// For each goal and each attack with a loss, the probability that it happens in a year at least once.
    #[serde(default, with = "in_order")]
    pub yearly_chance: Vec<(String, Bounded)>,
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
    /// The same figures where each year first draws the uncertain parameters, if there are any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub over_guesses: Option<OverGuesses>,
    /// Whether rare attacks were counted by importance sampling, whose intervals reach their confidence only as runs
    /// grow many.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub asymptotic: bool,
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

/// The loss in a year that first draws the uncertain parameters, which is what FAIR calls the annual loss. Its fields
/// are like those of [`YearlyLoss`], and their intervals are asymptotic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverGuesses {
    /// Its mean.
    pub expected: Bounded,
    /// The 5th and the 95th percentile, over the guesses, of what a year is expected to cost.
    pub expected_range: (f64, f64),
    /// Each attacker's part of the mean.
    #[serde(with = "in_order")]
    pub by_attacker: Vec<(String, f64)>,
    /// Each attack's part of the mean.
    #[serde(with = "in_order")]
    pub by_attack: Vec<(String, f64)>,
    /// For each goal and each attack with a loss, the probability that it happens in a year at least once.
    #[serde(with = "in_order")]
    pub yearly_chance: Vec<(String, Bounded)>,
    /// By per cent: the loss that this share of years stays within.
    #[serde(with = "in_order")]
    pub percentiles: Vec<(String, f64)>,
    /// The interval of each percentile.
    #[serde(with = "in_order")]
    pub percentile_intervals: Vec<(String, (f64, Option<f64>))>,
    /// For each amount that was asked about, or else for some round ones.
    pub exceeds: Vec<Exceedance>,
    /// The exceedance curve.
    pub curve: Vec<Exceedance>,
    /// How many values of the parameters it rests on.
    pub samples: usize,
    /// How many years were drawn.
    pub years: u64,
}

/// The figures that tables and pages lead with.
#[derive(Clone, Copy)]
pub struct Annual<'a> {
    pub expected: Bounded,
    pub by_attacker: &'a [(String, f64)],
    pub by_attack: &'a [(String, f64)],
    pub yearly_chance: &'a [(String, Bounded)],
    pub percentiles: &'a [(String, f64)],
    pub percentile_intervals: &'a [(String, (f64, Option<f64>))],
    pub exceeds: &'a [Exceedance],
    pub curve: &'a [Exceedance],
}

impl YearlyLoss {
    /// The figures over the guesses if there are any, and else those at the scenario's values.
    #[doc(hidden)]
    pub fn annual(&self) -> Annual<'_> {
        self.over_guesses.as_ref().map_or_else(
            || self.at_values(),
            |own| Annual {
                expected: own.expected,
                by_attacker: &own.by_attacker,
                by_attack: &own.by_attack,
                yearly_chance: &own.yearly_chance,
                percentiles: &own.percentiles,
                percentile_intervals: &own.percentile_intervals,
                exceeds: &own.exceeds,
                curve: &own.curve,
            },
        )
    }

    pub(crate) fn at_values(&self) -> Annual<'_> {
        Annual {
            expected: self.expected,
            by_attacker: &self.by_attacker,
            by_attack: &self.by_attack,
            yearly_chance: &self.yearly_chance,
            percentiles: &self.percentiles,
            percentile_intervals: &self.percentile_intervals,
            exceeds: &self.exceeds,
            curve: &self.curve,
        }
    }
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
