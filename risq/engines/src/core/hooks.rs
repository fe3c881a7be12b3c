//! Progress and cancellation.

use super::option_names::OptionName;
use crate::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops an analysis from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    is_raised: AtomicBool,
    is_noticed: AtomicBool,
}

impl Cancel {
    /// A flag that is not yet raised.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every analysis that was given this flag to stop soon.
    pub fn cancel(&self) {
        self.0.is_raised.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        let is_raised = self.0.is_raised.load(Ordering::Relaxed);
        if is_raised {
            self.0.is_noticed.store(true, Ordering::Relaxed);
        }
        is_raised
    }

    /// Whether any work has seen that it is cancelled.
    #[doc(hidden)]
    pub fn is_noticed(&self) -> bool {
        self.0.is_noticed.load(Ordering::Relaxed)
    }
}

/// How far the current phase of an analysis has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being counted.
    pub phase: Phase,
    /// How many are finished.
    pub done: u64,
    /// How many there are, if that is known.
    pub total: Option<u64>,
}

/// What a [`Progress`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Simulated runs.
    Simulating,
    /// States found.
    Exploring,
    /// Steps or states solved.
    Solving,
    /// Scenarios of a sweep.
    Sweeping,
    /// Rounds of a search for a strategy.
    Searching,
}

#[derive(Clone, Default)]
pub struct Hooks {
    pub cancel: Cancel,
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// The caller's words for options, if they are not those of the library.
    pub option_names: Option<fn(OptionName) -> &'static str>,
}

impl Hooks {
    pub fn report(&self, phase: Phase, done: u64, total: Option<u64>) {
        if let Some(progress) = &self.progress {
            progress(Progress { phase, done, total });
        }
    }

    pub fn name(&self, option: OptionName) -> &'static str {
        self.option_names.unwrap_or(OptionName::in_rust)(option)
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// For work inside a sweep, whose own progress is the one that counts.
    pub fn silent(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }
}
