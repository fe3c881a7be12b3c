//! Where results go, and in which format.

use super::context::Context;
use super::gate::announce;
use super::output::Output;
use crate::{Error, Outcome, Parameters, Results};
use clap::{Args, ValueEnum};
use risq_studies::findings::Findings;
use risq_studies::render::blocks::ToBlocks;
use risq_studies::render::csv::ToCsv;
use risq_studies::render::findings::Finding;
use risq_studies::render::formats::write_json;
use risq_studies::render::{markdown, terminal};
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A sweep could repeat one warning a million times.
const MOST_MESSAGES: usize = 10;

#[derive(Args)]
pub(super) struct Printing {
    /// The format [default: by the extension of --output, or table]
    #[arg(long, value_name = "table|markdown|json|csv", hide_possible_values = true)]
    format: Option<Format>,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Verbosity {
    /// Say which method answered each query, and how fast
    #[arg(long)]
    verbose: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Table,
    #[value(alias = "md")]
    Markdown,
    Json,
    Csv,
}

/// The format that a file's extension names, if any.
pub(super) fn format_of<F: ValueEnum>(path: Option<&Path>) -> Option<F> {
    F::from_str(path?.extension()?.to_str()?, true).ok()
}

impl Printing {
    pub fn format(&self) -> Format {
        self.format.or_else(|| format_of(self.output.as_deref())).unwrap_or(Format::Table)
    }

    pub fn open(&self, context: &Context) -> Result<Output, Error> {
        context.output(self.output.as_deref())
    }

    /// Opens the output, does one of the analyses for decisions, and prints it. Other ranks only do their share.
    pub fn analyse<T: Finding>(
        &self,
        context: &Context,
        analysis: impl FnOnce() -> Result<Findings<T>, Error>,
    ) -> Result<(), Error> {
        let output = context.leads().then(|| self.open(context)).transpose()?;
        let findings = &analysis()?;
        let Some(output) = output else { return Ok(()) };
        self.write(findings, output)?;
        say_first(findings.results.iter().flat_map(T::warnings).cloned(), |text| {
            context.warn(text)
        });
        announce(&findings.requirements, context);
        Ok(())
    }

    /// Writes the results, and then their warnings.
    pub fn print(&self, results: &Results, output: Output, context: &Context) -> Result<(), Error> {
        self.write(results, output)?;
        warn(results, context);
        announce(&results.requirements, context);
        Ok(())
    }

    fn write<R>(&self, result: &R, mut output: Output) -> Result<(), Error>
    where
        R: ToBlocks + ToCsv + Serialize,
    {
        match self.format() {
            Format::Table => output.write_all(terminal::render(&result.blocks()).as_bytes())?,
            Format::Markdown => output.write_all(markdown::render(&result.blocks()).as_bytes())?,
            Format::Json => write_json(result, &mut output)?,
            Format::Csv => result.write_csv(&mut output)?,
        }
        output.finish()
    }
}

impl Verbosity {
    pub fn explain(&self, results: &Results, context: &Context) {
        let explain = |outcome: &Outcome| {
            let work = match (outcome.steps, outcome.states) {
                (Some(steps), _) => format!("{steps} steps"),
                (_, states) => format!("{} states", states.unwrap_or(0)),
            };
            let text =
                format!("{}; {work} in {:.3} s", outcome.algorithm.as_ref()?, outcome.seconds);
            Some(about(context, outcome.query, &outcome.attacker, &outcome.parameters, &text))
        };
        let notes = results.outcomes.iter().filter(|_| self.verbose).filter_map(explain);
        say_first(notes, |text| context.console.say(&format!("note: {text}\n")));
    }
}

fn about(
    context: &Context,
    query: usize,
    attacker: &str,
    parameters: &Parameters,
    text: &str,
) -> String {
    let scenario = parameters.describe_briefly(attacker, context.declarations());
    format!("query {query} ({scenario}): {text}")
}

/// Says what to know about the answers, and which are missing.
pub(super) fn warn(results: &Results, context: &Context) {
    let warnings = results.outcomes.iter().flat_map(
        |Outcome { query, attacker, parameters, warnings, .. }| {
            warnings.iter().map(|warning| about(context, *query, attacker, parameters, warning))
        },
    );
    say_first(warnings, |text| context.warn(text));
    let failures = results
        .failures
        .iter()
        .map(|each| about(context, each.query, &each.attacker, &each.parameters, &each.error));
    say_first(failures, |text| context.fail(text));
}

fn say_first(mut messages: impl Iterator<Item = String>, say: impl Fn(&str)) {
    messages.by_ref().take(MOST_MESSAGES).for_each(|message| say(&message));
    match messages.count() {
        0 => {}
        more => say(&format!("and {more} more, which --format json lists")),
    }
}
