//! The `defend` command.

use super::context::Context;
use super::objective::ObjectiveOptions;
use super::printing::Printing;
use super::values::number;
use crate::Error;
use crate::runtime::{Objective, Request};
use clap::Args;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("price", |option| option.required(true)))]
pub(super) struct Options {
    #[command(flatten)]
    buying: Buying,
    #[command(flatten)]
    objective: ObjectiveOptions,
    /// Take that loss over the guesses, and not at their defaults
    #[arg(long, requires = "loss")]
    over_guesses: bool,
    #[command(flatten)]
    printing: Printing,
}

#[derive(Args)]
pub(super) struct Buying {
    /// Say which defences to buy; this attribute gives their prices
    #[arg(long, value_name = "ATTRIBUTE")]
    price: Option<String>,
    /// The most that may be spent
    #[arg(long, value_name = "AMOUNT", requires = "price", value_parser = number, allow_negative_numbers = true)]
    budget: Option<f64>,
}

impl Buying {
    pub fn apply(&self, mut request: Request) -> Request {
        request.options.price.clone_from(&self.price);
        request.options.budget = self.budget;
        request
    }
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.buying.apply(options.objective.request(context)?);
    let defend = |request: &Request, objective: &Objective| match objective {
        Objective::Loss(sampling) if options.over_guesses => {
            request.defend(&Objective::LossOverGuesses(sampling.clone()))
        }
        _ => request.defend(objective),
    };
    options.printing.analyse(context, || options.objective.analyse(&request, context, defend))
}
