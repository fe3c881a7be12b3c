//! The `report` command.

use super::context::Context;
use super::defend::Buying;
use super::estimate::Sampling;
use super::exact::Size;
use super::options::{Selection, Within};
use super::printing::warn;
use crate::runtime::Engine;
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
    within: Within,
    #[command(flatten)]
    sampling: Sampling,
    /// Solve the queries exactly, in place of estimating them
    #[arg(long, conflicts_with_all = ["delta", "alpha", "runs", "seed", "max_steps", "logs", "relative"])]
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
    let request = options.buying.apply(options.within.apply(options.selection.request(context)?)?);
    let mut output = context.output(options.output.as_deref())?;
    let engine: Engine = match options.exact {
        true => Exact { is_optimal: options.sampling.optimal, ..options.size.settings() }.into(),
        false => options.sampling.settings().into(),
    };
    let page = request.report_answers(&engine, &|| {
        let results = match options.exact {
            true => context.answer(&request, &engine, &mut []),
            false => options.sampling.estimate(&request, context),
        };
        results.inspect(|results| warn(results, context))
    })?;
    if context.has_given_up() {
        return Err(Error::Cancelled);
    }
    output.write_all(page.as_bytes())?;
    output.finish()
}

/// The ranks of a cluster share the estimates of the queries. Rank 0 does the rest.
pub(super) fn assist(options: &Options, context: &Context) -> Result<(), Error> {
    if options.exact {
        return Ok(());
    }
    options.sampling.assist(&options.within.apply(options.selection.request(context)?)?, context)
}
