//! Studies put questions to the engines in many scenarios, on threads and ranks, and draw conclusions from the
//! answers: sweeps, routes, what to buy, the yearly loss.
//!
//! Their results are defined here, and so is [`render`], which shows them as tables, Markdown, HTML, JSON and CSV.
//! Rust lets only a type's own crate give it methods such as `to_table`. This crate promises no stable API.
#![allow(missing_docs, reason = "public only to risq's own crates, except what `risq` exports")]

pub mod assessment;
pub mod attacks;
mod budget;
pub mod defend;
mod engine;
mod exposure;
pub mod findings;
mod gate;
mod guesses;
pub mod loss;
mod measurer;
pub mod money;
pub mod objective;
mod plan;
mod players;
pub mod render;
pub mod requirement;
mod results;
pub mod routes;
mod scarce;
pub mod sensitivity;
mod sweep;
pub mod timeline;
pub mod titles;
pub mod trace;

pub use engine::Engine;
pub use plan::{MOST_SCENARIOS, MOST_TIMES, Plan};
pub use players::Players;
pub use results::{Failure, Results};
pub use sweep::run;

use risq_engines::{
    Error, Estimate, Exact, Form, Guarantee, Method, Optimum, Outcome, Parameters, Phase,
    PlanBranch, PlanStep, Row, Semantics, StrategySummary,
};
