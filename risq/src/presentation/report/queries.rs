//! A query's part of the report: its plots, and a table of its last values.

use crate::core::results::REACHED;
use crate::presentation::draw::plot::{self, moment};
use crate::presentation::html::{self, Html, element, note, optional, table};
use crate::presentation::number::Unit;
use crate::presentation::plan;
use crate::presentation::section::{Scenario, Section};
use crate::presentation::thin;
use crate::studies::Plan;
use crate::{Form, Results};
use std::collections::HashMap;

const MOST_LINES: usize = 200;
const MOST_SCENARIOS: usize = 24;
const COLUMNS: usize = 4;
const MOST_COLUMNS: usize = 6 * COLUMNS;

/// One query's outcomes, with what the model says of each property.
pub struct Answered<'a> {
    pub section: Section<'a>,
    pub units: Vec<Unit>,
    pub descriptions: Vec<&'static str>,
}

impl<'a> Answered<'a> {
    pub fn all(plan: &Plan, results: &'a Results) -> Vec<Self> {
        let model = &plan.executable.model;
        let nodes = model.nodes.iter().map(|node| &node.name);
        let names = nodes.chain(model.variables.iter().map(|variable| &variable.name));
        let docs: HashMap<&str, &str> = names.map(|name| (&*name.text, &*name.doc)).collect();
        let answered = |section: Section<'a>| Self {
            units: plot::units(plan, &section),
            descriptions: (section.properties.iter())
                .map(|name| docs.get(name).copied().unwrap_or_default())
                .collect(),
            section,
        };
        Section::all(results).into_iter().map(answered).collect()
    }

    /// The properties, less a `P(reached)` that only says that the condition is sure to hold, and numbers that are 0 throughout.
    pub fn telling(&self) -> impl Iterator<Item = usize> {
        let is_sure = |scenario: &Scenario<'_>| {
            scenario.series(0).last().and_then(|row| row.value).is_some_and(|p| p > 1.0 - 1e-9)
        };
        let Section { properties, scenarios, .. } = &self.section;
        let skip = matches!(properties[..], [REACHED, _, ..]) && scenarios.iter().all(is_sure);
        let is_idle = move |&property: &usize| {
            let mut rows = scenarios.iter().flat_map(|scenario| scenario.series(property));
            self.units[property] == Unit::Number && rows.all(|row| row.value == Some(0.0))
        };
        (usize::from(skip)..properties.len())
            .filter(move |property| *property == 0 || !is_idle(property))
    }

    pub fn html(&self) -> Html {
        let section = &self.section;
        let first = section.scenarios[0].outcome;
        let timing = match section.steps[..] {
            [from, .., to] => format!("from step {from} to {to}"),
            _ => moment(section),
        };
        let explanation = match first.form {
            Form::When => {
                "P(reached) is the probability that the condition ever holds. The other values are \
                 averages over the runs that reach it, at the moment they first do; where no run \
                 does, there is no value."
            }
            Form::SteadyState => "Each value is the average over a run that goes on for ever.",
            Form::Steps => "",
        };
        let plots = plot::of_section(section, &self.units).into_iter();
        let plots: Html = plots.map(|svg| element("figure", Html::trusted(svg))).collect();
        let values = match section.scenarios[..] {
            [only] => self.line_for_each_property(only),
            _ => self.line_for_each_scenario(),
        };
        let heading = element("h2", format!("Query {}: {timing}", first.query));
        element(
            "section class=query",
            heading
                + note(plan::meaning(first).unwrap_or_default())
                + note(explanation)
                + optional("div class=plots", plots)
                + values,
        )
    }

    fn line_for_each_property(&self, scenario: Scenario<'_>) -> Html {
        let value =
            self.section.steps.last().map_or("Value".into(), |s| format!("Value at step {s}"));
        let headings = ["Property", "Description", &value, "Interval"].map(Html::from);
        let lines = self.units.iter().enumerate().take(MOST_LINES).map(|(property, &unit)| {
            let row = scenario.series(property).last();
            vec![
                self.section.properties[property].into(),
                self.descriptions[property].into(),
                html::value(row, unit),
                html::interval(row, unit).into(),
            ]
        });
        let share = thin::share(lines.len(), self.units.len(), "properties");
        table(headings.into(), lines.collect()) + thinned([share])
    }

    fn line_for_each_scenario(&self) -> Html {
        let section = &self.section;
        let shown = section.thinned(MOST_SCENARIOS);
        let properties: Vec<usize> = (0..self.units.len()).take(MOST_COLUMNS).collect();
        let columns = properties.len().div_ceil(properties.len().div_ceil(COLUMNS).max(1)).max(1);
        let tables = properties.chunks(columns).map(|properties| {
            let headings = properties.iter().map(|&property| {
                let step = section.steps.last().map(|_| moment(section));
                Html::from(section.properties[property])
                    + optional("small", step.unwrap_or_default())
            });
            let lines = shown.iter().map(|&scenario| {
                let cells = properties.iter().map(|&property| {
                    let (row, unit) = (scenario.series(property).last(), self.units[property]);
                    html::value(row, unit) + optional("small", html::interval(row, unit))
                });
                [section.label(scenario, ", ").into()].into_iter().chain(cells).collect()
            });
            table(["Scenario".into()].into_iter().chain(headings).collect(), lines.collect())
        });
        tables.collect::<Html>()
            + thinned([
                thin::share(shown.len(), section.scenarios.len(), "scenarios"),
                thin::share(properties.len(), self.units.len(), "properties"),
            ])
    }
}

fn thinned<const N: usize>(shares: [Option<String>; N]) -> Html {
    note(thin::note(shares))
}
