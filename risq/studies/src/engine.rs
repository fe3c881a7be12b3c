//! The choice between simulation and exact analysis, for the random attacker or the optimal one.

use crate::{Error, Estimate, Exact, Method, Outcome, Players, scarce};
use risq_engines::choice;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::exact::{Chains, Limits};
use risq_engines::simulation::EventLog;
use std::borrow::Cow;

/// How to answer, where either way will do. Both kinds of options convert into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Engine {
    /// By simulating runs.
    Estimate(Estimate),
    /// By building the Markov chain and solving it.
    Exact(Exact),
}

impl From<Estimate> for Engine {
    fn from(options: Estimate) -> Self {
        Self::Estimate(options)
    }
}

impl From<Exact> for Engine {
    fn from(options: Exact) -> Self {
        Self::Exact(options)
    }
}

#[doc(hidden)]
impl Engine {
    /// The options for simulating the attacker as modelled beside this analysis.
    pub fn sampling(&self) -> Estimate {
        match self {
            Self::Estimate(options) => Estimate { is_optimal: false, ..options.clone() },
            Self::Exact(_) => Estimate::new(),
        }
    }

    pub fn is_optimal(&self) -> bool {
        match self {
            Self::Estimate(options) => options.is_optimal,
            Self::Exact(options) => options.is_optimal,
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Estimate(_) => Method::Estimate,
            Self::Exact(_) => Method::Exact,
        }
    }

    /// Refuses a question that has no answer for the optimal attacker.
    pub(crate) fn accepts(&self, question: &Question, hooks: &Hooks) -> Result<(), Error> {
        let reason = match (self, &question.timing) {
            _ if !self.is_optimal() => return Ok(()),
            (_, Timing::SteadyState) => {
                "is about the steady state, which risq does not solve for the optimal attacker"
                    .to_owned()
            }
            (Self::Estimate(_), Timing::Steps(_)) => {
                format!(
                    "is no `when` query, so a search has no goal; {} answers it",
                    hooks.name(OptionName::Optimum)
                )
            }
            _ => return Ok(()),
        };
        let option = hooks.name(OptionName::Query);
        Err(Error::request(format!(
            "query {} {reason}; choose another with {option}",
            question.number
        )))
    }

    /// The task's machine with the strategy that its attacker plays, if it plays one. An exact engine gets only a strategy
    /// that is proved optimal.
    pub(crate) fn cast<'m>(
        &self,
        task: Task<'m>,
        players: &Players,
    ) -> Result<Cow<'m, Machine>, Error> {
        let Task { machine, hooks, .. } = task;
        let strategies = &*players.strategies;
        let is_follower = machine.attacker().follows_diagram;
        let played = match self {
            _ if !players.plays_strategy(machine) => return Ok(Cow::Borrowed(machine)),
            Self::Exact(options) if is_follower => {
                choice::solved_best_player(machine, Limits::new(options)?, strategies, hooks)
            }
            Self::Estimate(_) if is_follower => {
                strategies.best_player(machine, &task.hooks_of_each_rank())
            }
            Self::Exact(options) => {
                choice::solved_pursuer(players.pursuit(task)?, Limits::new(options)?)
            }
            Self::Estimate(options) => choice::pursuer(players.pursuit(task)?, options, strategies),
        };
        played.map(Cow::Owned)
    }

    /// Answers one question in one scenario, while `sharers` such tasks share the memory. `chains` are those of the
    /// question's other scenarios.
    pub(crate) fn answer(
        &self,
        task: Task<'_>,
        players: &Players,
        sharers: usize,
        chains: Option<&Chains>,
        log: Option<&mut EventLog<'_>>,
    ) -> Result<Outcome, Error> {
        // The engines find the strategies that the model itself asks for.
        let played = ((players.are_smart || players.are_smart_unless_stated) && !self.is_optimal())
            .then(|| self.cast(task, players))
            .transpose()?;
        let task = Task { machine: played.as_deref().unwrap_or(task.machine), ..task };
        match self {
            Self::Exact(options) => {
                let limits = Limits::new(options)?.shared_by(sharers);
                choice::exact(task, options, limits, &players.strategies, chains)
            }
            Self::Estimate(options) => {
                choice::estimate(task, options, &players.strategies, |task| {
                    scarce::estimate(task, options, log)
                })
            }
        }
    }
}
