//! What the analyses beyond `estimate` and `exact` return. Serialised, these are the command line's JSON.

use super::plan::Plan;
use crate::requirement::Verdict;
use crate::titles::Titles;
use crate::{Error, Outcome, Parameters, Phase, StrategySummary};
use risq_engines::core::cluster::AsJson;
use risq_engines::core::machine::Machine;
use risq_engines::core::plan::summary;
use risq_engines::core::ranges::Interval;
use risq_engines::simulation::stats::Confidence;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The results of one analysis, scenario by scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings<T> {
    /// The model's name.
    pub model: String,
    /// The command's name, such as `attacks`.
    pub method: String,
    /// The model's own value of every parameter. Tables name only the parameters that differ from it.
    #[serde(default)]
    pub defaults: Parameters,
    /// The title that tables show for a node, by the node's name. Nodes without a title are left out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub titles: BTreeMap<String, String>,
    /// In the order of the scenarios; the goal changes fastest.
    pub results: Vec<T>,
    /// Whether it was cancelled, so that results are missing or rest on less work than planned.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
    /// How many scenarios an interrupt left without all their results. They are the last ones.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unfinished: usize,
    /// How each requirement stands, if any was made.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Verdict>,
}

/// The scenario that a result is about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// The attacker's name. For a yearly loss, those of all attackers.
    pub attacker: String,
    /// The value of every parameter.
    pub parameters: Parameters,
    /// The defensive nodes that are absent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<String>,
    /// The attacks and countermeasures that the scenario takes as given at the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// The strategies of the attackers who choose well in this scenario.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strategies: Vec<StrategySummary>,
    /// If there is just one such strategy, its [`StrategySummary::ceiling`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<f64>,
    /// The attackers who act at random only because the model does not say, though their choices could matter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acting_at_random: Vec<String>,
}

/// A number, with an interval that holds the true value: surely if it is exact, and else with the confidence asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounded {
    /// The best estimate.
    pub value: f64,
    /// The interval's lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

impl AsJson for Bounded {}

#[doc(hidden)]
impl From<(f64, Interval)> for Bounded {
    fn from((value, Interval { low, high }): (f64, Interval)) -> Self {
        Self { value, low, high }
    }
}

#[doc(hidden)]
impl std::ops::Add for Bounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }
}

#[doc(hidden)]
impl std::iter::Sum for Bounded {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), std::ops::Add::add)
    }
}

impl Bounded {
    #[doc(hidden)]
    pub fn exactly(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// The factor must not be negative.
    pub(super) fn times(self, factor: f64) -> Self {
        self.map(|end| end * factor)
    }

    /// The function must never fall.
    pub(super) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { value: function(self.value), low: function(self.low), high: function(self.high) }
    }

    /// Whether it is 0 only because no run showed otherwise.
    #[doc(hidden)]
    pub fn is_unseen(self) -> bool {
        self.value == 0.0 && self.high > 0.0
    }

    /// `P(reached)`, for a `when` query.
    #[doc(hidden)]
    pub fn of_first_row(outcome: &Outcome) -> Option<Self> {
        let row = outcome.rows.first()?;
        Some(Self { value: row.value?, low: row.low?, high: row.high? })
    }

    /// Clopper and Pearson's interval. `open` more runs may have been hits too.
    pub(super) fn share(confidence: &mut Confidence, hits: u64, open: u64, runs: u64) -> Self {
        Self {
            value: hits as f64 / runs.max(1) as f64,
            low: confidence.at_least(hits, runs),
            high: confidence.at_most(hits + open, runs),
        }
    }
}

impl Setting {
    pub(super) fn for_all_attackers(machine: &Machine) -> Self {
        let campaigning =
            machine.model().attackers.iter().filter(|attacker| attacker.campaign_rate.is_some());
        Self {
            attacker: Vec::from_iter(campaigning.map(|attacker| &*attacker.name.text))
                .join(" and "),
            ..Self::of(machine)
        }
    }

    pub(super) fn of(machine: &Machine) -> Self {
        Self {
            attacker: machine.attacker().name.text.clone(),
            parameters: machine.named_parameters(),
            absent: machine.absent_names(),
            assumed: machine.assumed_names(),
            ..Self::default()
        }
    }

    /// Adds how these attackers choose. Those who play a strategy must have it.
    pub(super) fn played_by<'m>(
        mut self,
        plan: &Plan,
        machines: impl IntoIterator<Item = &'m Machine>,
    ) -> Self {
        for machine in machines {
            match summary(machine) {
                Some(strategy) => self.strategies.push(strategy),
                None if plan.acts_at_random(machine.attacker_index) => {
                    self.acting_at_random.push(machine.attacker().name.text.clone())
                }
                None => {}
            }
        }
        self.ceiling = if let [only] = &self.strategies[..] { Some(only.ceiling) } else { None };
        self
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// Whether some work may have been cut short. Ranks can differ in this, so it must not decide what they do together.
pub(super) fn was_interrupted(plan: &Plan) -> bool {
    plan.is_stopped() || plan.hooks.cancel.is_cancelled()
}

/// Analyses each scenario in turn, after checking all of them. An interrupt keeps what is finished.
pub(super) fn for_each_scenario<T>(
    plan: &Plan,
    method: &str,
    mut analyse: impl FnMut(&Machine, &mut Vec<T>) -> Result<(), Error>,
) -> Result<Findings<T>, Error> {
    let scenarios = plan.counted_scenarios()?;
    let mut results = Vec::new();
    (1..scenarios).try_for_each(|scenario| {
        plan.hooks.check().and_then(|()| plan.machine(scenario).map(drop))
    })?;
    let mut unfinished = scenarios;
    for scenario in (0..scenarios).take_while(|_| !plan.is_stopped()) {
        match analyse(&plan.machine(scenario)?, &mut results) {
            Err(Error::Cancelled) => break,
            other => other?,
        }
        unfinished -= 1;
        if plan.is_sweep() {
            plan.hooks.report(Phase::Sweeping, scenario as u64 + 1, Some(scenarios as u64));
        }
    }
    if results.is_empty() {
        return Err(Error::Cancelled);
    }
    let model = &plan.executable.model;
    Ok(Findings {
        model: model.name.text.clone(),
        defaults: crate::results::defaults(model),
        titles: Titles::of_nodes(model).0,
        method: method.to_owned(),
        results,
        interrupted: was_interrupted(plan),
        unfinished,
        requirements: Vec::new(),
    })
}
