//! The `routes` command.

use super::context::Context;
use super::exact::Size;
use super::options::{Scenarios, Smart, Threads};
use super::precision::{self, Precision};
use super::printing::Printing;
use crate::runtime::Engine;
use crate::{Error, Estimate, Exact};
use clap::Args;
use risq_studies::attacks::DEFAULT_TOP;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("max_states", |option| option.requires("exact")))]
pub(super) struct Options {
    #[command(flatten)]
    scenarios: Scenarios,
    /// The attack to reach [default: the attacker's goals, or the roots]
    #[arg(long, value_name = "NODE")]
    goal: Option<String>,
    /// How many routes to list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_TOP, allow_negative_numbers = true)]
    top: usize,
    /// Solve for the routes exactly, in place of estimating them
    #[arg(long, conflicts_with_all = precision::IDS)]
    exact: bool,
    #[command(flatten)]
    smart: Smart,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    size: Size,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.threads.apply(options.scenarios.request(context)?, context);
    let mut request = context.shared(request).top(options.top);
    request.options.goal.clone_from(&options.goal);
    let engine: Engine = if options.exact {
        Exact { is_optimal: options.smart.optimal, ..options.size.settings() }.into()
    } else {
        Estimate { is_optimal: options.smart.optimal, ..options.precision.settings() }.into()
    };
    options.printing.analyse(context, || {
        context.watch(&request, Some(&engine), |request| request.routes(engine.clone()))
    })
}
