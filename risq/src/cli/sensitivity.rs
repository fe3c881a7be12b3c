//! The `sensitivity` command.

use super::context::Context;
use super::objective::ObjectiveOptions;
use super::printing::Printing;
use super::values::number;
use crate::Error;
use crate::runtime::Request;
use clap::Args;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    /// Make a parameter a guess that is uniform between these ends; may be repeated
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    vary: Vec<String>,
    /// How many samples of the guesses to take [default: 1024, or fewer if runs are long]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    samples: Option<usize>,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let mut request = options
        .vary
        .iter()
        .try_fold(options.objective.request(context)?, |request, text| vary(request, text))?;
    request.options.samples = options.samples;
    options
        .printing
        .analyse(context, || options.objective.analyse(&request, context, Request::sensitivity))
}

fn vary(request: Request, text: &str) -> Result<Request, Error> {
    let refuse = |reason: String| Error::request(format!("--vary {text}: {reason}"));
    let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once(':')?)));
    let (name, (low, high)) = parts.ok_or_else(|| refuse("write NAME=LOW:HIGH".to_owned()))?;
    Ok(request.vary(name.trim(), number(low).map_err(refuse)?, number(high).map_err(refuse)?))
}
