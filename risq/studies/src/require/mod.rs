//! Requirements such as `P(reached) < 0.05`, which make an analysis a gate.
//!
//! A verdict compares a figure's whole interval with the bound. `sequential` samples until that decides the matter.

mod sequential;
mod verdict;

pub(crate) use sequential::{decide_loss, decide_rows};
pub use verdict::{Status, Verdict};
pub(crate) use verdict::{of_losses, of_results};

use crate::Error;
use crate::plan::Plan;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::results::{REACHED, within};
use risq_language::text::list;

/// The one figure of `loss` that can be required of.
const EXPECTED: &str = "expected";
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
    bound: f64,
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

    fn binds(&self, row: &str) -> bool {
        self.row == squeezed(row)
    }

    fn is_met_by(&self, value: f64) -> bool {
        match (value - self.bound).abs() <= ROUNDING * self.bound.abs() {
            true => self.allows_equal,
            false => (value < self.bound) == self.is_upper,
        }
    }

    fn judge(&self, low: Option<f64>, high: Option<f64>) -> Status {
        match low.zip(high).map(|(low, high)| [low, high].map(|end| self.is_met_by(end))) {
            Some([true, true]) => Status::Holds,
            Some([false, false]) => Status::Broken,
            _ => Status::Undecided,
        }
    }

    fn refuse_unless_among(&self, names: &[String]) -> Result<(), Error> {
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

/// The names of a question's rows, each with how many rows have it.
fn rows(question: &Question) -> impl Iterator<Item = (String, u64)> {
    let count = if let Timing::Steps(steps) = question.timing { steps.count() } else { 1 };
    let reached = question.condition().map(|_| REACHED.to_owned());
    let measures = question.measures.iter().map(|measure| measure.name.clone());
    let names =
        reached.into_iter().chain(measures).chain(question.within.iter().map(|&time| within(time)));
    names.map(move |name| (name, count))
}

/// Refuses a requirement that binds none of the rows of the plan's queries.
pub(crate) fn check_rows(plan: &Plan) -> Result<(), Error> {
    let mut names = Vec::new();
    for (name, _) in plan.questions.iter().filter(|_| !plan.requirements.is_empty()).flat_map(rows)
    {
        names.extend((!names.contains(&name)).then_some(name));
    }
    plan.requirements.iter().try_for_each(|each| each.refuse_unless_among(&names))
}

/// Refuses a requirement that is not about the expected loss.
pub(crate) fn check_loss(plan: &Plan) -> Result<(), Error> {
    plan.requirements.iter().try_for_each(|each| each.refuse_unless_among(&[EXPECTED.to_owned()]))
}
