//! Results as CSV.

use crate::Results;
use std::borrow::Cow;
use std::io::{self, Write};

const COLUMNS: [&str; 8] =
    ["attacker", "query", "property", "step", "value", "low", "high", "guarantee"];

pub(crate) fn write_csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let first = results.outcomes.iter().take(1);
    let names: Vec<&str> =
        first.flat_map(|outcome| outcome.parameters.iter().map(|(name, _)| name)).collect();
    let headings = names.iter().map(|name| parameter_heading(name));
    writer.write_record(COLUMNS.map(String::from).into_iter().chain(headings))?;
    for outcome in &results.outcomes {
        let parameters: Vec<_> = names.iter().map(|name| outcome.parameters.get(name)).collect();
        let optimum = outcome.optimum.map(|optimum| format!(" ({optimum})")).unwrap_or_default();
        let mark = optimum + if outcome.interrupted { " (interrupted)" } else { "" };
        for row in &outcome.rows {
            writer.serialize((
                (as_text(&outcome.attacker), outcome.query, as_text(&row.property), row.step),
                (row.value, row.low, row.high, format_args!("{}{mark}", row.guarantee)),
                &parameters,
            ))?;
        }
    }
    writer.flush()
}

/// A script that looks columns up by name must not find a parameter where it wants `value`.
fn parameter_heading(name: &str) -> String {
    if COLUMNS.contains(&name) { format!("{name} (parameter)") } else { as_text(name).into() }
}

/// A leading apostrophe stops a spreadsheet from reading `-x` as a formula or `1/3` as a date.
pub(super) fn as_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_numeric =
        text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic);
    if is_formula || is_numeric || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
