//! Exact analysis: builds a scenario's Markov chain and solves it.

mod answer;
mod explore;
mod graph;
mod memory;
mod observe;
mod slice;
mod solve;
mod steady;
mod steps;
mod sweep;
mod trend;
mod when;
mod wide;

pub(crate) use graph::Graph;
pub(crate) use slice::{Role, Slice};

use crate::hooks::Hooks;
use crate::machine::Machine;
use crate::plan::Plan;
use crate::workers::Workers;
use crate::{Error, Method, Model, Results, Study};
use memory::Limits;

/// Options for [`Study::exact`] and [`Scenario::explore`](crate::Scenario::explore).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Exact {
    pub(crate) max_states: Option<u64>,
}

impl Exact {
    /// Allows a chain ten million states and 3 GiB, or half the machine's memory if that is less.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows a chain this many states, and three quarters of the machine's memory.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }
}

impl<M: Model> Study<M> {
    /// Builds each scenario's Markov chain and solves it, to 1e-9 (relative above 1).
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if a chain is too large,
    /// [`Error::Unsolved`] if no method reaches that precision, [`Error::Effect`] or
    /// [`Error::Property`] if a value is not finite, and [`Error::Cancelled`]. An invalid query or
    /// scenario is refused before any work.
    pub fn exact(&self, options: &Exact) -> Result<Results, Error> {
        run(&self.plan()?, options)
    }
}

/// What an analysis runs on, and what it may use.
#[derive(Clone, Copy)]
struct Job<'a> {
    machine: &'a Machine,
    workers: &'a Workers,
    hooks: &'a Hooks,
    limits: Limits,
}

impl Job<'_> {
    /// The job with what memory is left once `bytes` are in use.
    fn using(mut self, bytes: usize) -> Result<Self, Error> {
        self.limits.bytes =
            self.limits.bytes.checked_sub(bytes as u64).ok_or(Error::OutOfMemory)?;
        Ok(self)
    }
}

pub(crate) fn run(plan: &Plan, options: &Exact) -> Result<Results, Error> {
    let limits = Limits::new(options)?;
    plan.validate()?;
    let (finished, mut outcomes) = (plan.task_counter(), Vec::new());
    for question in &plan.questions {
        outcomes.extend(sweep::answer_all(plan, question, limits, &finished)?);
    }
    Ok(plan.results(Method::Exact, outcomes))
}
