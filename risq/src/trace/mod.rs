//! Tools for debugging a model: one run explained step by step, and a summary of where runs get stuck.
//!
//! [`Scenario::trace`] and [`Scenario::deadlocks`] make them. `Display` shows them as the
//! `simulate` command does.

mod blocked;
mod deadlocks;
mod display;
mod explain;
mod run;

pub use blocked::{Blocked, Obstacle, Reason};
pub use deadlocks::{Deadlock, Deadlocks};
pub use run::{Change, Choice, Moment, Trace};

pub(crate) use deadlocks::{affordable_runs, deadlocks, horizon, survey};
pub(crate) use run::trace;

use crate::hooks::Hooks;
use crate::{Error, Model, Scenario};

impl<M: Model> Scenario<M> {
    /// The first `steps` steps of [`run(seed)`](Self::run), or fewer if it deadlocks: what was on
    /// offer, why the rest was blocked, and what changed.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if the trace
    /// would grow too large to hold.
    pub fn trace(&self, seed: u64, steps: u64) -> Result<Trace, Error> {
        trace(&self.machine, seed, steps, &Hooks::default())
    }

    /// Follows `runs` runs for up to `steps` steps each, and counts where and why they deadlock.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if `runs` is 0.
    pub fn deadlocks(&self, runs: u64, steps: u64, seed: u64) -> Result<Deadlocks, Error> {
        deadlocks(&self.machine, runs, steps, seed)
    }
}
