//! A model counts money in any unit, and may say which. Results keep its numbers, and this shows them to people.

use crate::render::number::{significant, with_separators};
use risq_language::model::Model;
use serde::{Deserialize, Serialize};

const NAMES: [(f64, &str); 3] = [(1e12, "trillion"), (1e9, "billion"), (1e6, "million")];

/// The unit of a model's amounts, from its `units` block.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Money {
    /// Such as `EUR`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub currency: Option<String>,
    /// How much of the currency an amount of 1 is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<f64>,
}

#[doc(hidden)]
impl Money {
    pub fn of(model: &Model) -> Self {
        let currency = model.units.currency.as_deref().map(str::trim).filter(|own| !own.is_empty());
        Self { currency: currency.map(str::to_owned), scale: model.units.scale }
    }

    /// Whether the model says nothing of it.
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// The amount in the currency.
    pub fn scaled(&self, amount: f64) -> f64 {
        amount * self.scale.unwrap_or(1.0)
    }

    /// Such as `1.25 million EUR`, for an amount that is already scaled and rounded.
    pub fn in_words(&self, scaled: f64) -> String {
        let named = NAMES.iter().find(|(size, _)| (*size..1e15).contains(&scaled.abs()));
        let figure = match named {
            Some((size, name)) => format!("{} {name}", significant(scaled / size, 12)),
            None => with_separators(&significant(scaled, 12)),
        };
        self.currency
            .as_ref()
            .map_or_else(|| figure.clone(), |currency| format!("{figure} {currency}"))
    }
}
