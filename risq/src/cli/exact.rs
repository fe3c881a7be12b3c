//! The `exact` command.

use super::context::Context;
use super::gate::Gate;
use super::options::{Selection, Within};
use super::printing::{Printing, Verbosity};
use super::values::count;
use crate::{Error, Exact};
use clap::Args;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    within: Within,
    #[command(flatten)]
    gate: Gate,
    #[command(flatten)]
    size: Size,
    /// Leave out improbable states, and give proved bounds of this width
    #[arg(long, value_name = "WIDTH", allow_negative_numbers = true)]
    delta: Option<f64>,
    /// Let the attacker choose its moves as well as can be, and give its plan
    #[arg(long)]
    optimal: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    verbosity: Verbosity,
}

#[derive(Args)]
pub(super) struct Size {
    /// Hold at most this many states at once [default: 10000000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    max_states: Option<u64>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.within.apply(options.gate.apply(options.selection.request(context)?))?;
    let output = options.printing.open(context)?;
    let settings =
        Exact { is_optimal: options.optimal, delta: options.delta, ..options.size.settings() };
    let results = context.answer(&request, &settings.into(), &mut [])?;
    options.verbosity.explain(&results, context);
    options.printing.print(&results, output, context)
}

impl Size {
    pub fn settings(&self) -> Exact {
        self.max_states.into_iter().fold(Exact::new(), Exact::max_states)
    }
}
