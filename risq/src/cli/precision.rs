//! The options of any analysis that simulates.

use super::values::count;
use crate::Estimate;
use clap::Args;

/// What `--exact` has no use for.
pub(super) const IDS: [&str; 5] = ["delta", "alpha", "runs", "seed", "max_steps"];

#[derive(Args)]
pub(super) struct Precision {
    /// The full width of each interval [default: the model's, or 0.01]
    #[arg(long, value_name = "WIDTH", allow_negative_numbers = true)]
    delta: Option<f64>,
    /// One minus each interval's confidence [default: the model's, or 0.05]
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// Simulate this many runs, whatever width that gives
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    runs: Option<u64>,
    /// The same seed gives the same results [default: 0]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    pub seed: Option<u64>,
    /// The most steps of `when` and steady-state runs [default: 10000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    max_steps: Option<u64>,
}

impl Precision {
    pub fn settings(&self) -> Estimate {
        let Self { delta, alpha, runs, seed, max_steps } = *self;
        Estimate { delta, alpha, runs, seed: seed.unwrap_or(0), max_steps, ..Estimate::new() }
    }
}
