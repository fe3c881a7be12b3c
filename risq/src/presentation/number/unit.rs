//! Numbers in pictures and reports: a few significant digits, and probabilities in per cent.

use super::rounding::{Rounding, first_place, rounded};
use crate::core::words::grouped_digits;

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
    Probability,
    Number,
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        let (scaled, digits, sign) = self.scaled(value);
        with_separators(&significant(scaled, digits)) + sign
    }

    /// For a difference, in which what is left of two equal numbers is no digit.
    pub fn show_change(self, change: f64) -> String {
        self.show(if change.abs() < 1e-15 { 0.0 } else { change })
    }

    /// Rounds outwards, so that the interval shown holds the one computed.
    pub fn show_interval(self, low: f64, high: f64) -> String {
        format!(
            "{} to {}",
            self.show_bound(low, Rounding::Down),
            self.show_bound(high, Rounding::Up)
        )
    }

    fn show_bound(self, bound: f64, outwards: Rounding) -> String {
        let (scaled, digits, sign) = self.scaled(bound);
        // Scaling leaves noise in the last digits, which must not push the bound outwards.
        let shown = rounded(round(scaled, 14), last_place(scaled, digits), outwards);
        with_separators(&significant(shown, digits)) + sign
    }

    /// The number to print, its significant digits, and the sign after it.
    fn scaled(self, value: f64) -> (f64, usize, &'static str) {
        match self {
            Self::Number => (value, 4, ""),
            Self::Probability => {
                // What is nearly certain must not read as certain.
                let digits = (3..=9).find(|&digits| round(value, digits) < 1.0).unwrap_or(3);
                (100.0 * value, digits, "%")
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
        let shown = [1.0 / 6.0, 0.999_96, 1.0, 0.000_02].map(|v| Unit::Probability.show(v));
        assert_eq!(shown, ["16.7%", "99.996%", "100%", "0.002%"]);
    }

    #[test]
    fn intervals_are_rounded_outwards() {
        assert_eq!(Unit::Probability.show_interval(0.163_9, 0.170_1), "16.3% to 17.1%");
        assert_eq!(Unit::Probability.show_interval(0.0, 0.07), "0% to 7%");
        assert_eq!(Unit::Number.show_interval(-1.000_1, 9.999_1), "-1.001 to 10");
    }
}
