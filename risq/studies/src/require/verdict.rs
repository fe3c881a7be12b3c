//! Whether each requirement holds of finished results, and by how much it does or does not.

use super::{EXPECTED, Requirement};
use crate::findings::Findings;
use crate::loss::YearlyLoss;
use crate::plan::Plan;
use crate::render::number::Unit;
use crate::{Parameters, Results};
use serde::{Deserialize, Serialize};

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
    fn verdict(&self, rows: impl Iterator<Item = (String, [Option<f64>; 3])>) -> Verdict {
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

/// A query that failed, or that an interrupt left out, has no value.
pub(crate) fn of_results(plan: &Plan, results: &Results) -> Vec<Verdict> {
    let place = |query: usize, attacker: &str, parameters: &Parameters| {
        format!("query {query} ({})", parameters.describe_briefly(attacker, &plan.executable.model))
    };
    let judge = |requirement: &Requirement| {
        let found = results.outcomes.iter().flat_map(|outcome| {
            outcome.rows.iter().filter(|row| requirement.binds(&row.property)).map(|row| {
                let step = row.step.map(|step| format!(" at step {step}")).unwrap_or_default();
                (
                    place(outcome.query, &outcome.attacker, &outcome.parameters) + &step,
                    [row.value, row.low, row.high],
                )
            })
        });
        let bound = plan
            .questions
            .iter()
            .filter(|question| super::rows(question).any(|(name, _)| requirement.binds(&name)));
        let answers =
            |query: usize| results.outcomes.iter().filter(|outcome| outcome.query == query).count();
        let missing = bound.filter(|question| answers(question.number) < plan.scenarios());
        requirement.verdict(
            found.chain(missing.map(|question| (format!("query {}", question.number), [None; 3]))),
        )
    };
    plan.requirements.iter().map(judge).collect()
}

pub(crate) fn of_losses(plan: &Plan, findings: &Findings<YearlyLoss>) -> Vec<Verdict> {
    let row = |loss: &YearlyLoss| {
        let scenario = loss
            .setting
            .parameters
            .describe_briefly(&loss.setting.attacker, &plan.executable.model);
        let expected = required_loss(plan, loss);
        let over = if loss.over_guesses.is_some() { " over the guesses" } else { "" };
        (format!("the loss{over} ({scenario})"), expected)
    };
    let missing = (findings.unfinished > 0).then(|| (format!("the {EXPECTED} loss"), [None; 3]));
    plan.requirements
        .iter()
        .map(|each| each.verdict(findings.results.iter().map(row).chain(missing.clone())))
        .collect()
}

/// The value and the ends of the expected loss over the guesses. The one at their defaults cannot stand in for it.
pub(super) fn required_loss(plan: &Plan, loss: &YearlyLoss) -> [Option<f64>; 3] {
    let mut parameters = plan.executable.model.parameters.iter().zip(&plan.values);
    let has_guesses = parameters
        .any(|(parameter, values)| parameter.guess.is_some() && values[..] == [parameter.default]);
    let expected = loss.annual().expected;
    [expected.value, expected.low, expected.high]
        .map(|end| Some(end).filter(|_| has_guesses == loss.over_guesses.is_some()))
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { requirement, place, .. } = self;
        let unit = Unit::Number;
        let (Some(value), Some(excess)) = (self.value, self.excess) else {
            return write!(formatter, "`{requirement}` is undecided: it has no value in {place}");
        };
        let range = self.low.zip(self.high).map(|(low, high)| unit.show_if_wide(low, high));
        let range = range.filter(|range| !range.is_empty()).map(|range| format!(" ({range})"));
        let found = format!("{place} has {}{}", unit.show(value), range.unwrap_or_default());
        match self.status {
            Status::Holds => write!(
                formatter,
                "`{requirement}` holds with {} to spare: {found}",
                unit.show(excess.abs())
            ),
            Status::Undecided => write!(formatter, "`{requirement}` is undecided: {found}"),
            Status::Broken => write!(
                formatter,
                "`{requirement}` is broken by {}: {found}",
                unit.show(excess.abs())
            ),
        }
    }
}
