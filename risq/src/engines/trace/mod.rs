//! Runs explained: one step by step, or many by where they get stuck.

mod blocked;
mod deadlocks;
mod explain;
mod run;

pub use blocked::{Blocked, Obstacle, Reason};
pub use deadlocks::{Deadlock, Deadlocks};
pub use run::{Change, Choice, Moment, Trace};

pub(crate) use deadlocks::{affordable_runs, horizon, survey};
pub(crate) use run::trace;
