//! Step queries: the distribution over states is pushed forward, and properties are read off it.

mod matrix;
mod passage;
mod power;
mod settle;
mod transient;

pub(super) use passage::FirstPassage;

use super::Job;
use super::memory::{collect, filled};
use super::observe::{Answer, Mean, Reader, Tally};
use super::state_space::StateSpace;
use super::wide::total;
use crate::Error;
use crate::core::question::{Measure, Steps};
use fixedbitset::FixedBitSet;
use matrix::Distribution;
use transient::Transient;

/// The most values of properties to tabulate.
const MOST_TABULATED: usize = 1 << 24;

/// Property by property, and for each, step by step.
pub(super) fn solve(
    job: Job<'_>,
    graph: &StateSpace,
    measures: &[Measure],
    steps: Steps,
) -> Result<Vec<Option<Answer>>, Error> {
    let mut readers: Vec<_> = measures.iter().map(|m| Reader::new(job.machine, graph, m)).collect();
    let tabulated = (MOST_TABULATED / graph.states()).min(measures.len());
    let job = job.using(8 * tabulated * graph.states())?;
    let tables = readers[..tabulated].iter_mut().map(|reader| tabulate(reader, graph));
    let tables = tables.collect::<Result<Vec<_>, _>>()?;
    let count = steps.count() as usize;
    let mut answers = filled(None, measures.len() * count)?;
    let mut transient = Transient::new(job, graph, Some(steps.last()))?;
    for (row, step) in steps.iter().enumerate() {
        transient.advance(step, if row == 0 { 1 } else { (count - row) as u64 })?;
        let reached = graph.states_within(step);
        for (index, reader) in readers.iter_mut().enumerate() {
            let mean = match tables.get(index) {
                Some(Some(table)) => weigh(&table[..reached], transient.now.probabilities()),
                _ => read(reader, &transient.now, 0..reached)?,
            };
            answers[index * count + row] = Some(transient.answer(mean));
        }
    }
    Ok(answers)
}

/// What is known of a chain that is cut off.
pub(super) struct Partial {
    /// As `solve` gives them, with nothing from the runs that have been cut off.
    pub answers: Vec<Option<Answer>>,
    /// Step by step, the probability of those runs.
    pub lost: Vec<Answer>,
    /// The probability of each state at the last step.
    pub last: Vec<f64>,
}

/// The states that are `cut` must loop.
pub(super) fn solve_partly(
    job: Job<'_>,
    graph: &StateSpace,
    measures: &[Measure],
    steps: Steps,
    cut: &FixedBitSet,
) -> Result<Partial, Error> {
    let mut readers: Vec<_> = measures.iter().map(|m| Reader::new(job.machine, graph, m)).collect();
    let count = steps.count() as usize;
    let mut lost = Vec::new();
    let mut answers = filled(None, measures.len() * count)?;
    let mut transient = Transient::new(job, graph, Some(steps.last()))?;
    for (row, step) in steps.iter().enumerate() {
        transient.advance(step, if row == 0 { 1 } else { (count - row) as u64 })?;
        for (index, reader) in readers.iter_mut().enumerate() {
            answers[index * count + row] =
                Some(transient.answer(read(reader, &transient.now, cut.zeroes())?));
        }
        lost.push(
            transient.answer(Mean::of(total(
                cut.ones().map(|state| transient.now.probabilities()[state]),
            ))),
        );
    }
    Ok(Partial { answers, lost, last: collect(transient.now.probabilities().iter().copied())? })
}

/// The property's value in each state, if it has one and all are finite.
fn tabulate(reader: &mut Reader<'_>, graph: &StateSpace) -> Result<Option<Vec<f64>>, Error> {
    if !reader.is_static() {
        return Ok(None);
    }
    let table = collect((0..graph.states()).map(|state| reader.peek(state)))?;
    Ok(table.iter().all(|value| value.is_finite()).then_some(table))
}

/// Sums in short runs of several lanes, which is both fast and accurate.
fn weigh(values: &[f64], probabilities: &[f64]) -> Mean {
    const LANES: usize = 8;
    let mut tally = Tally::default();
    for (values, probabilities) in values.chunks(128 * LANES).zip(probabilities.chunks(128 * LANES))
    {
        let mut sums = [0.0; LANES];
        let mut sizes = [0.0; LANES];
        let mut add = |values: &[f64], probabilities: &[f64]| {
            for (lane, (value, probability)) in values.iter().zip(probabilities).enumerate() {
                sums[lane] += value * probability;
                sizes[lane] += (value * probability).abs();
            }
        };
        let (whole, rest) = values.as_chunks::<LANES>();
        whole.iter().zip(probabilities.as_chunks::<LANES>().0).for_each(|(a, b)| add(a, b));
        add(rest, &probabilities[values.len() - rest.len()..]);
        tally.add(1.0, Mean { value: sums.iter().sum(), size: sizes.iter().sum() });
    }
    tally.over(1.0)
}

fn read(
    reader: &mut Reader<'_>,
    now: &Distribution,
    states: impl Iterator<Item = usize>,
) -> Result<Mean, Error> {
    let mut tally = Tally::default();
    let steps = Mean::exactly(now.step as f64);
    for (state, probability) in states.map(|state| (state, now.probabilities()[state])) {
        if probability > 0.0 {
            tally.add(probability, reader.read(state, steps, |counter| now.added(state, counter))?);
        }
    }
    Ok(tally.over(1.0))
}
