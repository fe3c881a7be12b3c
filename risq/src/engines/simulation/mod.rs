//! Statistical model checking: answers with confidence intervals, from simulated runs.
//!
//! `stages` decides how many runs to take, and `blocks` shares them out. `batch` steps them, `observe`
//! adds what they show to a `Tally`, and `rows` turns that into intervals. docs/estimates.md states what
//! is guaranteed.

mod batch;
mod blocks;
mod cells;
pub mod census;
mod doubts;
mod log;
mod need;
mod observe;
mod options;
mod rows;
mod search;
mod stages;
pub mod stats;
mod tally;
mod trial;

pub use batch::Stepping;
pub(crate) use log::EventLog;
pub use options::Estimate;
pub(crate) use search::search;
pub(crate) use stages::{check, estimate};
