//! The `routes` command.

use super::context::Context;
use super::exact::Size;
use super::options::{Scenarios, Threads, node};
use super::precision::{self, Precision};
use super::printing::Printing;
use crate::studies::attacks::DEFAULT_TOP;
use crate::studies::routes::{self, Request};
use crate::{Error, Method};
use clap::Args;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("max_states", |option| option.requires("exact")))]
pub(super) struct Options {
    #[command(flatten)]
    scenarios: Scenarios,
    /// The attack to reach [default: the roots]
    #[arg(long, value_name = "NODE")]
    goal: Option<String>,
    /// How many routes to list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_TOP, allow_negative_numbers = true)]
    top: usize,
    /// Solve for the routes exactly, in place of estimating them
    #[arg(long, conflicts_with_all = precision::IDS)]
    exact: bool,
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
    let plan = options.scenarios.shared_plan(&options.threads, context)?;
    let request = Request {
        goal: options.goal.as_deref().map(|name| node(&plan.executable.model, name)).transpose()?,
        top: options.top,
        sampling: options.precision.settings(),
        exact: options.exact.then(|| options.size.settings()),
    };
    let method = if options.exact { Method::Exact } else { Method::Estimate };
    options
        .printing
        .analyse(context, || context.watch(&plan, Some(method), |plan| routes::run(plan, &request)))
}
