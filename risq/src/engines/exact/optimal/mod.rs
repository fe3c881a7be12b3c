//! The optimal attacker: builds a scenario's Markov decision process and solves it.
//!
//! For a `when` query, `reach` finds the greatest probability, and `thrift` the cheapest strategy that attains
//! it. That strategy leaves a chain (`induced`), which the ordinary solver answers; so the rows are proved
//! from below, and `reach` proves them from above. `horizon` answers step queries, and `plan` puts a
//! strategy into words.

mod answer;
mod end_components;
mod evaluate;
mod horizon;
mod induced;
mod local;
mod mdp;
mod plan;
mod reach;
mod strategy;
mod thrift;

pub(crate) use answer::answer;
pub(crate) use mdp::Process;
pub(crate) use strategy::Strategy;
