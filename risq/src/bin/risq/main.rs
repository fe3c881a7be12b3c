//! The `risq` command: checks and runs model files, for people who write no Rust.

mod cache;
mod cargo;
mod compiler;
mod environment;
mod lsp;
mod messages;
mod model_file;
mod request;
mod sources;
mod starter;
mod workshop;

use cache::Cache;
use clap::{CommandFactory, FromArgMatches, Parser};
use compiler::Job;
use messages::{Failure, report, say, shown, typed};
use model_file::ModelFile;
use request::{Compiling, Request};
use risq::__private::hosted::{self, Compiler, Invocation};
use risq_language::Opened;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;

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
    /// Run the model's own analysis, or any command given after the file
    #[command(override_usage = "risq run <MODEL.bbt> [COMMAND] [OPTIONS]")]
    Run {
        /// The model file, then its command and options; `--help` after it lists them
        // One list, so that a `--help` after the file is passed on.
        #[arg(
            value_name = "MODEL.bbt",
            required = true,
            trailing_var_arg = true,
            allow_hyphen_values = true
        )]
        words: Vec<OsString>,
    },
    /// Serve an editor, by the Language Server Protocol
    #[command(display_order = 99)]
    Lsp {
        /// Many editors pass this; there is no other way
        #[arg(long, hide = true)]
        stdio: bool,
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
    if let [_, command, rest @ ..] = words
        && request::is_model_command(command)
    {
        match Request::parse(command.to_str(), rest) {
            Ok(request) => return analyse(request),
            // Without a file, the help is that of `grammar`.
            Err(_) if request::asks_for_help(rest) => {}
            Err(failure) => return Ok(fail(&failure, WRONG_USAGE)),
        }
    }
    let parsed =
        grammar().try_get_matches_from(words).and_then(|found| Arguments::from_arg_matches(&found));
    match parsed {
        Ok(Arguments::New { name }) => report(&starter::write(&name)?),
        Ok(Arguments::Check { model }) => {
            ModelFile::open(&model)?.show_notes();
            report(&format!("{} has no errors", shown(&model)));
        }
        Ok(Arguments::Import { tree, output }) => {
            ModelFile::open(&tree)?.import(output.as_deref())?
        }
        Ok(Arguments::Run { words }) => {
            return Request::parse(None, &words)
                .map_or_else(|failure| Ok(fail(&failure, WRONG_USAGE)), analyse);
        }
        Ok(Arguments::Lsp { .. }) => return lsp::serve(),
        Ok(Arguments::Cache { clear }) => report(&Cache::locate()?.tend(clear)?),
        Err(help) if !help.use_stderr() => report(help.to_string().trim_end()),
        Err(mistake) => {
            say(&mistake.to_string());
            if let Some(file) = words.get(1).map(Path::new).filter(|path| path.is_file()) {
                say(&format!("\nhelp: type `risq run {}`\n", typed(file)));
            }
            return Ok(WRONG_USAGE);
        }
    }
    Ok(0)
}

/// This command's own commands, and for the help, those of a model.
fn grammar() -> clap::Command {
    let model_commands = hosted::grammar();
    let with_file = model_commands.get_subcommands().enumerate().map(|(place, command)| {
        let subject =
            if command.get_positionals().next().is_some() { " <diagram|behaviour>" } else { "" };
        let usage = format!("risq {}{subject} <MODEL.bbt> [OPTIONS]", command.get_name());
        command.clone().override_usage(usage).args(request::own_options()).display_order(10 + place)
    });
    Arguments::command().subcommands(with_file)
}

fn analyse(Request { model, arguments, compiling }: Request) -> Result<u8, Failure> {
    let ModelFile { path, opened: Opened { source, .. }, accepted } = ModelFile::open(&model)?;
    let name = format!("risq run {}", typed(Path::new(path.file_name().unwrap_or_default())));
    let compiling = if request::asks_for_help(&arguments) { Compiling::Never } else { compiling };
    let job = || Job::new(path, &source, &accepted.program, &name, &arguments);
    let compiler: Option<Arc<dyn Compiler>> = match compiling {
        Compiling::Always => return Err(job()?.run_compiled()),
        Compiling::Never => None,
        // With no place for a cache, there is still the evaluator.
        Compiling::IfItPays => job().ok().inspect(Job::run_if_cached).map(|job| Arc::new(job) as _),
    };
    let own_options = request::own_options();
    Ok(hosted::run(
        source,
        accepted,
        Invocation { file: path, name: &name, arguments: &arguments, own_options, compiler },
    ))
}

fn fail(failure: &str, status: u8) -> u8 {
    say(&format!("error: {failure}\n"));
    status
}
