//! What a signal does to a command.
//!
//! The first signal asks the work to stop, so that it can hand over what it has finished. The second quits. Preparing
//! a very large model can take seconds in which nothing looks for a request to stop. Nothing is finished then either,
//! so a signal that goes unnoticed before the first progress quits too.

use super::console::Console;
use super::output::Drafts;
use super::status::INTERRUPTED;
use super::{launcher, signals};
use risq_engines::core::hooks::Hooks;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Signals this close together count as one: `timeout` signals both a process and its group.
const ECHO: Duration = Duration::from_millis(200);
/// How long a signal may go unnoticed during preparations.
const PATIENCE: Duration = Duration::from_millis(700);

/// Hooks that signals cancel, and that report to the console's progress bar.
pub(super) fn hooks(console: &Arc<Console>, drafts: &Drafts) -> Hooks {
    let mut hooks = Hooks::default();
    // A rank may be waiting for the others, which is no sign that it is deaf.
    let has_begun = Arc::new(AtomicBool::new(launcher::is_launched()));
    hooks.progress = Some(Arc::new({
        let console = console.shows_progress().then(|| Arc::clone(console));
        let has_begun = Arc::clone(&has_begun);
        move |progress| {
            has_begun.store(true, Ordering::Relaxed);
            console.iter().for_each(|console| console.show_progress(progress));
        }
    }));

    let cancel = hooks.cancel.clone();
    let console = Arc::clone(console);
    let drafts = drafts.clone();
    let quit = move || {
        console.clear_progress();
        drafts.discard_and_exit(INTERRUPTED.into());
    };
    let mut first: Option<Instant> = None;
    signals::catch(move || {
        cancel.cancel();
        match first {
            Some(first) if first.elapsed() > ECHO => quit(),
            Some(_) => {}
            None => {
                first = Some(Instant::now());
                let cancel = cancel.clone();
                let has_begun = Arc::clone(&has_begun);
                let quit = quit.clone();
                // Without the thread, a second signal still quits.
                let _ = std::thread::Builder::new().spawn(move || {
                    std::thread::sleep(PATIENCE);
                    if !cancel.is_noticed() && !has_begun.load(Ordering::Relaxed) {
                        quit();
                    }
                });
            }
        }
    });
    hooks
}
