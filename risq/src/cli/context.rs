//! What every command works with: the model, the console, Ctrl-C and the files being written.

use super::INTERRUPTED;
use super::console::Console;
use super::destination::Destination;
use super::output::{Drafts, Output};
use crate::cluster::Cluster;
use crate::hooks::Hooks;
use crate::machine::compiled::Compiled;
use crate::{Cancel, Error};
use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Signals this close together are one Ctrl-C: `timeout` signals both a process and its group.
const ECHO: Duration = Duration::from_millis(200);

/// A file with one of these extensions would not open, whatever risq wrote to it.
const FOREIGN: [&str; 8] = ["docx", "gif", "jpeg", "jpg", "ods", "pdf", "png", "xlsx"];

pub(super) struct Context {
    pub compiled: &'static Compiled,
    pub console: Arc<Console>,
    /// Cancelled by Ctrl-C, and reporting to the progress bar.
    pub hooks: Hooks,
    pub cluster: Option<Arc<Cluster>>,
    drafts: Drafts,
    claimed: RefCell<HashSet<PathBuf>>,
}

impl Context {
    pub fn new(compiled: &'static Compiled) -> Self {
        let console = Arc::new(Console::new());
        let mut hooks = Hooks::default();
        if console.shows_progress() {
            let console = Arc::clone(&console);
            hooks.progress = Some(Arc::new(move |progress| console.show_progress(progress)));
        }
        let drafts = Drafts::default();
        catch_interrupts(hooks.cancel.clone(), drafts.clone(), Arc::clone(&console));
        Self { compiled, console, hooks, cluster: None, drafts, claimed: RefCell::default() }
    }

    /// Opens a file, or standard output for `None` and `-`. Call it before the work, so that a bad
    /// path fails at once, and call [`Output::finish`] after it.
    pub fn output(&self, path: Option<&Path>) -> Result<Output, Error> {
        let path = path.unwrap_or(Path::new("-"));
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        if extension.is_some_and(|extension| FOREIGN.iter().any(|foreign| extension == *foreign)) {
            let reason = format!(
                "`{}` names a format that risq does not write; --help lists those that it does",
                path.display()
            );
            return Err(Error::request(reason));
        }
        let destination = Destination::of(path)?;
        if let Destination::File(file) = &destination
            && !self.claimed.borrow_mut().insert(file.clone())
        {
            let path = path.display();
            return Err(Error::request(format!("two outputs would both be written to `{path}`")));
        }
        Ok(Output::open(path, destination, &self.drafts, &self.console)?)
    }

    pub fn warn(&self, warning: &str) {
        self.console.say(&format!("warning: {warning}\n"));
    }
}

/// The first Ctrl-C asks the work to stop, and the second quits.
fn catch_interrupts(cancel: Cancel, drafts: Drafts, console: Arc<Console>) {
    let mut first = None;
    // This fails if the program has a handler of its own, which then stays in charge.
    let _ = ctrlc::set_handler(move || {
        cancel.cancel();
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            console.clear_progress();
            drafts.discard_and_exit(INTERRUPTED.into());
        }
    });
}
