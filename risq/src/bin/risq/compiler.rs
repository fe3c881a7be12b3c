//! Compiles a model for a job, and hands the job over to its program.

use crate::cache::{Cache, Entry};
use crate::cargo;
use crate::messages::{Failure, cannot, say, shown};
use crate::sources::Sources;
use crate::workshop::{self, Workshop};
use risq::__private::hosted::{Compiler, MODEL_FILE};
use risq::Cancel;
use risq_language::program::Program;
use risq_language::source::Source;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

/// What compiling takes on two cores: for risq itself, once; for any model; and for each operation.
const LIBRARY_SECONDS: f64 = 80.0;
const MODEL_SECONDS: f64 = 2.0;
const OPERATION_SECONDS: f64 = 3e-4;

pub struct Job {
    file: PathBuf,
    text: String,
    operations: usize,
    /// What the program calls itself in its messages.
    name: String,
    arguments: Vec<OsString>,
    cache: Cache,
    entry: Entry,
    sources: Sources,
}

impl Job {
    pub fn new(
        file: &Path,
        source: &Source,
        program: &Program,
        name: &str,
        arguments: &[OsString],
    ) -> Result<Self, Failure> {
        let cache = Cache::locate()?;
        Ok(Self {
            file: file.to_owned(),
            text: source.text.clone(),
            operations: program.ops.len(),
            name: name.to_owned(),
            arguments: arguments.to_vec(),
            entry: cache.entry(&source.text),
            cache,
            sources: Sources::locate(),
        })
    }

    /// Returns only if there is no program that is up to date and starts.
    pub fn run_if_cached(&self) {
        if self.is_cached() {
            self.start();
        }
    }

    /// Returns only with the reason that it could not.
    pub fn run_compiled(&self) -> Failure {
        self.compile("", &Cancel::new()).map_or_else(|failure| failure, |()| self.start())
    }

    fn is_cached(&self) -> bool {
        self.entry.built().is_some_and(|built| Some(built) >= self.sources.last_change())
    }

    fn compile(&self, reason: &str, cancel: &Cancel) -> Result<(), Failure> {
        if self.is_cached() {
            return Ok(());
        }
        let (folder, dependency) =
            (self.cache.workshop(&cargo::version()?), self.sources.dependency()?);
        let workshop = Workshop::enter(&folder, cancel)?;
        // Another process may have built this very model while this one waited.
        if self.is_cached() {
            return Ok(());
        }
        say(&format!("compiling {}{reason}\n", shown(&self.file)));
        if !workshop::has_library(&folder) {
            say(
                "note: the first time takes a minute or two, and about 200 MB; `risq cache` shows where\n",
            );
        }
        let program = workshop.build(
            &self.text,
            self.entry.key(),
            &dependency,
            self.sources.lock_file(),
            cancel,
        )?;
        self.entry.store(&program).map_err(cannot("write", &self.entry.program()))?;
        self.cache.prune();
        Ok(())
    }

    fn start(&self) -> Failure {
        self.entry.mark_used();
        let mut command = Command::new(self.entry.program());
        command.args(&self.arguments).env(MODEL_FILE, &self.file);
        cannot("start", &self.entry.program())(replace_process(command, &self.name))
    }
}

impl Compiler for Job {
    fn seconds(&self) -> Option<f64> {
        self.sources.dependency().ok()?;
        let has_library = workshop::has_library(&self.cache.workshop(&cargo::version().ok()?));
        let library = if has_library { 0.0 } else { LIBRARY_SECONDS };
        Some(library + MODEL_SECONDS + OPERATION_SECONDS * self.operations as f64)
    }

    fn take_over(&self, seconds_left: f64, cancel: &Cancel) {
        let reason = format!(
            ", because the job would take about {seconds_left:.0} s without; --no-compile prevents that"
        );
        let failure =
            self.compile(&reason, cancel).map_or_else(|failure| failure, |()| self.start());
        if !cancel.is_cancelled() {
            say(&format!("warning: {failure}\nnote: going on without compiling\n"));
        }
    }
}

/// Becomes the model's program, which so gets the folder, the signals and the exit status.
#[cfg(unix)]
fn replace_process(mut command: Command, name: &str) -> io::Error {
    use std::os::unix::process::CommandExt;
    command.arg0(name).exec()
}

/// Runs the model's program to its end, and leaves Ctrl-C to it.
#[cfg(not(unix))]
fn replace_process(mut command: Command, _: &str) -> io::Error {
    let _ = ctrlc::set_handler(|| ());
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}
