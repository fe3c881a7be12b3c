//! The commands, and which file runs each.

use super::context::Context;
use super::{
    attacks, blocks, brief, defend, draw, estimate, exact, export, loss, report, routes,
    sensitivity, simulate,
};
use crate::Error;
use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    blocks: estimate::Options,
}

#[derive(Subcommand)]
enum Command {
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

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<(), Error> {
    match &arguments.command {
        None => blocks::run(&arguments.blocks, context),
        Some(Command::Estimate(options)) => estimate::run(options, context),
        Some(Command::Exact(options)) => exact::run(options, context),
        Some(Command::Attacks(options)) => attacks::run(options, context),
        Some(Command::Routes(options)) => routes::run(options, context),
        Some(Command::Defend(options)) => defend::run(options, context),
        Some(Command::Sensitivity(options)) => sensitivity::run(options, context),
        Some(Command::Loss(options)) => loss::run(options, context),
        Some(Command::Brief(options)) => brief::run(options, context),
        Some(Command::Simulate(options)) => simulate::run(options, context),
        Some(Command::Draw(options)) => draw::run(options, context),
        Some(Command::Report(options)) => report::run(options, context),
        Some(Command::Export(options)) => export::run(options, context),
    }
}

/// What the other ranks of a cluster job do meanwhile.
pub(super) fn assist(arguments: &Arguments, context: &Context) -> Result<(), Error> {
    match &arguments.command {
        None => estimate::assist(&arguments.blocks, context),
        Some(Command::Estimate(options)) => estimate::assist(options, context),
        Some(Command::Report(options)) => report::assist(options, context),
        Some(
            Command::Routes(_)
            | Command::Defend(_)
            | Command::Sensitivity(_)
            | Command::Loss(_)
            | Command::Brief(_),
        ) => run(arguments, context),
        Some(_) => Ok(()),
    }
}
