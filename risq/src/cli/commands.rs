//! The commands, and which file runs each.

use super::context::Context;
use super::{
    attacks, blocks, brief, defend, draw, estimate, exact, export, loss, report, routes,
    sensitivity, simulate,
};
use crate::Error;
use clap::{ArgMatches, Args, FromArgMatches, Subcommand};

#[derive(Subcommand)]
pub(super) enum Command {
    /// With no command, the model's own blocks are run.
    #[command(skip)]
    Blocks(estimate::Options),
    /// Estimate the queries from simulated runs, with confidence intervals
    Estimate(estimate::Options),
    /// Build the Markov chain and solve the queries exactly
    Exact(exact::Options),
    /// Count and rank the attacks that the diagram allows
    Attacks(attacks::Options),
    /// Find the likeliest routes to the goal
    Routes(routes::Options),
    /// Find the best defences for each price
    Defend(defend::Options),
    /// Find how far the uncertain parameters move an answer, and which most
    Sensitivity(sensitivity::Options),
    /// Estimate the loss in a year
    Loss(loss::Options),
    /// Write one HTML page for people who decide
    Brief(brief::Options),
    /// Explain one run step by step, and sum up where runs deadlock
    Simulate(simulate::Options),
    /// Draw the diagram or the attacker's behaviour, as SVG or DOT
    Draw(draw::Options),
    /// Write the results, plots and diagram as one self-contained HTML page
    Report(report::Options),
    /// Write the Markov chain for PRISM or Storm
    Export(export::Options),
}

impl Command {
    /// The commands and options of a model binary.
    pub fn grammar() -> clap::Command {
        let program = clap::Command::new("risq").version(env!("CARGO_PKG_VERSION"));
        Self::augment_subcommands(estimate::Options::augment_args(program))
            .args_conflicts_with_subcommands(true)
    }

    pub fn of(matches: &ArgMatches) -> Result<Self, clap::Error> {
        match matches.subcommand() {
            Some(_) => Self::from_arg_matches(matches),
            None => estimate::Options::from_arg_matches(matches).map(Self::Blocks),
        }
    }
}

pub(super) fn run(command: &Command, context: &Context) -> Result<(), Error> {
    match command {
        Command::Blocks(options) => blocks::run(options, context),
        Command::Estimate(options) => estimate::run(options, context),
        Command::Exact(options) => exact::run(options, context),
        Command::Attacks(options) => attacks::run(options, context),
        Command::Routes(options) => routes::run(options, context),
        Command::Defend(options) => defend::run(options, context),
        Command::Sensitivity(options) => sensitivity::run(options, context),
        Command::Loss(options) => loss::run(options, context),
        Command::Brief(options) => brief::run(options, context),
        Command::Simulate(options) => simulate::run(options, context),
        Command::Draw(options) => draw::run(options, context),
        Command::Report(options) => report::run(options, context),
        Command::Export(options) => export::run(options, context),
    }
}

/// What the other ranks of a cluster job do meanwhile.
pub(super) fn assist(command: &Command, context: &Context) -> Result<(), Error> {
    match command {
        Command::Blocks(options) | Command::Estimate(options) => estimate::assist(options, context),
        Command::Report(options) => report::assist(options, context),
        Command::Routes(_)
        | Command::Defend(_)
        | Command::Sensitivity(_)
        | Command::Loss(_)
        | Command::Brief(_) => run(command, context),
        _ => Ok(()),
    }
}
