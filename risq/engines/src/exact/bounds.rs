//! Encloses the answers to a question by leaving out improbable states.
//!
//! The chain is explored best first, and cut off at the states that have no row yet. A run that never meets one is
//! a run of the true chain. The others have a known probability together, and whatever becomes of them, a property
//! stays within the range that `Ranges` proves. Round by round the chain doubles, until that leaves little doubt.

use super::answer::answer;
use super::explore::{Expansion, Frontier, Layout, Scope};
use super::memory::{Limits, collect};
use super::observe::{Answer, Mean};
use super::slice::Slice;
use super::solve::{Arrivals, Components};
use super::state_space::StateSpace;
use super::wide::total;
use super::{Job, steady, steps, when};
use crate::core::option_names::OptionName;
use crate::core::question::{Measure, Question, Timing};
use crate::core::ranges::{Interval, Ranges};
use crate::core::results::REACHED;
use crate::core::task::Task;
use crate::{Error, Guarantee, Outcome, Row};
use fixedbitset::FixedBitSet;

/// A chain this small is solved whole.
const FEW_STATES: usize = 1 << 13;
const FIRST_STATES: usize = 64;

/// What a chain that is cut off tells of one row.
struct Enclosure {
    row: Row,
    /// Whether it is as narrow as was asked, or as more states can make it.
    is_settled: bool,
}

/// A value, and the ends of its interval.
type Enclosed = [f64; 3];

/// `delta` is the width that each interval should come within.
pub fn enclose(task: Task<'_>, limits: Limits, delta: f64) -> Result<Outcome, Error> {
    let whole = |limits: Limits| match answer(task, limits, None) {
        Err(error) if is_a_limit(&error) => Ok(Err(error)),
        result => result.map(Ok),
    };
    if let Ok(outcome) = whole(Limits { states: limits.states.min(FEW_STATES), ..limits })? {
        return Ok(outcome);
    }
    let job = Job { machine: task.machine, workers: task.workers, hooks: task.hooks, limits };
    let mut last = None;
    let stop = match narrow(job, task.question, delta, &mut last) {
        // These may fail only on stand-ins, or past the last step asked about. The whole chain can tell.
        Err(error @ (Error::Effect { .. } | Error::Rate { .. })) => Some(error),
        Err(error) if is_a_limit(&error) => Some(error),
        result => result.map(|()| None)?,
    };
    let is_within =
        |row: &Row| row.high.zip(row.low).is_some_and(|(high, low)| high - low <= delta);
    if let Some(outcome) = last.take_if(|outcome| outcome.rows.iter().all(is_within)) {
        return Ok(outcome);
    }
    // Layers may hold what the rounds could not, and a whole chain needs no ranges.
    let refusal = match whole(limits)? {
        Ok(outcome) => return Ok(outcome),
        Err(refusal) => refusal,
    };
    let Some(mut outcome) = last else { return Err(refusal) };
    for rows in outcome.rows.chunk_by(|a, b| a.property == b.property) {
        let name = &rows[0].property;
        if rows.iter().any(|row| row.low.is_none() || row.high.is_none()) {
            outcome.warnings.push(format!(
                "`{name}` cannot be bounded, as nothing limits it on the runs that were left out, so its value is \
                 that of the others; cap it, as in `min({name}, 1000)`"
            ));
        } else if !rows.iter().all(is_within) {
            let reason = match &stop {
                Some(Error::TooManyStates { .. }) | None => {
                    format!(
                        "within the limit on states; raise {}",
                        task.hooks.name(OptionName::MaxStates)
                    )
                }
                Some(error) => format!("because {error}"),
            };
            outcome.warnings.push(format!(
                "the bounds on `{name}` could not be brought within {delta:?} {reason}"
            ));
        }
    }
    Ok(outcome)
}

fn is_a_limit(error: &Error) -> bool {
    matches!(error, Error::TooManyStates { .. } | Error::OutOfMemory | Error::Unsolved { .. })
}

/// Keeps the outcome of the last round that had one.
fn narrow(
    job: Job<'_>,
    question: &Question,
    delta: f64,
    last: &mut Option<Outcome>,
) -> Result<(), Error> {
    let slice = Slice::of(job.machine, question, |_| false);
    let scope = Scope::of(job.machine, question);
    let layout = Layout::reduced(job.machine, &slice, &scope, question);
    let ranges = Ranges::new(job.machine, scope.horizon);
    let expansion = Expansion::new(job.machine, &layout, &scope);
    // The last row may overshoot.
    let most = job.limits.states.saturating_sub(expansion.widest_row).max(2);
    let mut frontier = Frontier::new(expansion, &layout)?;
    let mut states = FIRST_STATES.min(most);
    loop {
        frontier.grow(job, states)?;
        let (graph, cut) = frontier.snapshot()?;
        let round = Round {
            job: job.using(2 * graph.bytes())?,
            question,
            graph: &graph,
            cut: &cut,
            ranges: &ranges,
            delta,
        };
        let (enclosures, arriving) = round.solve()?;
        let is_settled = enclosures.iter().all(|enclosure| enclosure.is_settled);
        *last = Some(Outcome {
            states: Some(graph.states() as u64),
            transitions: Some(graph.transitions() as u64),
            algorithm: Some(format!(
                "the likeliest states, cut off at {} of them",
                cut.count_ones(..)
            )),
            rows: enclosures.into_iter().map(|enclosure| enclosure.row).collect(),
            ..Outcome::default()
        });
        if is_settled || cut.is_clear() || states == most {
            return Ok(());
        }
        frontier.prioritise(&arriving)?;
        states = (2 * graph.states()).min(most);
    }
}

struct Round<'a> {
    job: Job<'a>,
    question: &'a Question,
    graph: &'a StateSpace,
    cut: &'a FixedBitSet,
    ranges: &'a Ranges<'a>,
    delta: f64,
}

impl Round<'_> {
    /// The rows, and how much probability is cut off at each state.
    fn solve(&self) -> Result<(Vec<Enclosure>, Vec<f64>), Error> {
        let Self { job, graph, cut, question: Question { measures, timing, .. }, .. } = *self;
        if let Timing::Steps(steps) = *timing {
            let steps::Partial { answers, lost, last } =
                steps::solve_partly(job, graph, measures, steps, cut)?;
            let cells = measures.iter().flat_map(|measure| {
                steps.iter().zip(&lost).map(move |(step, lost)| (measure, step, lost))
            });
            let rows = cells.zip(answers).map(|((measure, step, lost), kept)| {
                self.mean(measure, Some(step), kept, lost.interval(true))
            });
            return Ok((rows.collect(), last));
        }
        let components = Components::new(graph, job.hooks)?;
        let arrivals =
            Arrivals::new(job, graph, &components, &components.leading_to(graph, cut), false)?;
        let arriving = collect((0..graph.states()).map(|state| arrivals.at(state)[0]))?;
        let lost = Mean::of(total(cut.ones().map(|state| arriving[state])))
            .with_error(arrivals.error)
            .interval(true);
        let rows = if matches!(timing, Timing::SteadyState) {
            let kept = measures.iter().zip(steady::solve(job, graph, measures, cut)?);
            kept.map(|(measure, kept)| self.mean(measure, None, kept, lost)).collect()
        } else {
            let kept = when::solve(job, graph, measures)?;
            let reached = kept[0].map_or([0.0; 3], |reached| reached.interval(true));
            let means = measures
                .iter()
                .zip(&kept[1..])
                .map(|(measure, &kept)| self.conditional_mean(measure, kept, reached, lost));
            [self.sum(REACHED, None, reached, lost, Interval::EITHER)]
                .into_iter()
                .chain(means)
                .collect()
        };
        Ok((rows, arriving))
    }

    fn range(&self, measure: &Measure, step: Option<u64>) -> Interval {
        match measure.probe.op() {
            _ if measure.is_condition => Interval::EITHER,
            Some(op) => self.ranges.of(op, step),
            None => Interval::ALL,
        }
    }

    /// `kept` is absent if not even the runs that are kept tell it.
    fn mean(
        &self,
        measure: &Measure,
        step: Option<u64>,
        kept: Option<Answer>,
        lost: Enclosed,
    ) -> Enclosure {
        let range = self.range(measure, step);
        match kept {
            Some(kept) => {
                self.sum(&measure.name, step, kept.interval(measure.is_condition), lost, range)
            }
            None => Enclosure {
                is_settled: true,
                ..self.enclosure(
                    &measure.name,
                    step,
                    [f64::NAN, range.low, range.high],
                    range,
                    lost,
                    0.0,
                )
            },
        }
    }

    /// The mean of all runs, of which those that are kept add `kept`.
    fn sum(
        &self,
        name: &str,
        step: Option<u64>,
        kept: Enclosed,
        lost: Enclosed,
        range: Interval,
    ) -> Enclosure {
        let share =
            |end: f64| if end.is_finite() { [end * lost[1], end * lost[2]] } else { [end; 2] };
        let [a, b] = share(range.low);
        let [c, d] = share(range.high);
        let value = kept[0] / (1.0 - lost[0]);
        self.enclosure(
            name,
            step,
            [value, kept[1] + a.min(b), kept[2] + c.max(d)],
            range,
            lost,
            kept[2] - kept[1],
        )
    }

    /// At worst all runs that are lost reach the condition, and at one end of the range.
    fn conditional_mean(
        &self,
        measure: &Measure,
        kept: Option<Answer>,
        reached: Enclosed,
        lost: Enclosed,
    ) -> Enclosure {
        let range = self.range(measure, None);
        let Some([value, low, high]) = kept.map(|kept| kept.interval(measure.is_condition)) else {
            // The condition may never hold, and then there is no mean.
            let mut enclosure = self.enclosure(
                &measure.name,
                None,
                [f64::NAN, range.low, range.high],
                range,
                lost,
                0.0,
            );
            enclosure.row.value = None;
            return enclosure;
        };
        let share = lost[2] / (reached[1] + lost[2]);
        let moved =
            |from: f64, end: f64| if end.is_finite() { from + share * (end - from) } else { end };
        let ends = [value, low.min(moved(low, range.low)), high.max(moved(high, range.high))];
        self.enclosure(&measure.name, None, ends, range, lost, high - low)
    }

    /// `value` counts only where an end is missing. `rounding` is the part of the width that more states cannot remove.
    fn enclosure(
        &self,
        name: &str,
        step: Option<u64>,
        [value, low, high]: Enclosed,
        range: Interval,
        lost: Enclosed,
        rounding: f64,
    ) -> Enclosure {
        let low = low.max(range.low);
        let high = high.min(range.high);
        let value = match low.midpoint(high) {
            middle if middle.is_finite() => middle,
            _ if value.is_finite() => value.max(low).min(high),
            _ => value,
        };
        let doubt = if (high - low).is_finite() { high - low } else { lost[2] };
        let [value, low, high] =
            [value, low, high].map(|number| Some(number).filter(|number| number.is_finite()));
        let row =
            Row { property: name.to_owned(), step, value, low, high, guarantee: Guarantee::Exact };
        Enclosure { row, is_settled: doubt <= self.delta.max(2.0 * rounding) }
    }
}
