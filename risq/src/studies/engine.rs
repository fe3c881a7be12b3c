//! The choice between simulation and exact analysis, for the random attacker or the optimal one.

use crate::core::question::{Question, Timing};
use crate::core::task::Task;
use crate::engines::exact::{self, Chains, Limits};
use crate::engines::simulation::{self, EventLog};
use crate::{Error, Estimate, Exact, Method, Outcome};

#[derive(Clone, Copy)]
pub(crate) enum Engine<'a> {
    Estimate(&'a Estimate),
    Exact(&'a Exact),
}

impl Engine<'_> {
    /// The options for simulating the random attacker beside this analysis.
    pub fn sampling(self) -> Estimate {
        if let Self::Estimate(options) = self {
            Estimate { is_optimal: false, ..options.clone() }
        } else {
            Estimate::new()
        }
    }

    pub fn is_optimal(self) -> bool {
        matches!(
            self,
            Self::Estimate(Estimate { is_optimal: true, .. })
                | Self::Exact(Exact { is_optimal: true, .. })
        )
    }

    /// Refuses a question that has no answer for the optimal attacker.
    pub fn accepts(self, question: &Question) -> Result<(), Error> {
        let reason = match (self, &question.timing) {
            (_, Timing::SteadyState) => {
                "is about the steady state, which risq does not solve for the optimal attacker"
            }
            (Self::Estimate(_), Timing::Steps(_)) => {
                "is no `when` query, so a search has no goal; `exact --optimal` answers it"
            }
            _ => return Ok(()),
        };
        if self.is_optimal() {
            Err(Error::request(format!(
                "query {} {reason}; choose another with --query",
                question.number
            )))
        } else {
            Ok(())
        }
    }

    /// One question in one scenario, while `lanes` such tasks share the memory. `chains` are those of its other scenarios.
    pub fn answer(
        self,
        task: Task<'_>,
        lanes: usize,
        chains: Option<&Chains>,
        log: Option<&mut EventLog<'_>>,
    ) -> Result<Outcome, Error> {
        match self {
            Self::Exact(options) if options.is_optimal => {
                exact::optimal::answer(task, Limits::new(options)?.shared_by(lanes))
            }
            Self::Exact(options) => {
                let limits = Limits::new(options)?.shared_by(lanes);
                match options.delta {
                    Some(delta) => exact::enclose(task, limits, delta),
                    None => exact::answer(task, limits, chains),
                }
            }
            Self::Estimate(options) if options.is_optimal => simulation::search(task, options),
            Self::Estimate(options) => simulation::estimate(task, options, log),
        }
    }

    pub fn method(self) -> Method {
        match self {
            Self::Estimate(_) => Method::Estimate,
            Self::Exact(_) => Method::Exact,
        }
    }
}
