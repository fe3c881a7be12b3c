//! The `risq` command: checks and runs model files, for people who write no Rust.

mod build_folder;
mod cache;
mod cargo;
mod compiler;
mod digest;
mod environment;
mod forecast;
mod lsp;
mod messages;
mod model_file;
mod sources;
mod starter;

use cache::Cache;
use clap::{CommandFactory, FromArgMatches, Parser};
use compiler::Job;
use forecast::Forecast;
use messages::{Failure, report, say, shown};
use risq::__private::hosted::{self, Invocation};
use risq::runtime::LoadedModel;
use risq_language::text::shell_word;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Checks and analyses RisQFLan model files
#[derive(Parser)]
#[command(name = "risq", bin_name = "risq", version)]
enum Arguments {
    /// Write a commented model to start from
    New {
        /// The model's name; the file is NAME.bbt
        name: PathBuf,
    },
    /// Show a model's errors, warnings and notes
    Check {
        /// The model file
        #[arg(value_name = "MODEL.bbt")]
        model: PathBuf,
    },
    /// Print an ADTool file as a model to go on with
    Import {
        /// The tree
        #[arg(value_name = "TREE.xml")]
        tree: PathBuf,
        /// Write to this new file in place of standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Serve an editor, by the Language Server Protocol
    #[command(display_order = 99)]
    Lsp {
        /// Many editors pass this; there is no other way
        #[arg(long, hide = true)]
        stdio: bool,
        /// Some editors pass this; the server ends with its input in any case
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<u64>,
    },
    /// Show where compiled models are kept, and how much room they take
    #[command(display_order = 100)]
    Cache {
        /// Delete them
        #[arg(long)]
        clear: bool,
    },
}

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = dispatch(&words).unwrap_or_else(|failure| fail(&failure, FAILED));
    ExitCode::from(status)
}

fn dispatch(words: &[OsString]) -> Result<u8, Failure> {
    let parsed = match hosted::parse(Arguments::command(), words, None) {
        Ok((_, Some(invocation))) => return analyse(&invocation),
        other => other.and_then(|(matches, _)| Arguments::from_arg_matches(&matches)),
    };
    match parsed {
        Ok(Arguments::New { name }) => report(&starter::write(&name)?),
        Ok(Arguments::Check { model }) => {
            model_file::check(&model)?;
            report(&format!("{} has no errors", shown(&model)));
        }
        Ok(Arguments::Import { tree, output }) => model_file::import(&tree, output.as_deref())?,
        Ok(Arguments::Lsp { .. }) => return lsp::serve(),
        Ok(Arguments::Cache { clear }) => report(&Cache::locate()?.tend(clear)?),
        Err(help) if !help.use_stderr() => report(with_model(help, words).to_string().trim_end()),
        Err(mistake) => {
            say(&mistake.to_string());
            if let Some(command) = meant(words) {
                say(&format!("\nhelp: type `risq {command}`\n"));
            }
            return Ok(WRONG_USAGE);
        }
    }
    Ok(0)
}

/// The help again, with the attackers, parameters and queries of the model, if one of the words names its file.
fn with_model(help: clap::Error, words: &[OsString]) -> clap::Error {
    let mut files = words.iter().skip(2).filter(|word| Path::new(word).is_file());
    let model = files.find_map(|file| LoadedModel::open(file).ok());
    hosted::parse(Arguments::command(), words, model.as_ref()).err().unwrap_or(help)
}

/// The words that were most likely meant, if the file is out of place.
fn meant(words: &[OsString]) -> Option<String> {
    let line = |words: &[OsString]| {
        Vec::from_iter(words.iter().map(|word| shell_word(&word.to_string_lossy()).into_owned()))
            .join(" ")
    };
    let works = |words: &[OsString]| hosted::parse(Arguments::command(), words, None).is_ok();
    match words {
        [_, file, ..] if Path::new(file).is_file() => Some(format!("run {}", line(&words[1..]))),
        [_, run, rest @ ..] if run == "run" && works(&words[1..]) => Some(line(rest)),
        _ => None,
    }
}

fn analyse(invocation: &Invocation) -> Result<u8, Failure> {
    let model = model_file::open(&invocation.file)?;
    let job = Job::new(&invocation.file, &model);
    let job = match invocation.compiles {
        Some(true) => return Err(job?.run_compiled()),
        Some(false) => None,
        // With no place for a cache, there is still the evaluator.
        None => job.ok().inspect(Job::run_if_cached),
    };
    let Some(job) = job else { return Ok(invocation.run(&model)) };
    let forecast = Arc::new(Forecast::new(job));
    let watcher = Arc::clone(&forecast);
    let gives_up = Arc::new(move |method, progress| watcher.observe(method, progress));
    Ok(invocation.run_or_give_up(&model, gives_up).unwrap_or_else(|cancel| {
        forecast.job.take_over(forecast.verdict().unwrap_or(0.0), &cancel);
        if cancel.is_cancelled() { INTERRUPTED } else { invocation.run(&model) }
    }))
}

fn fail(failure: &str, status: u8) -> u8 {
    say(&format!("error: {failure}\n"));
    status
}
