//! The `simulate` command, and the model's `simulate` block.

use super::context::Context;
use super::exact::Size;
use super::options::Selection;
use super::output::Output;
use super::printing::format_of;
use super::values::count;
use crate::engines::trace::{self, Deadlocks, Trace};
use crate::presentation::results::write_json;
use crate::studies::{Plan, optimal_trace};
use crate::{Error, Exact};
use clap::{Args, ValueEnum};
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
    #[arg(long, value_name = "table|json", hide_possible_values = true)]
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
    let plan = options.selection.plan(context)?;
    check(&plan)?;
    let path = options.output.as_deref();
    write(
        &plan,
        &options.settings,
        options.optimal.then(|| options.size.settings()).as_ref(),
        options.format.or_else(|| format_of(path)),
        context.output(path)?,
    )
}

/// Refuses a plan with too many scenarios, or an invalid one.
pub(super) fn check(plan: &Plan) -> Result<(), Error> {
    match plan.scenarios() {
        count @ ..=MOST_SCENARIOS => (0..count).try_for_each(|each| plan.machine(each).map(drop)),
        count => Err(Error::request(format!(
            "that would trace {count} scenarios, and the limit is {MOST_SCENARIOS}; \
             `estimate` and `exact` take larger sweeps"
        ))),
    }
}

pub(super) fn write(
    plan: &Plan,
    settings: &TraceOptions,
    optimal: Option<&Exact>,
    format: Option<Format>,
    mut output: Output,
) -> Result<(), Error> {
    let scenarios =
        (0..plan.scenarios()).map(|scenario| simulate(plan, scenario, settings, optimal));
    let results = &scenarios.collect::<Result<Vec<_>, _>>()?;
    match format.unwrap_or(Format::Table) {
        Format::Json => {
            let model = &plan.executable.model.name.text;
            write_json(&Document { model, method: "simulate", results }, &mut output)?;
        }
        Format::Table => {
            for (index, Simulation { trace, deadlocks }) in results.iter().enumerate() {
                write!(output, "{}{trace}", if index > 0 { "\n" } else { "" })?;
                deadlocks.iter().try_for_each(|deadlocks| write!(output, "\n{deadlocks}"))?;
            }
        }
    }
    output.finish()
}

fn simulate(
    plan: &Plan,
    scenario: usize,
    settings: &TraceOptions,
    optimal: Option<&Exact>,
) -> Result<Simulation, Error> {
    let machine = plan.machine(scenario)?;
    let own = machine.model().simulate.clone().unwrap_or_default();
    let seed = settings.seed.or(own.seed).unwrap_or(0);
    let steps = settings.steps.or(own.steps).unwrap_or(DEFAULT_STEPS);
    if let Some(options) = optimal {
        return Ok(Simulation {
            trace: optimal_trace(plan, &machine, options, seed, steps)?,
            deadlocks: None,
        });
    }
    let horizon = trace::horizon(steps);
    let runs = settings.runs.unwrap_or_else(|| trace::affordable_runs(&machine, horizon));
    Ok(Simulation {
        trace: trace::trace(&machine, None, seed, steps, &plan.hooks)?,
        deadlocks: Some(trace::survey(&machine, runs, horizon, seed, &plan.hooks)?),
    })
}
