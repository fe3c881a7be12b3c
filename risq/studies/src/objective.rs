//! The one number that `defend` makes best and `sensitivity` takes apart, by whichever engine gives it.

use super::attacks::Options;
use super::engine::Engine;
use super::exposure::Exposure;
use super::findings::Bounded;
use super::plan::Plan;
use super::sweep::fingerprint;
use crate::money::Money;
use crate::{Error, Estimate};
use risq_engines::core::cluster::AsJson;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::Question;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub enum Objective {
    /// `P(reached)`, or the first property at the last step, of the plan's first question.
    Query(Engine),
    /// The greatest `P(reached)` among these attackers, each with a question of its own.
    Greatest(Vec<(usize, Question)>, Estimate),
    Loss(Estimate),
    Diagram(Options),
}

/// What a result says of its objective.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// In words. Backticks mark the model's own.
    pub objective: String,
    /// Whether its values are probabilities.
    pub is_probability: bool,
    /// If its values are money, how tables and pages show them.
    #[serde(default, rename = "units", skip_serializing_if = "Money::is_plain")]
    pub money: Money,
    /// If an estimate was asked for, one minus the confidence of each interval.
    pub alpha: Option<f64>,
    /// Whether it was solved exactly in place of that estimate, since that was cheap.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub solved: bool,
}

impl Measured {
    /// Whether its values have sampling error.
    #[doc(hidden)]
    pub fn is_sampled(&self) -> bool {
        self.alpha.is_some() && !self.solved
    }
}

/// How much to simulate. Equal seeds give common random numbers.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub runs: u64,
    /// Added to the seed.
    pub stream: u64,
    pub alpha: f64,
    /// Whether it is one of the many readings that only compare scenarios. These get less work for their strategies.
    pub is_screening: bool,
}

impl Effort {
    /// For readings that are exact.
    pub const NONE: Self = Self { runs: 0, stream: 0, alpha: 0.0, is_screening: false };
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Reading {
    /// `None` if there is no attack to put a value on.
    pub value: Option<Bounded>,
    pub steps: u64,
    /// If it was solved, about how many nanoseconds that took.
    pub solving: u64,
    /// Over the guesses, the value in each replicate of the design.
    pub replicates: Vec<f64>,
    /// The greatest share of its ceiling by which a strategy behind the value may fall short. It is 0 if all are optimal.
    pub shortfall: f64,
    /// If it falls short, and the attacker makes this very value greatest: what no strategy exceeds.
    pub ceiling: Option<f64>,
    pub warnings: Vec<String>,
}

impl AsJson for Reading {}

impl Objective {
    /// Refuses what can be refused before any work, and gives the plan whose scenarios are to be analysed.
    pub(super) fn prepare(
        &self,
        plan: &Plan,
        request: &dyn std::fmt::Debug,
    ) -> Result<Plan, Error> {
        plan.cluster
            .iter()
            .try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, &(self, request))))?;
        self.sampling().map(Estimate::validate).transpose()?;
        match (self, self.engine()) {
            (Self::Loss(options), _) => Exposure::check(&plan.executable.model)
                .map(|()| plan.for_all_attackers().smart_if(options.is_optimal)),
            (_, Some(engine)) => {
                let question = plan.questions.first().ok_or_else(|| {
                    let [ask, diagram] = [OptionName::Ask, OptionName::Diagram]
                        .map(|option| plan.hooks.name(option));
                    Error::request(format!(
                        "the model has no query; put one with {ask}, or use {diagram}"
                    ))
                })?;
                question
                    .validate()
                    .and_then(|()| engine.accepts(question, &plan.hooks))
                    .map(|()| plan.clone())
            }
            (_, None) => Ok(plan.clone()),
        }
    }

    pub(super) fn engine(&self) -> Option<&Engine> {
        if let Self::Query(engine) = self { Some(engine) } else { None }
    }

    pub(super) fn sampling(&self) -> Option<&Estimate> {
        if let Self::Query(Engine::Estimate(options))
        | Self::Greatest(_, options)
        | Self::Loss(options) = self
        {
            Some(options)
        } else {
            None
        }
    }

    /// Whether the defender wants it high.
    pub(super) fn is_raised(&self) -> bool {
        matches!(self, Self::Diagram(Options { by: Some(_), .. }))
    }
}

/// How the warning about strategies that are not proved optimal begins.
pub const FOUND_BY_SEARCH: &str = "some strategies were found by search";

/// Says how far from optimal the strategies behind these readings may be, if any is not proved optimal.
pub(super) fn shortfall_warning<'a>(
    readings: impl IntoIterator<Item = &'a Reading>,
) -> Option<String> {
    let most = readings.into_iter().map(|reading| reading.shortfall).fold(0.0, f64::max);
    (most > 0.0).then(|| format!(
        "{FOUND_BY_SEARCH}, and are proved only to attain {:.0}% of the optimum; so figures may be too low, and small differences may come from the search",
        (100.0 * (1.0 - most)).floor()
    ))
}

/// Each distinct warning once, but only the first few: most differ in their numbers alone.
pub(super) fn gather_warnings<'a>(
    into: &mut Vec<String>,
    readings: impl IntoIterator<Item = &'a Reading>,
) {
    const MOST_WARNINGS: usize = 3;
    let words = |text: &str| text.replace(|letter: char| letter.is_ascii_digit(), "");
    for warning in readings.into_iter().flat_map(|reading| &reading.warnings) {
        if into.len() < MOST_WARNINGS && into.iter().all(|known| words(known) != words(warning)) {
            into.push(warning.clone());
        }
    }
}
