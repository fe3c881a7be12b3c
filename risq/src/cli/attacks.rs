//! The `attacks` command.

use super::context::Context;
use super::options::{Scenarios, Threads};
use super::printing::Printing;
use super::values::count;
use crate::Error;
use crate::runtime::Request;
use clap::Args;
use risq_studies::attacks::DEFAULT_TOP;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    scenarios: Scenarios,
    #[command(flatten)]
    diagram: DiagramOptions,
    #[command(flatten)]
    threads: Threads,
    /// How many attacks to list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_TOP, allow_negative_numbers = true)]
    top: usize,
    #[command(flatten)]
    printing: Printing,
}

/// What to read off the diagram alone.
#[derive(Args)]
pub(super) struct DiagramOptions {
    /// The attack to reach, or the defence to switch off [default: the attacker's goals, or the roots]
    #[arg(long, value_name = "NODE")]
    pub goal: Option<String>,
    /// Judge attacks on the diagram alone: by the least total of an attribute, or by probability
    #[arg(long, value_name = "ATTRIBUTE|probability")]
    pub by: Option<String>,
    /// Give up on a decision diagram with more nodes than this [default: 20000000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    max_nodes: Option<u64>,
}

impl DiagramOptions {
    pub fn apply(&self, mut request: Request) -> Request {
        request.options.goal.clone_from(&self.goal);
        request.options.by = self.by.clone().filter(|by| by != "probability");
        request.options.max_nodes = self.max_nodes;
        request
    }
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.threads.apply(options.scenarios.request(context)?, context);
    options.printing.analyse(context, || options.diagram.apply(request).top(options.top).attacks())
}
