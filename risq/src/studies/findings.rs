//! What the analyses beyond `estimate` and `exact` return. Serialised, these are the command line's JSON.

use super::plan::Plan;
use crate::core::machine::Machine;
use crate::engines::simulation::stats::Confidence;
use crate::{Error, Outcome, Parameters, Phase};
use serde::{Deserialize, Serialize};

/// The results of one analysis, scenario by scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings<T> {
    /// The model's name.
    pub model: String,
    /// The command's name, such as `attacks`.
    pub method: String,
    /// In the order of the scenarios; the goal changes fastest.
    pub results: Vec<T>,
    /// Whether it was cancelled, so that results are missing or rest on less work than planned.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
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

impl Bounded {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// `P(reached)`, for a `when` query.
    pub(crate) fn of_first_row(outcome: &Outcome) -> Option<Self> {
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
        }
    }
}

/// Analyses each scenario in turn, after checking all of them. An interrupt keeps what is finished.
pub(super) fn for_each_scenario<T>(
    plan: &Plan,
    method: &str,
    mut analyse: impl FnMut(&Machine, &mut Vec<T>) -> Result<(), Error>,
) -> Result<Findings<T>, Error> {
    let (scenarios, mut results) = (plan.counted_scenarios()?, Vec::new());
    (1..scenarios).try_for_each(|scenario| plan.machine(scenario).map(drop))?;
    for scenario in (0..scenarios).take_while(|_| !plan.is_stopped()) {
        match analyse(&plan.machine(scenario)?, &mut results) {
            Err(Error::Cancelled) => break,
            other => other?,
        }
        if plan.is_sweep() {
            plan.hooks.report(Phase::Sweeping, scenario as u64 + 1, Some(scenarios as u64));
        }
    }
    if results.is_empty() {
        return Err(Error::Cancelled);
    }
    let model = plan.executable.model.name.text.clone();
    Ok(Findings { model, method: method.to_owned(), results, interrupted: plan.is_stopped() })
}
