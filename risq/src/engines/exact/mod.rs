//! Exact analysis: builds a scenario's Markov chain and solves it.
//!
//! `slice` picks the registers that the states must hold, and `explore` finds all reachable states.
//! `steps` then answers queries with a horizon, and `when` and `steady` the others, through the linear
//! algebra in `solve`. docs/exact.md states what is guaranteed.

mod answer;
mod arrivals;
mod explore;
mod job;
mod memory;
mod observe;
pub mod optimal;
mod options;
mod slice;
mod solve;
mod state_space;
mod steady;
mod steps;
mod trend;
mod when;
mod wide;

pub(crate) use slice::{Role, Slice};
pub(crate) use state_space::StateSpace;

pub(crate) use answer::answer;
pub(crate) use arrivals::arrivals;
pub(crate) use memory::Limits;
pub use options::Exact;

use job::Job;
