//! The `simulate` command, and the model's `simulate` block.

use super::context::Context;
use super::exact::Size;
use super::options::Selection;
use super::output::Output;
use super::printing::format_of;
use super::values::count;
use crate::runtime::Request;
use crate::trace::{Deadlocks, Trace};
use crate::{Error, Exact};
use clap::{Args, ValueEnum};
use risq_studies::render::blocks::ToBlocks;
use risq_studies::render::formats::write_json;
use risq_studies::render::{markdown, terminal};
use risq_studies::trace::horizon;
use serde::Serialize;
use std::io::Write;
use std::path::PathBuf;

const DEFAULT_STEPS: u64 = 100;
pub(super) const MOST_SCENARIOS: usize = 100;

#[derive(Args)]
#[group(skip)]
#[command(mut_args(|option| if matches!(option.get_id().as_str(), "query" | "ask" | "max_states") { option.requires("optimal") } else { option }))]
pub(super) struct Options {
    #[command(flatten)]
    selection: Selection,
    /// Follow the optimal attacker towards the first `when` query chosen
    #[arg(long, conflicts_with = "runs")]
    optimal: bool,
    #[command(flatten)]
    size: Size,
    #[command(flatten)]
    settings: TraceOptions,
    /// The format [default: by the extension of --output, or table]
    #[arg(long, value_name = "table|markdown|json", hide_possible_values = true)]
    format: Option<Format>,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Args, Default)]
pub(super) struct TraceOptions {
    /// The same seed gives the same run [default: the model's, or 0]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    pub seed: Option<u64>,
    /// Stop after this many steps [default: the model's, or 100]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    pub steps: Option<u64>,
    /// Runs behind the summary of deadlocks [default: by model size]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    pub runs: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    #[value(alias = "text")]
    Table,
    #[value(alias = "md")]
    Markdown,
    Json,
}

#[derive(Serialize)]
struct Document<'a> {
    model: &'a str,
    method: &'a str,
    results: &'a [Simulation],
}

#[derive(Serialize)]
struct Simulation {
    #[serde(flatten)]
    trace: Trace,
    /// Not for the optimal attacker, who stops once its query is decided.
    #[serde(skip_serializing_if = "Option::is_none")]
    deadlocks: Option<Deadlocks>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.selection.request(context)?;
    check(&request)?;
    let path = options.output.as_deref();
    write(
        &request,
        &options.settings,
        options.optimal.then(|| options.size.settings()).as_ref(),
        options.format.or_else(|| format_of(path)),
        context.output(path)?,
    )
}

/// Refuses a request with too many scenarios, or an invalid one.
pub(super) fn check(request: &Request) -> Result<(), Error> {
    let plan = request.plan()?;
    match plan.scenarios() {
        count @ ..=MOST_SCENARIOS => (0..count).try_for_each(|each| plan.machine(each).map(drop)),
        count => Err(Error::request(format!(
            "that would trace {count} scenarios, and the limit is {MOST_SCENARIOS}; \
             `estimate` and `exact` take larger sweeps"
        ))),
    }
}

pub(super) fn write(
    request: &Request,
    settings: &TraceOptions,
    optimal: Option<&Exact>,
    format: Option<Format>,
    mut output: Output,
) -> Result<(), Error> {
    let results = &simulate(request, settings, optimal)?;
    match format.unwrap_or(Format::Table) {
        Format::Json => {
            let model = request.model.name();
            write_json(&Document { model, method: "simulate", results }, &mut output)?;
        }
        format => {
            let render =
                if matches!(format, Format::Table) { terminal::render } else { markdown::render };
            for (index, Simulation { trace, deadlocks }) in results.iter().enumerate() {
                let mut blocks = trace.blocks();
                blocks.extend(deadlocks.iter().flat_map(ToBlocks::blocks));
                write!(output, "{}{}", if index > 0 { "\n" } else { "" }, render(&blocks))?;
            }
        }
    }
    output.finish()
}

fn simulate(
    request: &Request,
    settings: &TraceOptions,
    optimal: Option<&Exact>,
) -> Result<Vec<Simulation>, Error> {
    let own = request.model.executable.model.simulate.clone().unwrap_or_default();
    let seed = settings.seed.or(own.seed).unwrap_or(0);
    let steps = settings.steps.or(own.steps).unwrap_or(DEFAULT_STEPS);
    let (traces, deadlocks) = match optimal {
        Some(options) => (request.optimal_traces(options, seed, steps)?, Vec::new()),
        None => {
            (request.traces(seed, steps)?, request.deadlocks(settings.runs, horizon(steps), seed)?)
        }
    };
    let mut deadlocks = deadlocks.into_iter();
    Ok(traces.into_iter().map(|trace| Simulation { trace, deadlocks: deadlocks.next() }).collect())
}
