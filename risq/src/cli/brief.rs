//! The `brief` command.

use super::context::Context;
use super::defend::Buying;
use super::options::{Scenarios, Threads};
use super::precision::Precision;
use crate::Error;
use crate::presentation::brief;
use crate::studies::dossier::Request;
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
    precision: Precision,
    #[command(flatten)]
    threads: Threads,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let (mut plan, model) =
        (options.scenarios.shared_plan(&options.threads, context)?, &context.executable.model);
    if !options.scenarios.names_attackers() {
        plan.attackers.extend(
            (0..model.attackers.len()).filter(|&attacker| attacker != model.default_attacker),
        );
    }
    let request =
        Request { price: options.buying.request(model)?, sampling: options.precision.settings() };
    let output = context.leads().then(|| context.output(options.output.as_deref())).transpose()?;
    let page = brief::write(&plan, &request)?;
    let Some(mut output) = output else { return Ok(()) };
    output.write_all(page.as_bytes())?;
    output.finish()
}
