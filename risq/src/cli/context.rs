//! What every command works with: the model, the console, interrupts and the files being written.

use super::console::Console;
use super::destination::{Destination, shown};
use super::interrupts;
use super::output::{Drafts, Output};
use super::provenance::{self, Kind};
use crate::runtime::{Engine, LoadedModel, Request};
use crate::{Error, Method, Progress, Results};
use risq_engines::core::cluster::Cluster;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::option_names::OptionName;
use risq_engines::simulation::EventLog;
use risq_language::model::Model;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A file with one of these extensions would not open, whatever risq wrote to it.
const FOREIGN: [&str; 8] = ["docx", "gif", "jpeg", "jpg", "ods", "pdf", "png", "xlsx"];

/// Hears how an analysis by this method advances, and says whether to give it up for compiled code.
pub type GivesUp = Arc<dyn Fn(Method, Progress) -> bool + Send + Sync>;

pub(super) struct Context {
    pub model: LoadedModel,
    pub console: Arc<Console>,
    /// Cancelled by Ctrl-C, and reporting to the progress bar.
    pub hooks: Hooks,
    pub cluster: Option<Arc<Cluster>>,
    /// Overrides all other settings of threads, under an MPI library that allows only one.
    pub threads: Option<usize>,
    pub gives_up: Option<GivesUp>,
    has_given_up: Arc<AtomicBool>,
    has_failed: Cell<bool>,
    /// The exit status that the requirements ask for.
    pub verdict: Cell<u8>,
    model_file: Option<PathBuf>,
    drafts: Drafts,
    claimed: RefCell<HashSet<PathBuf>>,
}

impl Context {
    pub fn new(model: LoadedModel, model_file: Option<&Path>) -> Self {
        let console = Arc::new(Console::new());
        let drafts = Drafts::default();
        Self {
            model,
            hooks: Hooks { option_names: Some(flag), ..interrupts::hooks(&console, &drafts) },
            console,
            cluster: None,
            threads: None,
            gives_up: None,
            has_given_up: Arc::default(),
            has_failed: Cell::default(),
            verdict: Cell::default(),
            model_file: model_file.and_then(|file| file.canonicalize().ok()),
            drafts,
            claimed: RefCell::default(),
        }
    }

    /// What the model declares.
    pub fn declarations(&self) -> &Model {
        &self.model.executable.model
    }

    /// A request that signals cancel, and that reports to the progress bar.
    pub fn request(&self) -> Request {
        let mut request = self.model.request().keep_going();
        request.hooks = self.hooks.clone();
        request
    }

    /// The request, for all ranks to work on together.
    pub fn shared(&self, mut request: Request) -> Request {
        request.cluster = self.cluster.clone();
        request
    }

    /// Answers the queries. This must come before anything is written.
    pub fn answer(
        &self,
        request: &Request,
        engine: &Engine,
        logs: &mut [EventLog<'_>],
    ) -> Result<Results, Error> {
        // A log may have reached its reader already, so its runs cannot be taken back.
        self.watch(request, logs.is_empty().then_some(engine), |request| {
            request.answer(engine, logs)
        })
    }

    /// Does an analysis that may be given up for compiled code. `engine` is absent if it runs none of the model's code.
    pub fn watch<T>(
        &self,
        request: &Request,
        engine: Option<&Engine>,
        analyse: impl FnOnce(&Request) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // A search for a strategy never runs compiled code.
        let engine =
            engine.filter(|engine| !(engine.is_optimal() && engine.method() == Method::Estimate));
        let Some((gives_up, method)) = self.gives_up.clone().zip(engine.map(Engine::method)) else {
            return analyse(request);
        };
        let hooks = self.hooks.clone();
        let has_given_up = Arc::clone(&self.has_given_up);
        let answer = analyse(&request.clone().on_progress(move |progress| {
            hooks.report(progress.phase, progress.done, progress.total);
            if !hooks.cancel.is_cancelled() && gives_up(method, progress) {
                has_given_up.store(true, Ordering::Relaxed);
                hooks.cancel.cancel();
            }
        }));
        if self.has_given_up() { Err(Error::Cancelled) } else { answer }
    }

    /// Whether this process prints: it is alone, or rank 0.
    pub fn leads(&self) -> bool {
        self.cluster.as_ref().is_none_or(|cluster| cluster.leads())
    }

    /// Whether the analysis was given up for compiled code.
    pub fn has_given_up(&self) -> bool {
        self.has_given_up.load(Ordering::Relaxed)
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

fn flag(option: OptionName) -> &'static str {
    match option {
        OptionName::Ask => "`--ask`",
        OptionName::Bounds => "`exact --delta 0.001`",
        OptionName::Diagram => "`--by`",
        OptionName::Goal => "`--goal`",
        OptionName::MaxNodes => "`--max-nodes`",
        OptionName::MaxStates => "`--max-states`",
        OptionName::Optimum => "`exact --optimal`",
        OptionName::Presence => "`--with` and `--without`",
        OptionName::Query => "`--query`",
        OptionName::Search => "`estimate --optimal`",
        OptionName::Vary => "`--vary NAME=low:high`",
        OptionName::Within => "`--within`",
    }
}
