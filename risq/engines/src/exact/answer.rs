//! One question in one scenario: slices, explores, solves, and writes the rows.

use super::chain::{self, Found};
use super::explore::{Scope, explore};
use super::memory::Limits;
use super::observe::{Answer, Solved};
use super::reuse::Chains;
use super::slice::Slice;
use super::state_space::StateSpace;
use super::{Job, layers, steady, steps, when};
use crate::core::question::{Question, Timing};
use crate::core::results::REACHED;
use crate::core::task::Task;
use crate::{Error, Guarantee, Outcome, Row};
use fixedbitset::FixedBitSet;

/// What values are right to, relative above 1.
pub(super) const PRECISION: f64 = 1e-9;
/// The rounding to expect in a sum, relative to the size of its terms.
const ROUNDING: f64 = 1e-14;
/// Intervals allow this much more, since rounding is not tracked operation by operation.
const MARGIN: f64 = 1e-11;
/// The most states to spend on sharpening an answer that is already known roughly.
const MOST_STATES_TO_SHARPEN: usize = 100_000;

/// `chains` are those of the same question in other scenarios.
pub fn answer(task: Task<'_>, limits: Limits, chains: Option<&Chains>) -> Result<Outcome, Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    machine.require_fixed_durations()?;
    let job = Job { machine, workers, hooks, limits };
    let mut solved = solve(job, question, &Slice::of(machine, question, |_| false), chains)?;
    // Counters whose gains and losses cancel may well be bounded, and so fit into the state.
    if solved.counters > 0 && solved.undecided(question).is_some() {
        let slice = Slice::of(machine, question, |index| solved.answers[index].is_none());
        solved = solve(job, question, &slice, None)?;
    }
    if solved.counters > 0 && !solved.answers.iter().flatten().all(Answer::is_precise) {
        let limits = Limits { states: limits.states.min(MOST_STATES_TO_SHARPEN), ..limits };
        match solve(Job { limits, ..job }, question, &Slice::of(machine, question, |_| true), None)
        {
            Ok(sharper) => solved = sharper,
            Err(Error::TooManyStates { .. } | Error::Unsolved { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    if let Some(index) = solved.undecided(question) {
        let reason =
            "has no long-run average that can be established, as growing terms cancel in it";
        return Err(Error::property(&question.measures[index].name, reason));
    }
    outcome(question, &solved)
}

fn solve(
    job: Job<'_>,
    question: &Question,
    slice: &Slice,
    chains: Option<&Chains>,
) -> Result<Solved, Error> {
    let scope = Scope::of(job.machine, question);
    let chains = chains.filter(|_| scope.clock.is_none() && job.machine.strategy.is_none());
    let reduced = || {
        let kept = chains.map_or(Ok(None), |chains| chains.take(job, question, slice, &scope))?;
        let is_reused = kept.is_some();
        let found = kept.map_or_else(
            || chain::find(job, question, slice, &scope, chains.is_some()),
            |chain| Ok(Found::Whole(chain)),
        )?;
        let chain = match found {
            Found::Layered(layout, rank) => {
                return layers::solve(job, &question.measures, &layout, &scope, &rank);
            }
            Found::Whole(chain) => chain,
        };
        let mut solved = solve_whole(job, question, &chain.graph)?;
        solved.algorithm +=
            if is_reused && job.limits.tells_reuse { ", on another scenario's graph" } else { "" };
        chains.inspect(|chains| chains.keep(job, chain));
        Ok(solved)
    };
    match reduced() {
        // These show a state, which must be a true one.
        Err(Error::Effect { .. } | Error::Rate { .. }) => {
            solve_whole(job, question, &explore(job, slice, &scope)?)
        }
        result => result,
    }
}

fn solve_whole(job: Job<'_>, question: &Question, graph: &StateSpace) -> Result<Solved, Error> {
    let job = job.using(graph.bytes())?;
    let measures = &question.measures;
    let answers = match question.timing {
        Timing::Steps(steps) => steps::solve(job, graph, measures, steps)?,
        Timing::When(_) => when::solve(job, graph, measures)?,
        Timing::SteadyState => steady::solve(job, graph, measures, &FixedBitSet::new())?,
    };
    let states = graph.states();
    let transitions = graph.transitions();
    let algorithm = format!(
        "{} states, solved whole",
        if graph.packing.is_merged { "merged" } else { "plain" }
    );
    Ok(Solved { states, transitions, counters: graph.counters(), answers, algorithm })
}

pub(super) fn outcome(question: &Question, solved: &Solved) -> Result<Outcome, Error> {
    let mut outcome = Outcome {
        states: Some(solved.states as u64),
        transitions: Some(solved.transitions as u64),
        algorithm: Some(solved.algorithm.clone()),
        ..Outcome::default()
    };
    let steps: Vec<Option<u64>> = match question.timing {
        Timing::Steps(steps) => steps.iter().map(Some).collect(),
        _ => vec![None],
    };
    let properties = question.measures.iter().map(|m| (m.name.as_str(), m.is_condition));
    let properties = question.condition().map(|_| (REACHED, true)).into_iter().chain(properties);
    for ((name, is_probability), answers) in properties.zip(solved.answers.chunks(steps.len())) {
        if answers.iter().flatten().any(|answer| !answer.mean.value.is_finite()) {
            return Err(Error::property(name, "has a mean too large for 64-bit numbers"));
        }
        if !answers.iter().flatten().all(Answer::is_precise) {
            outcome.warnings.push(format!(
                "rounding may have moved `{name}` by more than {PRECISION:e}; rely on its interval"
            ));
        }
        let rows = answers.iter().zip(&steps).map(|(answer, &step)| {
            let [value, low, high] =
                answer.map_or([None; 3], |answer| answer.interval(is_probability).map(Some));
            Row { property: name.to_owned(), step, value, low, high, guarantee: Guarantee::Exact }
        });
        outcome.rows.extend(rows);
    }
    Ok(outcome)
}

impl Solved {
    /// The first steady-state property whose limit this chain does not tell.
    fn undecided(&self, question: &Question) -> Option<usize> {
        let is_steady = matches!(question.timing, Timing::SteadyState);
        self.answers.iter().position(|answer| is_steady && answer.is_none())
    }
}

impl Answer {
    fn allowance(&self) -> f64 {
        PRECISION * self.mean.value.abs().max(1.0)
    }

    fn doubt(&self) -> f64 {
        self.error + ROUNDING * self.mean.size
    }

    fn is_precise(&self) -> bool {
        self.doubt() <= self.allowance()
    }

    /// The value, and the ends of its interval.
    pub(super) fn interval(self, is_probability: bool) -> [f64; 3] {
        let radius = self.doubt() + (MARGIN * self.mean.size).min(self.allowance() / 2.0);
        let (least, greatest) = if is_probability { (0.0, 1.0) } else { (f64::MIN, f64::MAX) };
        [0.0, -radius, radius].map(|offset| (self.mean.value + offset).clamp(least, greatest))
    }
}
