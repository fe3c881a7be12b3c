//! One run of the command line, from its arguments to its exit status.

use super::commands::{self, Arguments};
use super::context::Context;
use super::help;
use super::status::{FAILED, INTERRUPTED, WRONG_USAGE};
use crate::Error;
use clap::FromArgMatches;
use clap::error::{ContextKind, ErrorKind};
use risq_language::text::harmless_lines;
use std::ffi::OsString;
use std::io::Write;

/// `words` begin with the program's name.
pub(super) fn run(
    context: &Context,
    grammar: clap::Command,
    words: impl Iterator<Item = OsString>,
) -> u8 {
    let matches = help::describe(grammar, &context.executable.model).try_get_matches_from(words);
    let parsed = matches.and_then(|found| Arguments::from_arg_matches(&found));
    match &context.cluster {
        Some(cluster) if !cluster.leads() => {
            let helped = parsed.map_or(Ok(()), |arguments| commands::assist(&arguments, context));
            // Rank 0 reports every failure, and its status is the job's.
            let _ = cluster.leave(helped.err().as_ref());
            0
        }
        _ => lead(parsed, context),
    }
}

fn lead(parsed: Result<Arguments, clap::Error>, context: &Context) -> u8 {
    let result = match &parsed {
        Ok(arguments) => commands::run(arguments, context),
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
        Ok(()) if context.has_failed() => FAILED,
        Ok(()) => 0,
        Err(Error::Cancelled) if context.abandoned_at().is_some() => INTERRUPTED,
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
