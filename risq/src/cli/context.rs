//! What every command works with: the model, the console, interrupts and the files being written.

use super::console::Console;
use super::destination::{Destination, shown};
use super::forecast::{CompileTime, Forecast};
use super::output::{Drafts, Output};
use super::provenance::{self, Kind};
use super::signals;
use super::status::INTERRUPTED;
use crate::core::cluster::Cluster;
use crate::core::executable::Executable;
use crate::core::hooks::Hooks;
use crate::engines::simulation::EventLog;
use crate::studies::{self, Engine, Plan};
use crate::{Cancel, Error, Method, Results};
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Signals this close together count as one: `timeout` signals both a process and its group.
const ECHO: Duration = Duration::from_millis(200);

/// A file with one of these extensions would not open, whatever risq wrote to it.
const FOREIGN: [&str; 8] = ["docx", "gif", "jpeg", "jpg", "ods", "pdf", "png", "xlsx"];

pub(super) struct Context {
    pub executable: &'static Executable,
    pub console: Arc<Console>,
    /// Cancelled by Ctrl-C, and reporting to the progress bar.
    pub hooks: Hooks,
    pub cluster: Option<Arc<Cluster>>,
    /// Overrides all other settings of threads, under an MPI library that allows only one.
    pub threads: Option<usize>,
    /// Present if a long analysis may be given up for compiled code.
    pub compile_time: Option<CompileTime>,
    abandoned_at: Cell<Option<f64>>,
    has_failed: Cell<bool>,
    model_file: Option<PathBuf>,
    drafts: Drafts,
    claimed: RefCell<HashSet<PathBuf>>,
}

impl Context {
    pub fn new(executable: &'static Executable, model_file: Option<&Path>) -> Self {
        let console = Arc::new(Console::new());
        let mut hooks = Hooks::default();
        if console.shows_progress() {
            let console = Arc::clone(&console);
            hooks.progress = Some(Arc::new(move |progress| console.show_progress(progress)));
        }
        let drafts = Drafts::default();
        catch_interrupts(hooks.cancel.clone(), drafts.clone(), Arc::clone(&console));
        Self {
            executable,
            console,
            hooks,
            cluster: None,
            threads: None,
            compile_time: None,
            abandoned_at: Cell::default(),
            has_failed: Cell::default(),
            model_file: model_file.and_then(|file| file.canonicalize().ok()),
            drafts,
            claimed: RefCell::default(),
        }
    }

    /// Runs the command's main analysis, which must come before anything is written.
    pub fn study(
        &self,
        plan: &Plan,
        engine: Engine<'_>,
        logs: &mut [EventLog<'_>],
    ) -> Result<Results, Error> {
        // A log may have reached its reader already, so its runs cannot be taken back. A search never runs compiled code.
        let gains =
            logs.is_empty() && !(engine.is_optimal() && engine.method() == Method::Estimate);
        self.watch(plan, gains.then(|| engine.method()), |plan| studies::run(plan, engine, logs))
    }

    /// Like [`study`](Self::study), for any analysis. `method` is absent if compiling would not speed it up.
    pub fn watch<T>(
        &self,
        plan: &Plan,
        method: Option<Method>,
        analyse: impl FnOnce(&Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some((compile_time, method)) = self.compile_time.clone().zip(method) else {
            return analyse(plan);
        };
        let forecast = Arc::new(Forecast::new(compile_time, method));
        let (mut plan, watcher, hooks) = (plan.clone(), Arc::clone(&forecast), plan.hooks.clone());
        plan.hooks.progress = Some(Arc::new(move |progress| {
            hooks.report(progress.phase, progress.done, progress.total);
            if !hooks.cancel.is_cancelled() && watcher.observe(progress) {
                hooks.cancel.cancel();
            }
        }));
        let results = analyse(&plan);
        self.abandoned_at.set(forecast.verdict());
        if forecast.verdict().is_some() { Err(Error::Cancelled) } else { results }
    }

    /// Whether this process prints: it is alone, or rank 0.
    pub fn leads(&self) -> bool {
        self.cluster.as_ref().is_none_or(|cluster| cluster.leads())
    }

    /// If the analysis was given up for compiled code, how many seconds it had left.
    pub fn abandoned_at(&self) -> Option<f64> {
        self.abandoned_at.get()
    }

    /// Like [`output`](Self::output), for a path that is written in the model.
    pub fn models_output(&self, path: &Path, kind: Kind, force: bool) -> Result<Output, Error> {
        if !force {
            provenance::check(path, kind)?;
        }
        self.output(Some(path))
    }

    /// Opens a file, or standard output for `None` and `-`. Call it before the work, so that a bad
    /// path fails at once, and call [`Output::finish`] after it.
    pub fn output(&self, path: Option<&Path>) -> Result<Output, Error> {
        let path = path.unwrap_or(Path::new("-"));
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        if extension.is_some_and(|extension| FOREIGN.iter().any(|foreign| extension == *foreign)) {
            let reason = format!(
                "`{}` names a format that risq does not write; it writes text, JSON, CSV, SVG and HTML, which a browser prints to PDF",
                shown(path)
            );
            return Err(Error::request(reason));
        }
        let destination = Destination::of(path)?;
        if matches!(&destination, Destination::File(file) if Some(file) == self.model_file.as_ref())
        {
            return Err(Error::request(format!(
                "`{}` is the model itself, so no output can go there",
                shown(path)
            )));
        }
        if let Destination::File(file) = &destination
            && !self.claimed.borrow_mut().insert(file.clone())
        {
            let path = shown(path);
            return Err(Error::request(format!("two outputs would both be written to `{path}`")));
        }
        Ok(Output::open(path, destination, &self.drafts, &self.console)?)
    }

    /// Reports an error that leaves the rest of the work standing, but decides the exit status.
    pub fn fail(&self, error: &str) {
        self.has_failed.set(true);
        self.console.say(&format!("error: {error}\n"));
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.get()
    }

    pub fn warn(&self, warning: &str) {
        self.console.say(&format!("warning: {warning}\n"));
    }
}

/// The first signal asks the work to stop, and the second quits.
fn catch_interrupts(cancel: Cancel, drafts: Drafts, console: Arc<Console>) {
    let mut first = None;
    signals::catch(move || {
        cancel.cancel();
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            console.clear_progress();
            drafts.discard_and_exit(INTERRUPTED.into());
        }
    });
}
