//! Takes one batch of runs to its end, and tallies what the question asks about.

mod campaign;
mod lookahead;
mod steady;
mod steps;
mod when;

pub(super) use lookahead::Lookahead;
pub(super) use steady::quarter_of;

use super::tally::Tally;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::{Measure, Question, Timing};
use crate::core::ranges::{OutOfReach, Outlook};
use crate::core::task::Task;
use crate::simulation::batch::Batch;
use crate::simulation::stats::Sum;
use rand_chacha::ChaCha8Rng;
use std::ops::Range;
use std::sync::OnceLock;

pub(super) struct Observer<'a> {
    machine: &'a Machine,
    question: &'a Question,
    /// For each property, whether it changes even in a deadlocked run.
    reads_steps: Vec<bool>,
    condition_reads_steps: bool,
    reads_deadlocked: bool,
    /// Holds only where the `when` condition can never hold again.
    out_of_reach: Option<OutOfReach>,
    /// Made on first use, since most runs end before anyone asks about their future.
    outlook: OnceLock<Outlook<'a>>,
    max_steps: u64,
    hooks: &'a Hooks,
}

impl<'a> Observer<'a> {
    pub fn new(task: Task<'a>, max_steps: u64) -> Self {
        let question = task.question;
        Self {
            question,
            reads_steps: question
                .measures
                .iter()
                .map(|measure| measure.reads_steps(task.machine))
                .collect(),
            condition_reads_steps: question
                .condition()
                .is_some_and(|condition| condition.reads_steps(task.machine)),
            machine: task.machine,
            reads_deadlocked: question.reads_deadlocked(task.machine),
            out_of_reach: question
                .condition()
                .and_then(|when| OutOfReach::new(task.machine, when.probe.op()?)),
            outlook: OnceLock::new(),
            max_steps,
            hooks: task.hooks,
        }
    }

    /// How many steps a run can take.
    pub fn horizon(&self) -> u64 {
        if let Timing::Steps(steps) = self.question.timing { steps.last() } else { self.max_steps }
    }

    pub fn observe(
        &self,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
        lookahead: &mut Lookahead,
    ) -> Result<Tally, Error> {
        let tally = match &self.question.timing {
            Timing::Steps(steps) => self.at_steps(*steps, batch, random)?,
            Timing::When(condition) => self.when(condition, batch, random, lookahead)?,
            Timing::SteadyState => self.in_steady_state(batch, random, lookahead)?,
        };
        let work = batch.work() + std::mem::take(&mut lookahead.work);
        Ok(Tally { runs: batch.runs() as u64, steps: batch.steps_taken, work, ..tally })
    }

    fn outlook(&self) -> &Outlook<'a> {
        let watched = self.question.measures.iter().chain(self.question.condition());
        self.outlook.get_or_init(|| {
            Outlook::new(self.machine, watched.filter_map(|measure| measure.probe.op()))
        })
    }

    /// Finds out which runs are deadlocked now, if the question asks that.
    fn look_for_deadlocks(&self, batch: &mut Batch<'_>, random: &mut ChaCha8Rng) {
        if self.reads_deadlocked && batch.live > 0 {
            batch.retire_stuck(random);
        }
    }

    fn step(&self, batch: &mut Batch<'_>, random: &mut ChaCha8Rng) -> Result<(), Error> {
        self.hooks.check()?;
        batch.step(random)
    }
}

/// Sums a property's values, unless one is unusable. `positions` gives the run of each.
fn checked_sum(
    measure: &Measure,
    values: &[f64],
    positions: impl IntoIterator<Item = usize>,
) -> Result<Sum, Unusable> {
    let sum = Sum::of(values);
    if sum.is_finite() && measure.range.is_none() {
        return Ok(sum);
    }
    let (low, high) = measure.range.unwrap_or((f64::MIN, f64::MAX));
    match values.iter().zip(positions).find(|(value, _)| !(low..=high).contains(*value)) {
        Some((&value, position)) => Err(Unusable { value, position }),
        None => Ok(sum),
    }
}

struct Unusable {
    value: f64,
    position: usize,
}

impl Unusable {
    fn explain(self, measure: &Measure, batch: &mut Batch<'_>) -> Error {
        let state = batch.machine.describe_state(batch.state(self.position));
        let rule = match measure.range {
            Some((low, high)) if self.value.is_finite() => {
                format!("outside its range from {low} to {high}")
            }
            _ => "not a finite number".to_owned(),
        };
        Error::property(
            &measure.name,
            format!("is {}, which is {rule}, in the state: {state}", self.value),
        )
    }
}

/// The property over the first runs of the batch.
fn sample(measure: &Measure, batch: &mut Batch<'_>, steps: u64, runs: usize) -> Result<Sum, Error> {
    if measure.is_condition {
        return Ok(Sum::of_hits(batch.count(&measure.probe, steps, runs), runs));
    }
    checked_sum(measure, batch.values(&measure.probe, steps, runs), 0..)
        .map_err(|value| value.explain(measure, batch))
}

/// The property over each of several ranges of positions. It must not read the step count.
fn sample_ranges(
    measure: &Measure,
    batch: &mut Batch<'_>,
    ranges: &[Range<usize>],
) -> Result<Vec<Sum>, Error> {
    let runs = batch.runs();
    if measure.is_condition {
        let holds = batch.holds(&measure.probe, 0, runs);
        return Ok(ranges
            .iter()
            .map(|range| {
                Sum::of_hits(
                    crate::simulation::batch::count_members(holds, range.clone()),
                    range.len(),
                )
            })
            .collect());
    }
    let values = batch.values(&measure.probe, 0, runs);
    let sums: Result<_, _> = ranges
        .iter()
        .map(|range| checked_sum(measure, &values[range.clone()], range.clone()))
        .collect();
    sums.map_err(|value| value.explain(measure, batch))
}
