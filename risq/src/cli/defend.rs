//! The `defend` command.

use super::context::Context;
use super::objective::Objective;
use super::options::attribute;
use super::printing::Printing;
use super::values::number;
use crate::Error;
use crate::studies::defend::{self, Request};
use clap::Args;
use risq_language::model::Model;

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("price", |option| option.required(true)))]
pub(super) struct Options {
    #[command(flatten)]
    buying: Buying,
    #[command(flatten)]
    objective: Objective,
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
    /// The attribute and the budget, if there is anything to buy.
    pub fn request(&self, model: &Model) -> Result<Option<(usize, Option<f64>)>, Error> {
        self.price.as_deref().map(|name| Ok((attribute(model, name)?, self.budget))).transpose()
    }
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let (plan, model) =
        (options.objective.selection.shared_plan(context)?, &context.executable.model);
    let (price, budget) = options.buying.request(model)?.expect("the option is required");
    let request = Request { price, budget, aim: options.objective.aim(model)? };
    options.printing.analyse(context, || {
        context.watch(&plan, options.objective.method(), |plan| defend::run(plan, &request))
    })
}
