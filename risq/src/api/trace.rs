//! Tools for debugging a model: one run explained step by step, and a summary of where runs get stuck.
//!
//! [`Scenario::trace`](crate::Scenario::trace) and [`Scenario::deadlocks`](crate::Scenario::deadlocks)
//! make them. `Display` shows them as the `simulate` command does.

pub use risq_studies::trace::{
    Blocked, Change, Choice, Deadlock, Deadlocks, Moment, Obstacle, Pending, Reason, Trace,
};
