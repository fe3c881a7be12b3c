//! Statistical model checking: answers with confidence intervals, from simulated runs.
//!
//! Its cost depends on the precision and not on the number of states, so it answers for models of any size. It is the
//! engine of `estimate`, and the analyses for decisions fall back on it where a chain is too large to solve.
//!
//! `stages` decides how many runs to take, and `blocks` shares them out. `batch` steps them, `observe`
//! adds what they show to a `Tally`, and `rows` turns that into intervals. For events that plain runs
//! seldom show, `rare` finds a `tilt` to step under. docs/estimates.md states what is guaranteed.

mod batch;
mod blocks;
mod cells;
pub mod census;
mod doubts;
mod log;
mod need;
mod observe;
mod options;
pub mod rare;
mod rows;
mod search;
mod stages;
pub mod stats;
mod tally;
mod tilt;
mod trial;

pub use batch::{Stepping, audit};
pub use log::EventLog;
pub use options::Estimate;
pub use search::search;
pub use stages::{check, estimate};
pub use tilt::Tilt;
