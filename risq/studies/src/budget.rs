//! How much work an analysis may do when nobody has asked for a precision.
//!
//! Work is counted and never timed, so results depend on the seed alone.

use crate::{Error, Estimate, Exact, Outcome};
use risq_engines::choice::{self, Strategies};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::exact::{Chains, Limits};

/// What one analysis may spend on simulation, in rough nanoseconds.
pub(super) const SIMULATION: f64 = 5e9;
/// Starting a run and counting its result, in the same unit.
const RUN: f64 = 60.0;
/// A step in a model with time.
const TIMED_STEP: f64 = 150.0;
/// A search for a strategy takes about this many runs for each run that measures its result.
pub(super) const SEARCH: u64 = 32;
/// A pilot of this many runs shows how long runs are.
pub(super) const PILOT_RUNS: u64 = 256;

/// How many states and transitions one analysis may solve, and how many of them for one figure.
const SOLVING: u64 = 40_000_000;
const SOLVING_ONCE: u64 = 2_000_000;
/// A chain has about this many states and transitions for each state.
const WORK_A_STATE: u64 = 4;
/// Finding the best strategy costs about this many times as much as solving a chain.
const OPTIMISING: u64 = 4;
/// Taking probability one step along a transition is about this many times cheaper than finding the transition.
const STEPS_A_FINDING: u64 = 32;

/// What one analysis may spend on strategies in the many scenarios that it compares, in rough nanoseconds. It may spend
/// as much again on those of its final figures.
pub(super) const SEARCHING: u64 = 8_000_000_000;
/// With less work than this, a search does not improve on the strategy that it starts from.
const LEAST_SEARCH: u64 = 3_000_000;

/// What the strategies of one scenario cost.
#[derive(Clone, Copy, Default)]
pub(super) struct SearchCost {
    /// How many followers play a strategy.
    pub searches: u64,
    /// The work of finding theirs thoroughly.
    pub thorough: u64,
    /// The least work that they take in a similar scenario.
    pub least: u64,
}

impl SearchCost {
    /// The work for each search in this many scenarios, or `None` if thorough ones are affordable.
    pub fn share(self, scenarios: usize) -> Option<u64> {
        let share = SEARCHING / scenarios.max(1) as u64;
        // Other scenarios may be somewhat harder than the one that was measured.
        (2 * self.thorough > share).then(|| (share / self.searches).max(LEAST_SEARCH))
    }

    /// About the work of one scenario's searches, where each gets its share among this many.
    pub fn each_of(self, scenarios: usize) -> u64 {
        self.share(scenarios).map_or(self.thorough, |work| self.least + work * self.searches)
    }

    /// How many scenarios can have strategies at all.
    pub fn most_scenarios(self) -> usize {
        (SEARCHING / (self.least + self.searches * LEAST_SEARCH).max(1)) as usize
    }
}

/// Whether the user or the model has said how precise an estimate must be.
pub(super) fn is_precision_given(options: &Estimate, question: &Question) -> bool {
    options.runs.is_some() || options.delta.or(question.settings.delta).is_some()
}

/// A number of runs, or a limit on their steps, is a request to simulate.
pub(super) fn may_solve(options: &Estimate) -> bool {
    options.runs.is_none() && options.max_steps.is_none()
}

/// How many runs one analysis can afford, if `runs` of them took `steps` steps.
pub(super) fn affordable_runs(machine: &Machine, steps: u64, runs: u64) -> u64 {
    // A small behaviour weighs every command at each step. The ways to step a larger one cost about the same at any size.
    let commands = machine.program().attackers.iter().map(|each| each.commands.len()).max();
    let step = if machine.timing().is_some() {
        TIMED_STEP
    } else {
        (6 + commands.unwrap_or(0) / 2).min(40) as f64
    };
    (SIMULATION / (RUN + step * steps as f64 / runs.max(1) as f64)) as u64
}

/// Whether simulation may still answer after the exact engine has failed in this way.
pub(super) fn leaves_simulation(error: &Error) -> bool {
    !matches!(error, Error::Cancelled | Error::Io(_))
}

/// The states and transitions that may still be spent on solving for one figure.
#[derive(Clone, Copy)]
pub(super) struct Allowance(u64);

impl Allowance {
    /// For each of this many figures.
    pub fn for_each_of(figures: usize) -> Self {
        Self((SOLVING / figures.max(1) as u64).min(SOLVING_ONCE))
    }

    /// One of this many parts of it.
    pub fn part(self, parts: u64) -> Self {
        Self(self.0 / parts)
    }

    /// About how many nanoseconds it took to bring this down to `left`.
    pub fn spent(self, left: Self) -> u64 {
        (self.0 - left.0) * (SIMULATION as u64 / SOLVING)
    }

    /// Options under which the exact engine gives up once the allowance is about spent.
    pub fn options(self) -> Exact {
        let states = (self.0 / WORK_A_STATE).max(1);
        Exact::new().max_states(states).most_explored(states)
    }

    /// Answers exactly and pays for it, or fails if that costs too much. A `best` attacker must have its strategy.
    pub fn solve(
        &mut self,
        task: Task<'_>,
        is_optimal: bool,
        chains: Option<&Chains>,
    ) -> Result<Outcome, Error> {
        let too_dear = || Error::unsolved("it takes more work than simulation");
        let passes = match task.question.timing {
            Timing::Steps(steps) => 1 + steps.last() / STEPS_A_FINDING,
            _ => 1,
        };
        let weight = passes.saturating_mul(if is_optimal { OPTIMISING } else { 1 });
        // Even the smallest chain needs the program to be sliced.
        let setup = task.machine.program().ops.len() as u64;
        let left = self.0.checked_sub(setup).filter(|&left| left >= weight).ok_or_else(too_dear)?;
        let options = Exact { is_optimal, ..Self(left / weight).options() };
        let limits = Limits::new(&options)?;
        let outcome = choice::exact(task, &options, limits, &Strategies::default(), chains)?;
        let size = outcome.states.unwrap_or(0) + outcome.transitions.unwrap_or(0);
        self.0 = left.checked_sub(size.saturating_mul(weight)).ok_or_else(too_dear)?;
        Ok(outcome)
    }
}
