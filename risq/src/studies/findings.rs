//! What the analyses beyond `estimate` and `exact` return. Serialised, these are the command line's JSON.

use super::plan::Plan;
use crate::core::machine::Machine;
use crate::{Error, Parameters, Phase};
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

impl Setting {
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
