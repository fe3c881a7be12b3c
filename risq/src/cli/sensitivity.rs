//! The `sensitivity` command.

use super::context::Context;
use super::objective::Objective;
use super::options::parameter;
use super::printing::Printing;
use super::values::number;
use crate::Error;
use crate::studies::sensitivity::{self, DEFAULT_SAMPLES, Request};
use clap::Args;
use risq_language::model::Model;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    /// Make a parameter a guess that is uniform between these ends; may be repeated
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    vary: Vec<String>,
    /// How many samples of the guesses to take
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SAMPLES, allow_negative_numbers = true)]
    samples: usize,
    #[command(flatten)]
    objective: Objective,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let (plan, model) =
        (options.objective.selection.shared_plan(context)?, &context.executable.model);
    let varied = options.vary.iter().map(|text| range(model, text)).collect::<Result<_, _>>()?;
    let request = Request { varied, samples: options.samples, aim: options.objective.aim(model)? };
    options.printing.analyse(context, || {
        context.watch(&plan, options.objective.method(), |plan| sensitivity::run(plan, &request))
    })
}

fn range(model: &Model, text: &str) -> Result<(usize, [f64; 2]), Error> {
    let refuse = |reason: String| Error::request(format!("--vary {text}: {reason}"));
    let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once(':')?)));
    let (name, (low, high)) = parts.ok_or_else(|| refuse("write NAME=LOW:HIGH".to_owned()))?;
    Ok((parameter(model, name)?, [number(low).map_err(refuse)?, number(high).map_err(refuse)?]))
}
