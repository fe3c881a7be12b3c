//! A model counts money in any unit, and may say which. Results keep its numbers, and tables and pages show them in that unit.

use risq_language::model::Model;
use serde::{Deserialize, Serialize};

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
}
