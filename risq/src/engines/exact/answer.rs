//! One question in one scenario: slices, explores, solves, and writes the rows.

use super::explore::{Scope, explore};
use super::memory::Limits;
use super::observe::Answer;
use super::slice::Slice;
use super::{Job, steady, steps, when};
use crate::core::question::{Question, Timing};

use crate::core::results::REACHED;
use crate::core::task::Task;
use crate::{Error, Guarantee, Outcome, Row};

/// What values are right to, relative above 1.
pub(super) const PRECISION: f64 = 1e-9;
/// The rounding to expect in a sum, relative to the size of its terms.
const ROUNDING: f64 = 1e-14;
/// Intervals allow this much more, since rounding is not tracked operation by operation.
const MARGIN: f64 = 1e-11;
/// The most states to spend on sharpening an answer that is already known roughly.
const MOST_STATES_TO_SHARPEN: usize = 100_000;

pub(super) struct Solved {
    pub states: usize,
    pub transitions: usize,
    pub counters: usize,
    pub answers: Vec<Option<Answer>>,
}

pub(crate) fn answer(task: Task<'_>, limits: Limits) -> Result<Outcome, Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    let job = Job { machine, workers, hooks, limits };
    let mut solved = solve(job, question, &slice(job, question, |_| false))?;
    // Counters whose gains and losses cancel may well be bounded, and so fit into the state.
    if solved.counters > 0 && solved.undecided(question).is_some() {
        let slice = slice(job, question, |index| solved.answers[index].is_none());
        solved = solve(job, question, &slice)?;
    }
    if solved.counters > 0 && !solved.answers.iter().flatten().all(Answer::is_precise) {
        let limits = Limits { states: limits.states.min(MOST_STATES_TO_SHARPEN), ..limits };
        match solve(Job { limits, ..job }, question, &slice(job, question, |_| true)) {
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

/// `keeps` picks the properties, by index, whose counters are to stay in the state.
pub(super) fn slice(job: Job<'_>, question: &Question, keeps: impl Fn(usize) -> bool) -> Slice {
    let (mut readable, mut averaged) = (Vec::new(), Vec::new());
    let properties = question.measures.iter().enumerate().map(|(index, m)| (m, keeps(index)));
    for (measure, is_kept) in properties.chain(question.condition().map(|when| (when, true))) {
        let Some(op) = measure.probe.op() else { return Slice::whole(job.machine) };
        if is_kept { readable.push(op) } else { averaged.push(op) }
    }
    Slice::new(job.machine, &readable, &averaged)
}

fn solve(job: Job<'_>, question: &Question, slice: &Slice) -> Result<Solved, Error> {
    let graph = explore(job, slice, &Scope::of(job.machine, question))?;
    let (job, measures) = (job.using(graph.bytes())?, &question.measures);
    let answers = match question.timing {
        Timing::Steps(steps) => steps::solve(job, &graph, measures, steps)?,
        Timing::When(_) => when::solve(job, &graph, measures)?,
        Timing::SteadyState => steady::solve(job, &graph, measures)?,
    };
    let (states, transitions) = (graph.states(), graph.transitions());
    Ok(Solved { states, transitions, counters: graph.counters(), answers })
}

pub(super) fn outcome(question: &Question, solved: &Solved) -> Result<Outcome, Error> {
    let mut outcome = Outcome {
        states: Some(solved.states as u64),
        transitions: Some(solved.transitions as u64),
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
    fn interval(self, is_probability: bool) -> [f64; 3] {
        let radius = self.doubt() + (MARGIN * self.mean.size).min(self.allowance() / 2.0);
        let (least, greatest) = if is_probability { (0.0, 1.0) } else { (f64::MIN, f64::MAX) };
        [0.0, -radius, radius].map(|offset| (self.mean.value + offset).clamp(least, greatest))
    }
}
