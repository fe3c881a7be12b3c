//! Results as a table: a section for each query, laid out to suit the number of scenarios.

mod compared;
mod single;
mod sweep;

use super::number::{ABSENT, ASYMPTOTIC};
use super::plan;
use super::section::{INTERRUPTED, Section};
use super::sheet::{Titles, to_text};
use super::text::paragraph;
use crate::Row;
use crate::core::words::counted;
use crate::{Guarantee, Method, Results};
use risq_language::text::list;
use std::collections::BTreeSet;

/// Up to this many scenarios get a column each. More get a row each.
const MOST_COLUMNS: usize = 8;
/// More scenarios have their plans in JSON only.
const MOST_PLANS: usize = 4;

pub fn render(results: &Results) -> String {
    let mut rows = results.outcomes.iter().flat_map(|outcome| &outcome.rows);
    let method = match results.method {
        Method::Exact if rows.all(Row::is_point) => "exact values",
        Method::Exact => "values with proved bounds",
        Method::Estimate => "estimates",
    };
    let title = format!("{}: {method}, {} semantics", results.model, results.semantics);
    let mut text = paragraph("", &title);
    for section in Section::all(results) {
        text += &format!("\n{}\n", section.heading());
        text += &match section.scenarios.len() {
            1 => single::render(&section),
            ..=MOST_COLUMNS => compared::render(&section),
            _ => sweep::render(&section),
        };
        for &scenario in section.scenarios.iter().filter(|_| section.scenarios.len() <= MOST_PLANS)
        {
            let blocks = plan::sheet(scenario.outcome, &Titles::default());
            if !blocks.is_empty() {
                let label = if section.scenarios.len() > 1 {
                    paragraph("", &format!("{}:", section.label(scenario, ", ")))
                } else {
                    String::new()
                };
                text += &format!("\n{label}{}", to_text(&blocks));
            }
        }
    }
    if !results.failures.is_empty() {
        let queries = BTreeSet::from_iter(results.failures.iter().map(|failure| failure.query));
        let queries = list(queries.iter().map(|query| format!("query {query}")), MOST_COLUMNS);
        let missing = counted(results.failures.len() as u64, "answer");
        text += &format!(
            "\n{}",
            paragraph("Missing: ", &format!("{missing}, because {queries} failed"))
        );
    }
    let legend = legend(results);
    if legend.is_empty() { text } else { format!("{text}\n{legend}") }
}

fn legend(results: &Results) -> String {
    let rows = || results.outcomes.iter().flat_map(|outcome| &outcome.rows);
    let entries = [
        (
            rows().any(|row| row.guarantee == Guarantee::Asymptotic),
            ASYMPTOTIC,
            "asymptotic: the interval reaches its confidence only as runs grow many and long; `exact` has no such doubt",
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
    used.map(|(_, sign, meaning)| paragraph(&format!("{sign} "), meaning)).collect()
}
