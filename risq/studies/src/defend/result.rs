//! What `defend` returns.

use crate::findings::{Bounded, Setting};
use crate::money::Money;
use crate::objective::Measured;
use risq_engines::core::in_order;
use serde::{Deserialize, Serialize};

/// The best defences for each price, in one scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Purchases {
    /// The scenario, in which no candidate has been bought yet.
    #[serde(flatten)]
    pub setting: Setting,
    /// What `value` is.
    #[serde(flatten)]
    pub measured: Measured,
    /// Whether the defender wants `value` high, as for the cost of the cheapest attack.
    pub higher_is_better: bool,
    /// The attribute that gives the prices.
    pub price_attribute: String,
    /// How tables and pages show prices.
    #[serde(default, skip_serializing_if = "Money::is_plain")]
    pub price_units: Money,
    /// The most that may be spent.
    pub budget: Option<f64>,
    /// By rising price from 0: one set for each price at which the best value improves.
    pub front: Vec<Purchase>,
    /// The last entry of `front`.
    pub best: Purchase,
    /// The cheapest entry of `front` that the measurements cannot tell from `best`, if that is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cheapest_alike: Option<Purchase>,
    /// Buying nothing at all, not even what is free.
    pub nothing: Purchase,
    /// Whether every affordable set was tried, or the front was proved.
    pub complete: bool,
    /// If simulation could not tell `best` from buying nothing: how much an affordable set may still gain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub possible_gain: Option<f64>,
    /// Whether an interrupt cut this result short. Its warnings say what is missing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
    /// What each candidate is worth.
    #[serde(with = "in_order")]
    pub worth: Vec<(String, Worth)>,
    /// The candidates that have no price, and so count as free.
    pub free: Vec<String>,
    /// The candidates that clearly help the attacker, alone.
    pub harmful: Vec<String>,
    /// How `best` fares against an attacker who chooses well.
    pub against_optimal: Option<AgainstOptimal>,
    /// What a reader should know before trusting it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// One set of defences.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Purchase {
    /// In order of declaration.
    pub defenses: Vec<String>,
    /// The sum of their prices.
    pub price: f64,
    /// The objective with them; absent if no attack is left to put a value on.
    pub value: Option<f64>,
    /// The lower end of its interval. If estimated, those of the whole front hold together.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
    /// If the attacker makes this very value greatest, and its strategy is not proved optimal: what no strategy exceeds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<f64>,
    /// Up to 32 other sets at this price that are as good, or that simulation could not tell from this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ties: Vec<Vec<String>>,
    /// For the yearly loss: what it saves, less its price, over its price.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub net_return: Option<f64>,
}

/// What one candidate does for the defender. A gain is absent if it was not assessed, or has no bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Worth {
    /// Its price.
    pub price: f64,
    /// False if the diagram alone cannot judge it, or an interrupt came first.
    pub assessed: bool,
    /// What adding it alone gains.
    pub alone: Option<f64>,
    /// The interval of that.
    pub alone_interval: Option<(f64, f64)>,
    /// What dropping it from the best set loses: 0 if it is not in that set.
    pub in_best: Option<f64>,
    /// The interval of that.
    pub in_best_interval: Option<(f64, f64)>,
    /// For the yearly loss: what it saves alone, less its price, over its price.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub net_return: Option<f64>,
}

/// The optimal attacker, before and after buying the best set.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AgainstOptimal {
    /// The attacker's name.
    pub attacker: String,
    /// What is measured, and whether exactly.
    #[serde(flatten)]
    pub measured: Measured,
    /// With nothing bought.
    pub nothing: Bounded,
    /// With the best set.
    pub best: Bounded,
}
