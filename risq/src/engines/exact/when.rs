//! `when` queries: reachability, and means given that the condition is reached.
//!
//! Exploration has stopped at the goals, the states where the condition holds. The probability that
//! ends in each goal weighs the properties there, and the sum of those weights is `P(reached)`.

use super::Job;
use super::observe::{Answer, Mean, Reader, Tally};
use super::slice::nonlinear_operand;
use super::solve::{Arrivals, Components};
use super::state_space::StateSpace;
use super::steps::FirstPassage;
use super::wide::total;
use crate::Error;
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
    let goals = goals(graph);
    if goals.is_clear() {
        let mut answers = vec![None; 1 + measures.len()];
        answers[0] = Some(Mean::default().with_error(0.0));
        return Ok(answers);
    }
    let components = Components::new(graph, job.hooks)?;
    let mut passing = components.leading_to(graph, &goals);
    passing.difference_with(&goals);
    let readers: Vec<_> = measures.iter().map(|m| Reader::new(job.machine, graph, m)).collect();
    let counts_steps = readers.iter().any(|reader| reader.reads_steps);
    let arrivals = Arrivals::new(job, graph, &components, &passing, counts_steps)?;
    let reached = total(goals.ones().map(|goal| arrivals.probability(&[goal as u32])));
    if reached < LEAST_PROBABILITY {
        return Err(Error::unsolved(format!(
            "the condition can hold, but with a probability below {LEAST_PROBABILITY:e}"
        )));
    }
    let mut answers = vec![Some(Mean::of(reached).with_error(arrivals.error))];
    for reader in readers {
        let is_random = |op: &Op| *op == Op::Steps || graph.slice.is_counter(op);
        let is_affine =
            |&op: &_| nonlinear_operand(&job.machine.program().ops, op, is_random).is_none();
        let (tally, error) = match reader.measure.probe.op().filter(|op| !is_affine(op)) {
            None => (on_arrival(reader, &goals, &arrivals)?, 2.0 * arrivals.error),
            Some(op) => FirstPassage { job, graph, goals: &goals, passing: &passing, reached }
                .tally(reader, op)?,
        };
        answers.push(Some(tally.over(reached).with_error(error + arrivals.error)));
    }
    Ok(answers)
}

pub(super) fn goals(graph: &StateSpace) -> FixedBitSet {
    let mut goals = FixedBitSet::with_capacity(graph.states());
    goals.extend((0..graph.states()).filter(|&state| graph.span(state).is_empty()));
    goals
}

fn on_arrival(
    mut reader: Reader<'_>,
    goals: &FixedBitSet,
    arrivals: &Arrivals<'_>,
) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    for goal in goals.ones() {
        let here = [goal as u32];
        let probability = arrivals.probability(&here);
        if probability > 0.0 {
            let added = |counter| arrivals.added(&here, counter);
            tally.add(probability, reader.read(goal, arrivals.steps(&here), added)?);
        }
    }
    Ok(tally)
}
