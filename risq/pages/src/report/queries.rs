//! Each query has a part of the report: its plots, and the same tables that a terminal shows.

use crate::draw::plot::{self, moment};
use crate::{Form, Results};
use risq_engines::core::results::REACHED;
use risq_studies::Plan;
use risq_studies::render::blocks::Block;
use risq_studies::render::html::{self, Html, element, note, optional};
use risq_studies::render::number::Unit;
use risq_studies::render::plan;
use risq_studies::render::section::{Scenario, Section};
use risq_studies::render::table;
use risq_studies::titles::Titles;
use std::collections::HashMap;

/// A query with more scenarios tells only the strategies of the first.
const MOST_STRATEGIES: usize = 8;

/// One query's outcomes, with what the model says of each property.
pub struct Answered<'a> {
    pub section: Section<'a>,
    pub units: Vec<Unit>,
    pub descriptions: Vec<&'a str>,
}

impl<'a> Answered<'a> {
    pub fn all(plan: &'a Plan, results: &'a Results) -> Vec<Self> {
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
            _ => "",
        };
        let plots = plot::of_section(section, &self.units).into_iter();
        let plots: Html = plots.map(|svg| element("figure", Html::trusted(svg))).collect();
        let described = section.properties.iter().zip(&self.descriptions);
        let described = described.filter(|(_, text)| !text.is_empty());
        let mut blocks = table::values(section);
        blocks.push(Block::Labelled(
            described.map(|(name, text)| (format!("{name}:"), (*text).to_owned())).collect(),
        ));
        let strategies = section
            .scenarios
            .iter()
            .take(MOST_STRATEGIES)
            .filter_map(|scenario| scenario.outcome.strategy());
        blocks.extend(strategies.map(|strategy| plan::in_short(&strategy, &Titles::default())));
        let heading = element("h2", format!("Query {}: {timing}", first.query));
        element(
            "section class=query",
            heading
                + note(plan::meaning(first).unwrap_or_default())
                + note(explanation)
                + optional("div class=plots", plots)
                + html::render(&blocks),
        )
    }
}
