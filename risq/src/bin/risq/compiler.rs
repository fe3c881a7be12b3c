//! Compiles a model for a job, and hands the job over to its program.

use crate::build_folder::{self, BuildFolder};
use crate::cache::{Cache, Entry};
use crate::cargo;
use crate::messages::{Failure, cannot, say, shown};
use crate::sources::Sources;
use risq::__private::hosted::{self, IS_HOSTED};
use risq::Cancel;
use risq::runtime::LoadedModel;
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
    cache: Cache,
    entry: Entry,
    sources: Sources,
}

impl Job {
    pub fn new(file: &Path, model: &LoadedModel) -> Result<Self, Failure> {
        let cache = Cache::locate()?;
        Ok(Self {
            file: file.to_owned(),
            text: model.text().to_owned(),
            operations: hosted::operations(model),
            entry: cache.entry(model.text()),
            cache,
            sources: Sources::locate(),
        })
    }

    /// Returns only if there is no program that starts.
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
        self.entry.program().is_file()
    }

    fn compile(&self, reason: &str, cancel: &Cancel) -> Result<(), Failure> {
        if self.is_cached() {
            return Ok(());
        }
        let dependency = self.sources.dependency()?;
        let folder = self.cache.build_folder(&cargo::version()?);
        let build_folder = BuildFolder::enter(&folder, cancel)?;
        // Another process may have built this very model while this one waited.
        if self.is_cached() {
            return Ok(());
        }
        say(&format!("compiling {}{reason}\n", shown(&self.file)));
        if !build_folder::has_library(&folder) {
            say(
                "note: the first time takes a minute or two, and about 200 MB; `risq cache` shows where\n",
            );
        }
        let program = build_folder.build(&self.text, self.entry.key(), &dependency, cancel)?;
        // The sources may have changed while cargo was at work.
        self.sources.dependency()?;
        self.entry.store(&program).map_err(cannot("write", &self.entry.program()))?;
        self.cache.prune();
        Ok(())
    }

    fn start(&self) -> Failure {
        self.entry.mark_used();
        let mut command = Command::new(self.entry.program());
        command.args(std::env::args_os().skip(1)).env(IS_HOSTED, "1");
        cannot("start", &self.entry.program())(replace_process(command))
    }

    /// How long compiling would take; `None` if it cannot be done.
    pub fn seconds(&self) -> Option<f64> {
        let has_library =
            build_folder::has_library(&self.cache.build_folder(&cargo::version().ok()?));
        let library = if has_library { 0.0 } else { LIBRARY_SECONDS };
        Some(library + MODEL_SECONDS + OPERATION_SECONDS * self.operations as f64)
    }

    /// Compiles the model and becomes its program, so it returns only if that fails. `seconds_left` is how long the
    /// evaluator would have taken.
    pub fn take_over(&self, seconds_left: f64, cancel: &Cancel) {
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
fn replace_process(mut command: Command) -> io::Error {
    use std::os::unix::process::CommandExt;
    command.arg0("risq").exec()
}

/// Runs the model's program to its end, and leaves Ctrl-C to it.
#[cfg(not(unix))]
fn replace_process(mut command: Command) -> io::Error {
    let _ = ctrlc::set_handler(|| ());
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}
