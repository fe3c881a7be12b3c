//! Exact analysis: builds a scenario's Markov chain and solves it.
//!
//! Its answers have no sampling error, however rare the event, but its cost grows with the number of states. It is the
//! engine of `exact`, and the analyses for decisions try it first.
//!
//! `slice` picks the registers that the states must hold, `merge` and `packing` make states fewer and shorter, and
//! `explore` finds those that can be reached. `steps` then answers queries with a horizon, and `when` and `steady`
//! the others, through the linear algebra in `solve`. `layers` and `bounds` take chains that are too large to hold.
//! docs/exact.md states what is guaranteed.

mod answer;
mod arrivals;
mod bounds;
mod chain;
mod endings;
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

pub use slice::{Role, Slice};
pub use state_space::StateSpace;

pub use answer::answer;
pub use arrivals::arrivals;
pub use bounds::enclose;
pub use endings::endings;
pub(crate) use explore::Index;
pub use memory::Limits;
pub(crate) use optimal::plain_register;
pub use options::Exact;
pub use reuse::Chains;

use job::Job;
