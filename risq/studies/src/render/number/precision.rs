//! Rounds the rows of a query to as many digits as their intervals justify. All rows of one property get the same
//! decimal places, so that they line up.

use super::rounding::{Rounding, first_place, rounded};
use crate::{Guarantee, Row};

/// Stands where there is no number.
pub const ABSENT: &str = "n/a";
/// Follows an asymptotic result.
pub const ASYMPTOTIC: &str = "~";

/// Six decimal places, or six digits where those would say too little or too much.
fn six_digits(value: f64) -> String {
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        format!("{:.6}", value + 0.0)
    } else {
        format!("{value:.5e}")
    }
}

/// How the rows of one property are rounded, so that they line up.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The powers of ten of the first and the last digit shown.
    first: i32,
    last: i32,
}

impl Precision {
    /// Two digits of the widest interval, and from three to nine of the largest number. What never
    /// happens, or always, needs only enough to show that the interval has a width.
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let mut largest = 0.0_f64;
        let mut widest = 0.0_f64;
        let mut is_certain = true;
        for row in rows {
            let numbers = [row.value, row.low, row.high].into_iter().flatten();
            largest = numbers.fold(largest, |largest, number| largest.max(number.abs()));
            widest = widest.max(row.high.zip(row.low).map_or(0.0, |(high, low)| high - low));
            is_certain &= row.value.is_none_or(|value| value == 0.0 || value == 1.0);
        }
        let power = |number: f64| number.is_normal().then(|| first_place(number));
        let first = power(largest).unwrap_or(0);
        let last = match power(if is_certain { 2.0 * widest } else { widest }) {
            None => first - 3,
            Some(width) if is_certain => width.min(-3).max(first - 8),
            Some(width) => (width - 1).clamp(first - 8, first - 2),
        };
        Self { first, last: if first < 12 { last.min(0) } else { last } }
    }

    pub fn value(self, row: &Row) -> String {
        match row.value {
            None => ABSENT.to_owned(),
            Some(value) if row.is_point() => six_digits(value),
            Some(value) => self.toward(value, Rounding::Nearest),
        }
    }

    /// Rounded outwards, so that it promises no more than the row does. Exact rows have none.
    pub fn interval(self, row: &Row) -> String {
        let end = |end: Option<f64>, outwards| {
            end.map_or(ABSENT.into(), |end| self.toward(end, outwards))
        };
        match row.low.or(row.high) {
            _ if row.is_point() => String::new(),
            None if row.value.is_none() => String::new(),
            _ => format!(
                "[{}, {}]{}",
                end(row.low, Rounding::Down),
                end(row.high, Rounding::Up),
                mark(row)
            ),
        }
    }

    pub fn value_and_interval(self, row: &Row) -> String {
        format!("{} {}", self.value(row), self.interval(row)).trim_end().to_owned()
    }

    /// The furthest that any of the intervals reaches from its value, such as `±0.004`.
    pub fn margin(self, rows: &[&Row]) -> String {
        let reach = |row: &Row| Some((row.high? - row.value?).max(row.value? - row.low?));
        let furthest = rows.iter().try_fold(0.0, |furthest, row| Some(reach(row)?.max(furthest)));
        let mark = rows.iter().map(|row| mark(row)).max().unwrap_or_default();
        format!(
            "±{}{mark}",
            furthest.map_or(ABSENT.into(), |reach| self.toward(reach, Rounding::Up))
        )
    }

    /// Narrower than `value_and_interval`, and says a little less.
    pub fn value_and_margin(self, row: &Row) -> String {
        if row.is_point() || row.value.is_none() {
            return self.value(row);
        }
        format!("{} {}", self.value(row), self.margin(&[row]))
    }

    fn toward(self, number: f64, rounding: Rounding) -> String {
        let shown = rounded(number, self.last, rounding);
        if shown == 0.0 && number != 0.0 {
            // A small chance must not read as none, so it gets digits of its own.
            return format!("{:.1e}", rounded(number, first_place(number) - 1, rounding));
        }
        self.padded(shown + 0.0)
    }

    fn padded(self, number: f64) -> String {
        if (-9..=0).contains(&self.last) {
            format!("{number:.*}", self.last.unsigned_abs() as usize)
        } else {
            format!("{number:.*e}", self.first.abs_diff(self.last) as usize)
        }
    }
}

fn mark(row: &Row) -> &'static str {
    if row.guarantee == Guarantee::Asymptotic { ASYMPTOTIC } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(value: f64, low: f64, high: f64) -> String {
        let row = serde_json::json!({"property": "", "value": value, "low": low, "high": high, "guarantee": "sound"});
        let row: Row = serde_json::from_value(row).unwrap();
        Precision::of([&row]).value_and_interval(&row)
    }

    #[test]
    fn intervals_are_rounded_outwards_to_two_digits_of_their_width() {
        assert_eq!(shown(0.16712, 0.16348, 0.17081), "0.1671 [0.1634, 0.1709]");
        assert_eq!(shown(-97.26, -98.21, -96.29), "-97.3 [-98.3, -96.2]");
        assert_eq!(shown(0.0, 0.0, 0.000_095_51), "0.0000 [0.0000, 0.0001]");
        assert_eq!(shown(2.5e20, 2.401e20, 2.601e20), "2.50e20 [2.40e20, 2.61e20]");
        assert_eq!(shown(0.000_02, 0.000_001_29, 0.004), "0.00002 [1.2e-6, 0.00400]");
        assert_eq!(shown(8.0, 8.0, 8.0), "8.000 [8.000, 8.000]");
    }
}
