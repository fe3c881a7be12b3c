//! The command line of a model binary. Each command has a file; all of them print and create files
//! through [`Context`].

mod blocks;
mod console;
mod context;
mod destination;
mod draw;
mod estimate;
mod exact;
mod export;
mod help;
mod options;
mod output;
mod printing;
mod ranks;
mod report;
mod simulate;
mod values;

use crate::machine::compiled::Compiled;
use crate::{Error, Model};
use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use context::Context;
use std::io::Write;
use std::process::ExitCode;

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;
const INTERRUPTED: u8 = 130;

#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Arguments {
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
    /// Explain one run step by step, and sum up where runs deadlock
    Simulate(simulate::Options),
    /// Draw the diagram or the attacker's behaviour, as SVG or DOT
    Draw(draw::Options),
    /// Write the results, plots and diagram as one self-contained HTML page
    Report(report::Options),
    /// Write the Markov chain for PRISM or Storm
    Export(export::Options),
}

/// Runs the command line of a model: call it from `main`, and return what it returns.
///
/// The status is 0 when done, 1 if the analysis failed, 2 for wrong usage and 130 after Ctrl-C.
#[must_use]
pub fn main<M: Model>() -> ExitCode {
    ExitCode::from(status(M::compiled()))
}

// Kept out of the model's crate, which then has no command line to compile.
#[inline(never)]
fn status(compiled: &'static Compiled) -> u8 {
    ranks::with_cluster(Context::new(compiled), |context| {
        let command = help::describe(Arguments::command(), compiled.model());
        let parsed =
            command.try_get_matches().and_then(|found| Arguments::from_arg_matches(&found));
        match &context.cluster {
            Some(cluster) if !cluster.leads() => {
                let helped = parsed.map_or(Ok(()), |arguments| assist(&arguments, &context));
                // Rank 0 reports every failure, and its status is the job's.
                let _ = cluster.leave(helped.err().as_ref());
                0
            }
            _ => lead(parsed, &context),
        }
    })
}

fn lead(parsed: Result<Arguments, clap::Error>, context: &Context) -> u8 {
    let result = match &parsed {
        Ok(arguments) => run(arguments, context),
        Err(mistake) if mistake.use_stderr() => Err(Error::request(mistake.kind().to_string())),
        Err(help) => context.output(None).and_then(|mut output| {
            write!(output, "{help}")?;
            output.finish()
        }),
    };
    let others =
        context.cluster.as_ref().map_or(Ok(()), |cluster| cluster.leave(result.as_ref().err()));
    if let Some(mistake) = parsed.err().filter(clap::Error::use_stderr) {
        context.console.say(&mistake.to_string());
        if mistake.get(ContextKind::InvalidSubcommand).is_some()
            && mistake.kind() == ErrorKind::ArgumentConflict
        {
            context.console.say("\nhelp: put the command before its options\n");
        }
        return WRONG_USAGE;
    }
    context.console.clear_progress();
    match result.and(others).and_then(|()| context.hooks.check()) {
        Ok(()) => 0,
        Err(Error::Cancelled) => {
            context.console.say("interrupted\n");
            INTERRUPTED
        }
        Err(error) => {
            context.console.say(&format!("error: {error}\n"));
            match error {
                Error::InvalidRequest { .. } | Error::InvalidScenario { .. } => WRONG_USAGE,
                _ => FAILED,
            }
        }
    }
}

fn run(arguments: &Arguments, context: &Context) -> Result<(), Error> {
    match &arguments.command {
        None => blocks::run(&arguments.blocks, context),
        Some(Command::Estimate(options)) => estimate::run(options, context),
        Some(Command::Exact(options)) => exact::run(options, context),
        Some(Command::Simulate(options)) => simulate::run(options, context),
        Some(Command::Draw(options)) => draw::run(options, context),
        Some(Command::Report(options)) => report::run(options, context),
        Some(Command::Export(options)) => export::run(options, context),
    }
}

/// What the other ranks of a cluster job do meanwhile.
fn assist(arguments: &Arguments, context: &Context) -> Result<(), Error> {
    match &arguments.command {
        None => estimate::assist(&arguments.blocks, context),
        Some(Command::Estimate(options)) => estimate::assist(options, context),
        Some(Command::Report(options)) => report::assist(options, context),
        Some(_) => Ok(()),
    }
}
