//! Results as a table: a section for each query, laid out to suit the number of scenarios.

mod compared;
mod single;
mod sweep;

use super::number::{ABSENT, ASYMPTOTIC};
use super::section::{INTERRUPTED, Section};
use super::text::paragraph;
use crate::core::words::counted;
use crate::{Guarantee, Method, Results};
use risq_language::text::list;
use std::collections::BTreeSet;

/// Up to this many scenarios get a column each. More get a row each.
const MOST_COLUMNS: usize = 8;

pub fn render(results: &Results) -> String {
    let method = if results.method == Method::Exact { "exact values" } else { "estimates" };
    let title = format!("{}: {method}, {} semantics", results.model, results.semantics);
    let mut text = paragraph("", &title);
    for section in Section::all(results) {
        text += &format!("\n{}\n", section.heading());
        text += &match section.scenarios.len() {
            1 => single::render(&section),
            ..=MOST_COLUMNS => compared::render(&section),
            _ => sweep::render(&section),
        };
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
