//! The engines of risq. Each answers one question in one scenario.
//!
//! | Module | Answers by |
//! |---|---|
//! | [`simulation`] | Taking many random runs, which works for any model and gives confidence intervals |
//! | [`exact`] | Building the Markov chain and solving it, where that fits in memory |
//! | [`diagram`] | Reading the diagram alone, without the course of an attack |
//! | [`choice`] | Finding the strategy of an attacker who chooses well, which the first two then play |
//!
//! They share [`core`]. This is the only crate of risq that needs full optimisation. It promises no stable API.
#![allow(missing_docs, reason = "public only to risq's own crates, except what `risq` exports")]

pub mod choice;
pub mod core;
pub mod diagram;
pub mod exact;
pub mod simulation;

pub use core::error::Error;
pub use core::hooks::{Cancel, Phase, Progress};
pub use core::results::{
    Form, Guarantee, Method, Optimum, Outcome, Parameters, PlanBranch, PlanStep, Row, Semantics,
    StrategySummary,
};
pub use exact::Exact;
pub use simulation::Estimate;
