//! The `report` command.

use super::context::Context;
use super::defend::Buying;
use super::estimate::Sampling;
use super::exact::Size;
use super::options::Selection;
use super::printing::warn;
use crate::presentation::report;
use crate::studies::Engine;
use crate::{Error, Exact};
use clap::Args;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("max_states", |option| option.requires("exact")))]
pub(super) struct Options {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    sampling: Sampling,
    /// Solve the queries exactly, in place of estimating them
    #[arg(long, conflicts_with_all = ["delta", "alpha", "runs", "seed", "max_steps", "logs"])]
    exact: bool,
    #[command(flatten)]
    size: Size,
    #[command(flatten)]
    buying: Buying,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let plan = options.selection.plan(context)?;
    let mut output = context.output(options.output.as_deref())?;
    let (exact, estimate) = (
        Exact { is_optimal: options.sampling.optimal, ..options.size.settings() },
        options.sampling.settings(),
    );
    let engine = if options.exact { Engine::Exact(&exact) } else { Engine::Estimate(&estimate) };
    let page =
        report::write(&plan, engine, options.buying.request(&plan.executable.model)?, || {
            let results = if options.exact {
                context.study(&plan, engine, &mut [])
            } else {
                options.sampling.estimate(&plan, context)
            };
            results.inspect(|results| warn(results, context))
        })?;
    output.write_all(page.as_bytes())?;
    output.finish()
}

/// The ranks of a cluster share the estimates of the queries. Rank 0 does the rest.
pub(super) fn assist(options: &Options, context: &Context) -> Result<(), Error> {
    if options.exact {
        return Ok(());
    }
    options.sampling.assist(&options.selection.plan(context)?, context)
}
