//! The `brief` command.

use super::context::Context;
use super::defend::Buying;
use super::options::{Scenarios, Smart, Threads};
use super::precision::Precision;
use crate::{Error, Estimate};
use clap::Args;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    buying: Buying,
    #[command(flatten)]
    scenarios: Scenarios,
    #[command(flatten)]
    smart: Smart,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    threads: Threads,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request =
        context.shared(options.threads.apply(options.scenarios.request(context)?, context));
    let output = context.leads().then(|| context.output(options.output.as_deref())).transpose()?;
    let page = options
        .buying
        .apply(request)
        .brief(&Estimate { is_optimal: options.smart.optimal, ..options.precision.settings() })?;
    let Some(mut output) = output else { return Ok(()) };
    output.write_all(page.as_bytes())?;
    output.finish()
}
