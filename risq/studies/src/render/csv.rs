//! Writes results as CSV, for spreadsheets and scripts.
//!
//! A row starts with the attacker and ends with the value of every parameter, so it can be read without the others.

use super::findings::{Finding, cell};
use crate::findings::Findings;
use crate::{Outcome, Parameters, Results};
use serde::Serialize;
use std::borrow::Cow;
use std::io::{self, Write};

const COLUMNS: [&str; 7] = ["query", "property", "step", "value", "low", "high", "guarantee"];

pub trait ToCsv {
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()>;
}

impl ToCsv for Results {
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = self.outcomes.first().map(|first| first.parameters.clone()).unwrap_or_default();
        let rows = self.outcomes.iter().flat_map(|outcome| {
            let Outcome { attacker, query, parameters, optimum, interrupted, .. } = outcome;
            let values = Vec::from_iter(first.iter().map(|(name, _)| parameters.get(name)));
            let optimum = optimum.map(|optimum| format!(" ({optimum})")).unwrap_or_default();
            let mark = optimum + if *interrupted { " (interrupted)" } else { "" };
            outcome.rows.iter().map(move |row| {
                let about = (as_text(attacker), query, as_text(&row.property), row.step);
                let guarantee = format!("{}{mark}", row.guarantee);
                (about, row.value, row.low, row.high, guarantee, values.clone())
            })
        });
        write(out, COLUMNS.map(String::from).into(), &first, rows)
    }
}

impl<T: Finding> ToCsv for Findings<T> {
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(first) = self.results.first() else { return Ok(()) };
        let rows = self.results.iter().flat_map(|result| {
            let setting = result.setting();
            let values = Vec::from_iter(setting.parameters.iter().map(|(_, value)| cell(value)));
            result.records().1.into_iter().map(move |row| (&setting.attacker, row, values.clone()))
        });
        write(out, first.records().0, &first.setting().parameters, rows)
    }
}

/// `headings` names the columns between the attacker and the parameters.
fn write(
    out: &mut dyn Write,
    mut headings: Vec<String>,
    parameters: &Parameters,
    mut rows: impl Iterator<Item: Serialize>,
) -> io::Result<()> {
    headings.insert(0, "attacker".to_owned());
    // A script that looks columns up by name must not find a parameter where it wants `value`.
    let names = parameters.iter().map(|(name, _)| match headings.iter().any(|own| own == name) {
        true => format!("{name} (parameter)"),
        false => as_text(name).into(),
    });
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(headings.iter().cloned().chain(names))?;
    rows.try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

/// A leading apostrophe stops a spreadsheet from reading `-x` as a formula or `1/3` as a date.
fn as_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_numeric =
        text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic);
    if is_formula || is_numeric || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
