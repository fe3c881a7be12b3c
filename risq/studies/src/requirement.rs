//! Requirements such as `P(reached) < 0.05`, and verdicts on them, which compare a figure's whole interval with the bound.

use crate::Error;
use risq_language::text::list;
use serde::{Deserialize, Serialize};

/// A figure that differs from its bound by no more than this, relatively, is equal to it.
const ROUNDING: f64 = 1e-9;
const MOST_NAMED: usize = 8;

#[derive(Clone, Debug)]
pub struct Requirement {
    text: String,
    /// The name of a row, without its spaces.
    row: String,
    is_upper: bool,
    allows_equal: bool,
    pub(crate) bound: f64,
}

fn squeezed(name: &str) -> String {
    name.split_whitespace().collect()
}

impl Requirement {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |reason: &str| {
            Error::request(format!(
                "the requirement `{text}` {reason}; write one like `P(reached) < 0.05`"
            ))
        };
        // A row's own name may hold a comparison, and a number cannot.
        let at =
            text.rfind(['<', '>']).ok_or_else(|| refuse("has none of `<`, `<=`, `>` and `>=`"))?;
        let number = &text[at + 1..];
        let bound = number
            .strip_prefix('=')
            .unwrap_or(number)
            .trim()
            .parse()
            .ok()
            .filter(|bound: &f64| bound.is_finite());
        let row = squeezed(&text[..at]);
        if row.is_empty() {
            return Err(refuse("names no row"));
        }
        Ok(Self {
            text: text.trim().to_owned(),
            row,
            is_upper: text[at..].starts_with('<'),
            allows_equal: number.starts_with('='),
            bound: bound.ok_or_else(|| refuse("does not end in a number"))?,
        })
    }

    pub(crate) fn binds(&self, row: &str) -> bool {
        self.row == squeezed(row)
    }

    fn is_met_by(&self, value: f64) -> bool {
        match (value - self.bound).abs() <= ROUNDING * self.bound.abs() {
            true => self.allows_equal,
            false => (value < self.bound) == self.is_upper,
        }
    }

    pub(crate) fn judge(&self, low: Option<f64>, high: Option<f64>) -> Status {
        match low.zip(high).map(|(low, high)| [low, high].map(|end| self.is_met_by(end))) {
            Some([true, true]) => Status::Holds,
            Some([false, false]) => Status::Broken,
            _ => Status::Undecided,
        }
    }

    pub(crate) fn refuse_unless_among(&self, names: &[String]) -> Result<(), Error> {
        if names.iter().any(|name| self.binds(name)) {
            return Ok(());
        }
        let known = list(names.iter().map(|name| format!("`{name}`")), MOST_NAMED);
        Err(Error::request(format!(
            "the requirement `{}` names no row of the results, which have {known}",
            self.text
        )))
    }
}

/// How a requirement stands. The later ones are the worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The whole interval of every row that it binds meets it.
    Holds,
    /// No row breaks it, but one has no value, or an interval on both sides of the bound.
    Undecided,
    /// The whole interval of some row fails it.
    Broken,
}

/// One requirement, with the row that is worst for it. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// As it was written.
    pub requirement: String,
    /// How it stands.
    pub status: Status,
    /// The scenario, the query and the step of that row, in words.
    pub place: String,
    /// The row's value, if it has one.
    pub value: Option<f64>,
    /// The lower end of its interval.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
    /// How far the value lies beyond the bound. It is negative where the value meets the requirement.
    pub excess: Option<f64>,
}

impl Requirement {
    /// From the place, the value and the ends of each row that it binds.
    pub(crate) fn verdict(
        &self,
        rows: impl Iterator<Item = (String, [Option<f64>; 3])>,
    ) -> Verdict {
        let of_row = |(place, [value, low, high]): (String, [Option<f64>; 3])| Verdict {
            requirement: self.text.clone(),
            status: self.judge(low, high),
            place,
            value,
            low,
            high,
            excess: value
                .map(|value| if self.is_upper { value - self.bound } else { self.bound - value }),
        };
        let worse = |first: Verdict, next: Verdict| {
            if (next.status, next.excess) > (first.status, first.excess) { next } else { first }
        };
        rows.map(of_row)
            .reduce(worse)
            .unwrap_or_else(|| of_row(("the results".to_owned(), [None; 3])))
    }
}
