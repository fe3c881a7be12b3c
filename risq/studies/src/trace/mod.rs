//! Runs explained: one step by step, or many by where they get stuck.

mod blocked;
mod deadlocks;
mod explain;
mod run;

pub use blocked::{Blocked, Obstacle, Reason};
pub use deadlocks::{Deadlock, Deadlocks};
pub use run::{Change, Choice, Moment, Pending, Trace};

pub use deadlocks::{affordable_runs, horizon, survey};
pub use run::trace;
