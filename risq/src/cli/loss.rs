//! The `loss` command.

use super::context::Context;
use super::gate::Gate;
use super::options::{Scenarios, Smart, Threads};
use super::precision::Precision;
use super::printing::Printing;
use super::values::numbers;
use crate::{Error, Estimate};
use clap::Args;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("delta", |option| option.help("The full width of a probability's interval; that of the mean is twice as much, relatively [default: 0.005]")))]
#[command(mut_arg("require", |option| option.help("Exit with 3 if this is broken, or with 4 if it cannot be decided, as in `expected < 500`; may be repeated")))]
pub(super) struct Options {
    /// How likely a year is to cost more than each of these [default: some round amounts]
    #[arg(long, value_name = "AMOUNT,…", allow_hyphen_values = true)]
    over: Vec<String>,
    #[command(flatten)]
    gate: Gate,
    #[command(flatten)]
    scenarios: Scenarios,
    #[command(flatten)]
    smart: Smart,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request =
        context.shared(options.threads.apply(options.scenarios.request(context)?, context));
    let request = options.gate.apply(request);
    let amounts = options.over.iter().map(|text| {
        numbers(text).map_err(|reason| Error::request(format!("--over {text}: {reason}")))
    });
    let over = amounts.collect::<Result<Vec<_>, _>>()?.concat();
    if options.scenarios.names_attackers() && context.leads() {
        context.warn("the loss is that of all attackers together, so --attacker changes nothing");
    }
    let settings = Estimate { is_optimal: options.smart.optimal, ..options.precision.settings() };
    options.printing.analyse(context, || {
        context.watch(&request, Some(&settings.clone().into()), |request| {
            request.loss(&over, &settings)
        })
    })
}
