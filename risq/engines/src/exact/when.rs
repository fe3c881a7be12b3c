//! `when` queries: reachability, and means given that the condition is reached.
//!
//! Exploration has stopped at the goals, the states where the condition holds. The probability that
//! ends in each goal weighs the properties there, and the sum of those weights is `P(reached)`.

use super::Job;
use super::observe::{Answer, Mean, Reader, Tally};
use super::slice::{Slice, nonlinear_operand};
use super::solve::{Arrivals, Components};
use super::state_space::StateSpace;
use super::steps::FirstPassage;
use super::wide::total;
use crate::Error;
use crate::core::machine::Machine;
use crate::core::question::Measure;
use fixedbitset::FixedBitSet;
use risq_language::program::Op;

/// Below this, the terms of a conditional mean come too close to underflow.
const LEAST_PROBABILITY: f64 = 1e-200;

/// `P(reached)`, and then each property's mean on arrival.
pub(super) fn solve(
    job: Job<'_>,
    graph: &StateSpace,
    measures: &[Measure],
) -> Result<Vec<Option<Answer>>, Error> {
    let goals = graph.ends();
    if goals.is_clear() {
        return Ok(never(measures));
    }
    let components = Components::new(graph, job.hooks)?;
    let passing = components.leading_to(graph, &goals);
    let readers: Vec<_> = measures.iter().map(|m| Reader::new(job.machine, graph, m)).collect();
    let counts_steps = readers.iter().any(|reader| reader.reads_steps);
    let arrivals = Arrivals::new(job, graph, &components, &passing, counts_steps)?;
    let reached = usable(total(goals.ones().map(|goal| arrivals.probability(&[goal as u32]))))?;
    let tally = |reader: Reader<'_>| match reader.measure.probe.op() {
        Some(op) if !is_affine(job.machine, &graph.slice, reader.measure) => {
            FirstPassage { job, graph, goals: &goals, passing: &passing, reached }.tally(reader, op)
        }
        _ => {
            let mut tally = Tally::default();
            tally_arrivals(&mut tally, reader, &goals, &arrivals)?;
            Ok((tally, 2.0 * arrivals.error))
        }
    };
    Ok(answers(reached, arrivals.error, readers.into_iter().map(tally).collect::<Result<_, _>>()?))
}

/// Whether the property's mean on arrival follows from those of the step count and the counters.
pub(super) fn is_affine(machine: &Machine, slice: &Slice, measure: &Measure) -> bool {
    let is_random = |op: &Op| *op == Op::Steps || slice.is_counter(op);
    measure
        .probe
        .op()
        .is_none_or(|op| nonlinear_operand(&machine.program().ops, op, is_random).is_none())
}

/// The answers if no state meets the condition.
pub(super) fn never(measures: &[Measure]) -> Vec<Option<Answer>> {
    let mut answers = vec![None; 1 + measures.len()];
    answers[0] = Some(Mean::default().with_error(0.0));
    answers
}

/// Passes on the probability of a condition that can hold, unless it is too small to divide by.
pub(super) fn usable(reached: f64) -> Result<f64, Error> {
    if reached < LEAST_PROBABILITY {
        return Err(Error::unsolved(format!(
            "the condition can hold, but with a probability below {LEAST_PROBABILITY:e}"
        )));
    }
    Ok(reached)
}

/// `error` is the relative one of `reached`, and each tally comes with its own.
pub(super) fn answers(reached: f64, error: f64, tallies: Vec<(Tally, f64)>) -> Vec<Option<Answer>> {
    let means = tallies.into_iter().map(|(tally, own)| tally.over(reached).with_error(own + error));
    [Mean::of(reached).with_error(error)].into_iter().chain(means).map(Some).collect()
}

pub(super) fn tally_arrivals(
    tally: &mut Tally,
    mut reader: Reader<'_>,
    goals: &FixedBitSet,
    arrivals: &Arrivals<'_>,
) -> Result<(), Error> {
    for goal in goals.ones() {
        let here = [goal as u32];
        let probability = arrivals.probability(&here);
        if probability > 0.0 {
            let added = |counter| arrivals.added(&here, counter);
            tally.add(probability, reader.read(goal, arrivals.steps(&here), added)?);
        }
    }
    Ok(())
}
