//! The optimal attacker: builds a scenario's Markov decision process and solves it.
//!
//! For a `when` query, `reach` finds the greatest probability, and `least_cost` the cheapest strategy that attains
//! it. That strategy leaves a chain (`induced`), which the ordinary solver answers; so the rows are proved
//! from below, and `reach` proves them from above. `horizon` answers step queries, and `bounds` encloses
//! the optimum of a process that is too large.
//!
//! It holds every state as it is, so it serves any behaviour and any condition. An attacker who follows the diagram is
//! solved with far fewer states by `choice`, for which this is the plain twin.

mod answer;
mod bounds;
mod end_components;
mod evaluate;
mod horizon;
mod induced;
mod least_cost;
mod local;
mod mdp;
mod reach;
mod strategy;

pub use answer::answer;
pub use bounds::{Enclosure, enclose};
pub use mdp::Process;
pub(crate) use mdp::plain_register;
pub use strategy::solve;
