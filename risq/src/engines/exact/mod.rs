//! Exact analysis: builds a scenario's Markov chain and solves it.
//!
//! `slice` picks the registers that the states must hold, `merge` and `packing` make states fewer and shorter, and
//! `explore` finds those that can be reached. `steps` then answers queries with a horizon, and `when` and `steady`
//! the others, through the linear algebra in `solve`. `layers` and `bounds` take chains that are too large to hold.
//! docs/exact.md states what is guaranteed.

mod answer;
mod arrivals;
mod bounds;
mod chain;
mod explore;
mod job;
mod layers;
mod memory;
mod merge;
mod observe;
pub mod optimal;
mod options;
mod packing;
mod rank;
mod reuse;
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
pub(crate) use bounds::enclose;
pub(crate) use memory::Limits;
pub use options::Exact;
pub(crate) use reuse::Chains;

use job::Job;
