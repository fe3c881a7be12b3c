//! Many scenarios and questions, answered by either engine.

pub mod attacks;
pub mod findings;
mod plan;
mod sweep;

pub(crate) use plan::{MOST_SCENARIOS, Plan};
pub(crate) use sweep::{Engine, run};
