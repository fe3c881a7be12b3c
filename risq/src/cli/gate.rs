//! The `--require` option, which makes a command a gate for CI.

use super::context::Context;
use super::status::{BROKEN, UNDECIDED};
use crate::runtime::Request;
use clap::Args;
use risq_studies::requirement::{Status, Verdict};

#[derive(Args)]
pub(super) struct Gate {
    /// Exit with 3 if this is broken, or with 4 if it cannot be decided, as in `P(reached) < 0.05`; may be repeated
    #[arg(long, value_name = "ROW < BOUND", allow_hyphen_values = true)]
    require: Vec<String>,
}

impl Gate {
    pub fn apply(&self, request: Request) -> Request {
        self.require.iter().fold(request, |request, text| request.require(text))
    }

    pub fn is_set(&self) -> bool {
        !self.require.is_empty()
    }
}

/// Says how each requirement stands, and lets the worst decide the exit status.
pub(super) fn announce(verdicts: &[Verdict], context: &Context) {
    verdicts.iter().for_each(|verdict| context.console.say(&format!("requirement {verdict}\n")));
    match verdicts.iter().map(|verdict| verdict.status).max() {
        None | Some(Status::Holds) => {}
        Some(Status::Broken) => context.verdict.set(BROKEN),
        Some(_) => context.verdict.set(UNDECIDED),
    }
}
