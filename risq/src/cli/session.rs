//! One run of the command line, from its command to its exit status.

use super::commands::{self, Command};
use super::context::Context;
use super::status::{FAILED, INTERRUPTED, WRONG_USAGE};
use crate::Error;
use clap::error::{ContextKind, ErrorKind};
use risq_language::text::harmless_lines;
use std::io::Write;

pub(super) fn run(context: &Context, parsed: Result<Command, clap::Error>) -> u8 {
    match &context.cluster {
        Some(cluster) if !cluster.leads() => {
            let helped = parsed.map_or(Ok(()), |command| commands::assist(&command, context));
            // Rank 0 reports every failure, and its status is the job's.
            let _ = cluster.leave(helped.err().as_ref());
            0
        }
        _ => lead(parsed, context),
    }
}

fn lead(parsed: Result<Command, clap::Error>, context: &Context) -> u8 {
    let result = match &parsed {
        Ok(command) => commands::run(command, context),
        Err(mistake) if mistake.use_stderr() => Err(Error::request(mistake.kind().to_string())),
        Err(help) => context.output(None).and_then(|mut output| {
            write!(output, "{}", harmless_lines(&help.to_string()))?;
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
        Ok(()) if context.has_failed() && context.verdict.get() == 0 => FAILED,
        Ok(()) => context.verdict.get(),
        Err(Error::Cancelled) if context.has_given_up() => INTERRUPTED,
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
