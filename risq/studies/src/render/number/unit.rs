//! Rounds a number to a few significant digits, for sentences, pictures and tables of findings.
//!
//! A probability is a decimal, as in the tables of queries. Per cent is for shares of a whole, and for pictures.

use super::rounding::{Rounding, first_place, rounded};
use crate::findings::Bounded;
use crate::money::Money;
use risq_engines::core::words::grouped_digits;

/// Rounds to this many significant digits, but keeps every digit before the point.
pub fn significant(value: f64, digits: usize) -> String {
    let plain = value == 0.0 || (1e-4..1e12).contains(&value.abs());
    if plain {
        (round(value, digits) + 0.0).to_string()
    } else {
        format!("{:e}", round(value, digits))
    }
}

fn round(value: f64, digits: usize) -> f64 {
    rounded(value, last_place(value, digits), Rounding::Nearest)
}

fn last_place(value: f64, digits: usize) -> i32 {
    let place = first_place(value) + 1 - digits as i32;
    if value.abs() < 1e12 { place.min(0) } else { place }
}

/// A number of the model, without the noise of binary fractions.
pub fn constant(value: f64) -> String {
    significant(value, 12)
}

/// Parts the thousands of a whole number of five digits or more.
pub fn with_separators(number: &str) -> String {
    let digits = number.trim_start_matches('-');
    if digits.len() < 5 || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return number.to_owned();
    }
    number.replace(digits, &grouped_digits(digits))
}

/// What a property's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Such as `0.1647`, `0.00123` or `1.23e-7`.
    Probability,
    /// Such as `16.5%`.
    Percent,
    Number,
    /// Money on an axis, such as `500`, `20k` or `1.5M`.
    Amount,
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        self.show_rounded(value, Rounding::Nearest)
    }

    /// Rounds outwards, so that the interval shown holds the one computed.
    pub fn show_interval(self, low: f64, high: f64) -> String {
        Scale::from(self).show_interval(low, high)
    }

    /// Such as `0.1720 (0.1680 to 0.1760)`.
    pub fn show_bounded(self, bounded: Bounded) -> String {
        Scale::from(self).show_bounded(bounded)
    }

    /// Shows an interval, or nothing if only rounding error separates its ends.
    pub fn show_if_wide(self, low: f64, high: f64) -> String {
        Scale::from(self).show_if_wide(low, high)
    }

    fn show_rounded(self, value: f64, rounding: Rounding) -> String {
        // What is nearly certain must not read as certain.
        let below_one = |fewest| (fewest..=9).find(|&n| round(value, n) < 1.0).unwrap_or(fewest);
        let (scaled, digits, sign) = match self {
            Self::Number => (value, 4, ""),
            Self::Amount => match value.abs() {
                1e3..1e6 => (value / 1e3, 6, "k"),
                1e6..1e9 => (value / 1e6, 6, "M"),
                1e9..1e12 => (value / 1e9, 6, "bn"),
                _ => (value, 6, ""),
            },
            Self::Percent => (100.0 * value, below_one(3), "%"),
            Self::Probability => (value, below_one(if value.abs() < 0.1 { 3 } else { 4 }), ""),
        };
        let place = last_place(scaled, digits);
        // Arithmetic leaves noise in the last digits, which must not push a bound outwards.
        let shown = rounded(round(scaled, 14), place, rounding);
        match self {
            Self::Probability if shown == 0.0 => "0".to_owned(),
            Self::Probability if shown.abs() < 1e-4 => format!("{shown:.2e}"),
            Self::Probability => format!("{shown:.*}", place.min(-4).unsigned_abs() as usize),
            _ => with_separators(&significant(shown, digits)) + sign,
        }
    }
}

const NAMES: [(f64, &str); 3] = [(1e12, "trillion"), (1e9, "billion"), (1e6, "million")];

#[doc(hidden)]
impl Money {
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

/// A unit, or the model's money.
#[derive(Clone, Copy)]
pub enum Scale<'a> {
    Plain(Unit),
    Money(&'a Money),
}

impl From<Unit> for Scale<'_> {
    fn from(unit: Unit) -> Self {
        Self::Plain(unit)
    }
}

impl<'a> From<&'a Money> for Scale<'a> {
    fn from(money: &'a Money) -> Self {
        if money.is_plain() { Self::Plain(Unit::Number) } else { Self::Money(money) }
    }
}

impl Scale<'_> {
    pub fn show(self, value: f64) -> String {
        self.show_rounded(value, Rounding::Nearest)
    }

    /// Shows a number of the model with all its digits.
    pub fn show_whole(self, value: f64) -> String {
        match self {
            Self::Plain(_) => with_separators(&constant(value)),
            Self::Money(money) => money.in_words(money.scaled(value)),
        }
    }

    /// Shows a difference. One that is mere rounding error is shown as 0.
    pub fn show_change(self, change: f64) -> String {
        self.show(if change.abs() < 1e-15 { 0.0 } else { change })
    }

    pub fn show_interval(self, low: f64, high: f64) -> String {
        let low = self.show_rounded(low, Rounding::Down);
        let currency = if let Self::Money(money) = self { money.currency.as_deref() } else { None };
        let low = currency.and_then(|currency| low.strip_suffix(currency)).unwrap_or(&low);
        format!("{} to {}", low.trim_end(), self.show_rounded(high, Rounding::Up))
    }

    pub fn show_if_wide(self, low: f64, high: f64) -> String {
        let is_point = high - low <= 1e-8 * high.abs().max(low.abs());
        if is_point || high - low <= 1e-15 && low == 0.0 {
            String::new()
        } else {
            self.show_interval(low, high)
        }
    }

    pub fn show_bounded(self, Bounded { value, low, high }: Bounded) -> String {
        match self.show_if_wide(low, high) {
            range if range.is_empty() => self.show(value),
            range => format!("{} ({range})", self.show(value)),
        }
    }

    fn show_rounded(self, value: f64, rounding: Rounding) -> String {
        match self {
            Self::Plain(unit) => unit.show_rounded(value, rounding),
            Self::Money(money) => {
                let scaled = round(money.scaled(value), 14);
                money.in_words(rounded(scaled, first_place(scaled) - 3, rounding))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_what_matters() {
        let shown = [197.863, 123_456.7, -0.0, 1.234_56e-9, 2e200].map(|v| Unit::Number.show(v));
        assert_eq!(shown, ["197.9", "123,457", "0", "1.235e-9", "2e200"]);
        assert_eq!(constant(0.1 * 3.0), "0.3");
    }

    #[test]
    fn only_certainty_reads_as_certain() {
        let shown = [1.0 / 6.0, 0.999_96, 1.0, 0.000_02].map(|v| Unit::Percent.show(v));
        assert_eq!(shown, ["16.7%", "99.996%", "100%", "0.002%"]);
    }

    #[test]
    fn a_probability_is_a_decimal_that_never_rounds_to_0_or_1() {
        let shown = [1.0 / 6.0, 0.001_234, 1e-6, 0.999_996, 1.0].map(|v| Unit::Probability.show(v));
        assert_eq!(shown, ["0.1667", "0.00123", "1.00e-6", "0.999996", "1.0000"]);
        assert_eq!(Unit::Probability.show_interval(1.239e-7, 0.170_11), "1.23e-7 to 0.1702");
    }

    #[test]
    fn intervals_are_rounded_outwards() {
        assert_eq!(Unit::Percent.show_interval(0.163_9, 0.170_1), "16.3% to 17.1%");
        assert_eq!(Unit::Percent.show_interval(0.0, 0.07), "0% to 7%");
        assert_eq!(Unit::Number.show_interval(-1.000_1, 9.999_1), "-1.001 to 10");
    }
}
