//! The `attacks` command.

use super::context::Context;
use super::options::{Scenarios, Threads, attribute, node};
use super::printing::Printing;
use super::values::count;
use crate::Error;
use crate::studies::Plan;
use crate::studies::attacks::{self, DEFAULT_TOP, Request};
use clap::Args;
use risq_language::model::Model;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    scenarios: Scenarios,
    #[command(flatten)]
    reading: Reading,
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
pub(super) struct Reading {
    /// The attack to reach, or the defence to switch off [default: the roots]
    #[arg(long, value_name = "NODE")]
    pub goal: Option<String>,
    /// Judge attacks on the diagram alone: by the least total of an attribute, or by probability
    #[arg(long, value_name = "ATTRIBUTE|probability")]
    pub by: Option<String>,
    /// Give up on a decision diagram with more nodes than this [default: 20000000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    max_nodes: Option<u64>,
}

impl Reading {
    pub fn request(&self, model: &Model) -> Result<Request, Error> {
        let by = self.by.as_deref().filter(|&by| by != "probability");
        Ok(Request {
            goal: self.goal.as_deref().map(|name| node(model, name)).transpose()?,
            by: by.map(|name| attribute(model, name)).transpose()?,
            max_nodes: self.max_nodes,
            ..Request::default()
        })
    }
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let plan = Plan { cluster: None, ..options.scenarios.shared_plan(&options.threads, context)? };
    let request = Request { top: options.top, ..options.reading.request(&plan.executable.model)? };
    options.printing.analyse(context, || attacks::run(&plan, request))
}
