//! Describes the results of `estimate` and `exact`, query by query.
//!
//! The values come first, in a layout that suits the number of scenarios. What they rest on comes after them.

mod compared;
mod single;
mod sweep;

use super::blocks::{Block, Column, ToBlocks, table};
use super::number::{ABSENT, ASYMPTOTIC, Unit};
use super::plan;
use super::section::{INTERRUPTED, Section, scenario_notes};
use crate::Row;
use crate::titles::Titles;
use crate::{Guarantee, Method, Results, StrategySummary};
use risq_engines::core::words::counted;
use risq_language::text::list;
use std::collections::BTreeSet;

/// Up to this many scenarios get a column each. More get a row each.
const MOST_COLUMNS: usize = 8;
/// More scenarios have their plans in JSON only.
const MOST_PLANS: usize = 4;

impl ToBlocks for Results {
    fn blocks(&self) -> Vec<Block> {
        let mut rows = self.outcomes.iter().flat_map(|outcome| &outcome.rows);
        let method = match self.method {
            Method::Exact if rows.all(Row::is_point) => "exact values",
            Method::Exact => "values with proved bounds",
            _ => "estimates",
        };
        let title = format!("{}: {method}, {} semantics", self.model, self.semantics);
        let mut blocks = vec![Block::Title(title)];
        let mut told = Vec::new();
        for section in Section::all(self) {
            let first = section.scenarios[0].outcome;
            let shared = section.shared(&self.defaults);
            blocks.push(Block::Heading(section.heading()));
            blocks.extend((!shared.is_empty()).then_some(Block::Note(shared)));
            blocks.extend(values(&section));
            blocks.extend(plan::meaning(first).map(Block::Note));
            blocks.extend(scenario_notes(&first.absent, &first.assumed));
            blocks.push(Block::Note(section.effort(true)));
            blocks.extend(plans(&section, &mut told));
        }
        blocks.extend(at_random(self));
        if !self.failures.is_empty() {
            let queries = BTreeSet::from_iter(self.failures.iter().map(|failure| failure.query));
            let queries = list(queries.iter().map(|query| format!("query {query}")), MOST_COLUMNS);
            let missing = counted(self.failures.len() as u64, "answer");
            blocks.push(Block::Text(format!("Missing: {missing}, because {queries} failed")));
        }
        blocks.push(legend(self));
        blocks
    }
}

/// The tables of one query.
pub fn values(section: &Section<'_>) -> Vec<Block> {
    match section.scenarios.len() {
        1 => single::blocks(section),
        ..=MOST_COLUMNS => compared::blocks(section),
        _ => sweep::blocks(section),
    }
}

/// The line about attackers who act at random, if the results have any.
fn at_random(results: &Results) -> Option<Block> {
    let random = results.outcomes.iter().filter(|outcome| outcome.acts_at_random);
    let names = BTreeSet::from_iter(random.map(|outcome| &outcome.attacker));
    plan::at_random(&Vec::from_iter(names.into_iter().cloned()))
}

/// A `best` attacker has one strategy for all queries, so those that have been `told` are left out.
fn plans(section: &Section<'_>, told: &mut Vec<StrategySummary>) -> Vec<Block> {
    let count = section.scenarios.len();
    if count > MOST_PLANS {
        return ceilings(section);
    }
    let mut blocks = Vec::new();
    for &scenario in &section.scenarios {
        let Some(strategy) = scenario
            .outcome
            .strategy()
            .filter(|each| each.goals.is_empty() || !told.contains(each))
        else {
            continue;
        };
        if count > 1 {
            blocks.push(Block::Text(format!("{}:", section.label(scenario, ", "))));
        }
        blocks.extend(plan::blocks(&strategy, &Titles::default()));
        told.push(strategy);
    }
    blocks
}

/// For scenarios that are too many for their plans: what each strategy attains, beside its ceiling.
fn ceilings(section: &Section<'_>) -> Vec<Block> {
    let all = || section.scenarios.iter().filter_map(|scenario| scenario.outcome.strategy());
    if all().all(|strategy| strategy.is_optimal()) {
        let note = "Each strategy is optimal, so it attains its ceiling. JSON holds the plans.";
        return Vec::from_iter(all().next().map(|_| Block::Note(note.into())));
    }
    let mut shown = section.thinned(sweep::MOST_LINES);
    shown.retain(|scenario| scenario.outcome.ceiling.is_some());
    let show = |value: Option<f64>| value.map_or(ABSENT.into(), |value| Unit::Number.show(value));
    let columns = vec![
        Column::of("scenario", &shown, |&scenario| section.label(scenario, ", ")),
        Column::of("its strategy attains", &shown, |scenario| {
            scenario.outcome.attained.map_or("see the rows".into(), |value| show(Some(value)))
        }),
        Column::of("none can exceed", &shown, |scenario| show(scenario.outcome.ceiling)),
    ];
    vec![table(columns), Block::Note("JSON holds the plans.".into())]
}

/// Explains the signs that the tables use.
pub fn legend(results: &Results) -> Block {
    let rows = || results.outcomes.iter().flat_map(|outcome| &outcome.rows);
    let entries = [
        (
            rows().any(|row| row.guarantee == Guarantee::Asymptotic),
            ASYMPTOTIC,
            "asymptotic: the interval reaches its confidence only as runs grow many and long; an exact analysis has no such doubt",
        ),
        (
            rows().any(|row| row.value.is_none()),
            ABSENT,
            "no value: the condition was never reached, or no run was finished",
        ),
        (
            results.interrupted(),
            INTERRUPTED,
            "interrupted: only the finished runs count, and analyses that had not begun are missing",
        ),
    ];
    let used = entries.iter().filter(|(is_used, ..)| *is_used);
    Block::Labelled(used.map(|&(_, sign, text)| (format!("{sign} "), text.to_owned())).collect())
}
