//! Results are a flat list of outcomes, but tables and plots show one query at a time. A [`Section`] gathers a
//! query's outcomes, and works out which settings vary between its scenarios and which they share.

use super::blocks::Block;
use crate::render::thin;
use crate::{Form, Outcome, Parameters, Results, Row};
use risq_engines::core::words::{assuming, counted, grouped, shortest, without};
use std::collections::HashSet;

const FEWEST_VALUES: usize = 3;

/// Marks a scenario whose analysis was cut short.
pub const INTERRUPTED: &str = "!";

pub struct Section<'a> {
    /// Never empty.
    pub scenarios: Vec<Scenario<'a>>,
    /// What differs between the scenarios.
    pub axes: Vec<Axis<'a>>,
    /// The name of each property.
    pub properties: Vec<&'a str>,
    /// The steps of a step query; otherwise empty.
    pub steps: Vec<u64>,
}

#[derive(Clone, Copy)]
pub struct Scenario<'a> {
    pub outcome: &'a Outcome,
    rows_per_property: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Axis<'a> {
    Attacker,
    Parameter(&'a str),
}

impl<'a> Section<'a> {
    pub fn all(results: &'a Results) -> Vec<Self> {
        let mut queries: Vec<Vec<&Outcome>> = Vec::new();
        for outcome in &results.outcomes {
            match queries.iter_mut().find(|outcomes| outcomes[0].query == outcome.query) {
                Some(outcomes) => outcomes.push(outcome),
                None => queries.push(vec![outcome]),
            }
        }
        queries.iter().map(|outcomes| Self::new(outcomes)).collect()
    }

    fn new(outcomes: &[&'a Outcome]) -> Self {
        let first = outcomes[0];
        let rows = outcomes.iter().map(|outcome| &outcome.rows).max_by_key(|rows| rows.len());
        let rows = rows.unwrap_or(&first.rows);
        // Two properties may have one name, so a series ends where the steps stop rising.
        let series = rows.chunk_by(|row, next| row.step < next.step).next().unwrap_or_default();
        let rows_per_property = series.len().max(1);
        let differs = |axis: &Axis<'_>| outcomes.iter().any(|other| !axis.agrees(first, other));
        let properties = rows.iter().step_by(rows_per_property).filter(|row| is_listed(first, row));
        Self {
            scenarios: outcomes
                .iter()
                .map(|outcome| Scenario { outcome, rows_per_property })
                .collect(),
            axes: Axis::all(first).filter(differs).collect(),
            properties: properties.map(|row| &*row.property).collect(),
            steps: series.iter().filter_map(|row| row.step).collect(),
        }
    }

    /// Names the query and says when it measures.
    pub fn heading(&self) -> String {
        let first = self.scenarios[0].outcome;
        let timing = match (first.form, &self.steps[..]) {
            (Form::When, _) => format!(": when {}", first.condition.as_deref().unwrap_or("…")),
            (Form::SteadyState, _) => ": at steady state".to_owned(),
            (_, [step]) => format!(": at step {step}"),
            (_, [from, next, ..]) => {
                format!(
                    ": from step {from} to {} by {}",
                    self.steps[self.steps.len() - 1],
                    next - from
                )
            }
            (_, []) => String::new(),
        };
        format!("Query {}{timing}", first.query)
    }

    /// The settings that all scenarios have in common, except parameters that have the value in `defaults`.
    pub fn shared(&self, defaults: &Parameters) -> String {
        let first = self.scenarios[0].outcome;
        let is_default = |axis: &Axis<'_>| match *axis {
            Axis::Attacker => false,
            Axis::Parameter(name) => defaults.get(name) == first.parameters.get(name),
        };
        let shared = Axis::all(first).filter(|axis| !self.axes.contains(axis) && !is_default(axis));
        Vec::from_iter(shared.map(|axis| axis.setting(first))).join(", ")
    }

    /// The work that the query took, in all its scenarios. A report leaves the time out, since its bytes must repeat.
    pub fn effort(&self, with_time: bool) -> String {
        let outcomes = || self.scenarios.iter().map(|scenario| scenario.outcome);
        let first = self.scenarios[0].outcome;
        let total = |count: fn(&Outcome) -> Option<u64>| {
            outcomes().filter_map(count).reduce(u64::saturating_add)
        };
        let count = self.scenarios.len() as u64;
        let in_all = if count > 1 { " in all" } else { "" };
        let undecided = total(|outcome| outcome.undecided).filter(|&runs| runs > 0);
        let seconds: f64 = outcomes().map(|outcome| outcome.seconds).sum();
        let parts = [
            (count > 1).then(|| counted(count, "scenario")),
            total(|outcome| outcome.runs).map(|runs| counted(runs, "run") + in_all),
            undecided.map(|runs| format!("{} undecided", grouped(runs))),
            total(|outcome| outcome.states).map(|states| counted(states, "state") + in_all),
            total(|outcome| outcome.transitions).map(|count| counted(count, "transition")),
            first.alpha.map(confidence),
            first.seed.map(|seed| format!("seed {seed}")),
            with_time.then(|| format!("{seconds:.3} s")),
            outcomes()
                .any(|outcome| outcome.interrupted)
                .then(|| format!("interrupted ({INTERRUPTED})")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// The scenarios that a table has lines for. Thins the longest axes first, so that
    /// what is left is still a grid.
    pub fn thinned(&self, most_lines: usize) -> Vec<Scenario<'a>> {
        let mut kept = self.scenarios.clone();
        let values: Vec<Vec<String>> = self.axes.iter().map(|&axis| axis.distinct(&kept)).collect();
        let lines = |most: usize| {
            let counts = values.iter().map(|values| thin::evenly(values.len(), most).len());
            counts.fold(1, usize::saturating_mul)
        };
        let most = (FEWEST_VALUES..=most_lines).rev().find(|&most| lines(most) <= most_lines);
        for (axis, values) in self.axes.iter().zip(&values) {
            let indices = thin::evenly(values.len(), most.unwrap_or(FEWEST_VALUES));
            let chosen: HashSet<&String> = indices.iter().map(|&index| &values[index]).collect();
            kept.retain(|scenario| chosen.contains(&axis.value(scenario.outcome)));
        }
        thin::evenly(kept.len(), most_lines).iter().map(|&index| kept[index]).collect()
    }

    /// The scenario's place on each axis, marked if it was interrupted.
    pub fn label(&self, scenario: Scenario<'_>, separator: &str) -> String {
        let settings = self.axes.iter().map(|axis| axis.setting(scenario.outcome));
        settings.collect::<Vec<_>>().join(separator) + &scenario.mark()
    }
}

fn is_listed(outcome: &Outcome, row: &Row) -> bool {
    !outcome.unlisted.contains(&row.property)
}

/// The attacker and the parameters that differ from `defaults`, such as `Thief, Budget = 50`.
pub fn scenario_name(attacker: &str, parameters: &Parameters, defaults: &Parameters) -> String {
    let mut changed = parameters.clone();
    changed.0.retain(|(name, value)| defaults.get(name) != Some(*value));
    changed.describe_with(attacker)
}

/// What the scenario lacks, and what it takes as given.
pub fn scenario_notes(absent: &[String], assumed: &[String]) -> impl Iterator<Item = Block> {
    let note = |clause: String, word: &str| {
        let (_, names) = clause.strip_prefix(", ")?.split_once(' ')?;
        Some(Block::Note(format!("{word} {names}.")))
    };
    [note(without(absent), "Without"), note(assuming(assumed), "Assuming")].into_iter().flatten()
}

pub fn confidence(alpha: f64) -> String {
    if alpha < 1e-6 {
        return format!("confidence 1 - {alpha:e}");
    }
    format!("{}% confidence", shortest(((1.0 - alpha) * 1e12).round() / 1e10))
}

impl<'a> Scenario<'a> {
    /// A property's rows, step by step. An interrupted outcome may have none.
    pub fn series(self, property: usize) -> &'a [Row] {
        let mut all = self.outcome.rows.chunks(self.rows_per_property);
        // Without a filter `nth` takes one step, which matters where there are many properties.
        let series = if self.outcome.unlisted.is_empty() {
            all.nth(property)
        } else {
            all.filter(|rows| is_listed(self.outcome, &rows[0])).nth(property)
        };
        series.unwrap_or_default()
    }

    pub fn mark(self) -> String {
        if self.outcome.interrupted { format!(" {INTERRUPTED}") } else { String::new() }
    }
}

impl<'a> Axis<'a> {
    fn all(outcome: &'a Outcome) -> impl Iterator<Item = Self> {
        let parameters = outcome.parameters.iter().map(|(name, _)| Self::Parameter(name));
        [Self::Attacker].into_iter().chain(parameters)
    }

    fn agrees(self, one: &Outcome, other: &Outcome) -> bool {
        match self {
            Self::Attacker => one.attacker == other.attacker,
            Self::Parameter(name) => one.parameters.get(name) == other.parameters.get(name),
        }
    }

    pub fn name(self) -> &'a str {
        if let Self::Parameter(name) = self { name } else { "attacker" }
    }

    pub fn value(self, outcome: &Outcome) -> String {
        match self {
            Self::Attacker => outcome.attacker.clone(),
            Self::Parameter(name) => outcome.parameters.get(name).map(shortest).unwrap_or_default(),
        }
    }

    pub fn distinct(self, scenarios: &[Scenario<'_>]) -> Vec<String> {
        let mut seen = HashSet::new();
        let values = scenarios.iter().map(|scenario| self.value(scenario.outcome));
        values.filter(|value| seen.insert(value.clone())).collect()
    }

    pub fn setting(self, outcome: &Outcome) -> String {
        match self {
            Self::Attacker => self.value(outcome),
            Self::Parameter(name) => format!("{name} = {}", self.value(outcome)),
        }
    }
}
