//! The `risq` command: checks and runs model files, for people who write no Rust.

mod cache;
mod cargo;
mod scratch;
mod sources;
mod starter;

use cache::Cache;
use cargo::Goal;
use clap::Parser;
use scratch::Scratch;
use sources::Sources;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

/// Enough for the compiler to see that a file is over its limit, and an end to reading a device.
const MOST_BYTES: u64 = 17 << 20;

/// Checks and runs RisQFLan model files. It compiles them, so it needs cargo.
#[derive(Parser)]
#[command(name = "risq", version)]
enum Arguments {
    /// Write a commented model to start from
    New {
        /// The model's name; the file is NAME.bbt
        name: PathBuf,
    },
    /// Show a model's errors and warnings
    Check {
        /// The model file
        #[arg(value_name = "MODEL.bbt")]
        model: PathBuf,
    },
    /// Compile a model if it has changed, and run it
    #[command(override_usage = "risq run <MODEL.bbt> [COMMAND] [OPTIONS]")]
    Run {
        /// The model file, then its command and options; `--help` after it lists them
        // One list, so that a `--help` after the file is passed on.
        #[arg(value_name = "MODEL.bbt", required = true, trailing_var_arg = true)]
        words: Vec<OsString>,
    },
}

/// A message for the user.
type Failure = String;

fn main() -> ExitCode {
    let result = match Arguments::parse() {
        Arguments::New { name } => starter::write(&name),
        Arguments::Check { model } => check(&model),
        Arguments::Run { words } => run(Path::new(&words[0]), &words[1..]),
    };
    match result {
        Ok(report) => {
            let _ = writeln!(io::stdout(), "{report}");
            ExitCode::SUCCESS
        }
        Err(failure) => {
            say(&format!("error: {failure}\n"));
            ExitCode::FAILURE
        }
    }
}

fn check(model: &Path) -> Result<String, Failure> {
    prepare(model, Goal::Check)?;
    Ok(format!("{} has no errors", model.display()))
}

fn run(model: &Path, arguments: &[OsString]) -> Result<String, Failure> {
    let program = prepare(model, Goal::Build)?;
    let mut command = Command::new(&program);
    command.args(arguments);
    Err(cannot("start", &program)(hand_over(command, model)))
}

/// Shows the model's diagnostics, and says where its program is, or would be once built.
fn prepare(model: &Path, goal: Goal) -> Result<PathBuf, Failure> {
    let mut text = Vec::new();
    File::open(model)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut text))
        .map_err(cannot("read", model))?;
    let (cache, sources) = (Cache::locate()?, Sources::locate());
    let entry = cache.entry(&text, sources.last_change());
    let show = |messages: &str| say(&messages.replace(scratch::MODEL, &model.to_string_lossy()));
    let cached = || entry.warnings().inspect(|warnings| show(warnings)).map(|_| entry.program());
    if let Some(program) = cached() {
        return Ok(program);
    }
    let scratch = Scratch::lock(&cache.scratch())?;
    // Another process may have built this very model while this one waited.
    if let Some(program) = cached() {
        return Ok(program);
    }
    scratch.fill(&text, &sources.dependency()?)?;
    let is_warm = scratch.has_reached(goal);
    if goal == Goal::Build || !is_warm {
        let wait = if is_warm { "" } else { " (the first time takes a few minutes)" };
        say(&format!("compiling {}{wait}\n", model.display()));
    }
    let built = cargo::compile(scratch.folder(), goal, entry.key())?;
    scratch.mark_reached(goal);
    show(&built.diagnostics);
    if !built.succeeded {
        return Err(format!("could not compile `{}`", model.display()));
    }
    if let Some(program) = &built.program {
        entry.store(program, &built.diagnostics).map_err(cannot("write", &entry.program()))?;
        cache.prune();
    }
    Ok(entry.program())
}

/// Becomes the model's program, which so gets the folder, the signals and the exit status.
#[cfg(unix)]
fn hand_over(mut command: Command, model: &Path) -> io::Error {
    use std::os::unix::process::CommandExt;
    let name = model.file_name().unwrap_or_default().display();
    command.arg0(format!("risq run {name}")).exec()
}

/// Runs the model's program to its end, and leaves Ctrl-C to it.
#[cfg(not(unix))]
fn hand_over(mut command: Command, _: &Path) -> io::Error {
    let _ = ctrlc::set_handler(|| ());
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}

fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| format!("cannot {verb} `{}`: {error}", path.display())
}

/// Unlike `eprint!`, this does not panic on a closed pipe.
fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// An environment variable that is set and not empty.
fn setting(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}
