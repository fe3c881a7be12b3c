//! Many scenarios, one objective, any engine: sweeps, and the analyses that lead to decisions.

pub mod attacks;
pub mod defend;
pub mod dossier;
mod engine;
pub mod findings;
pub mod loss;
pub mod objective;
mod optimal_trace;
mod plan;
pub mod routes;
pub mod sensitivity;
mod sweep;

pub(crate) use engine::Engine;
pub(crate) use optimal_trace::optimal_trace;
pub(crate) use plan::{MOST_SCENARIOS, Plan};
pub(crate) use sweep::run;
