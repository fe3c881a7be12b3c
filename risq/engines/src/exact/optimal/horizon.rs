//! Step queries: the most that a property can be made at a step, by backward induction.
//!
//! With `k` steps to go, a state is worth its best choice's mean of the values with `k - 1` to go. That does not
//! depend on when the run began, so one pass serves all rows of a property, unless it reads `steps`.

use super::mdp::{Process, plain_register};
use crate::core::question::{Measure, Steps};
use crate::exact::Job;
use crate::exact::memory::collect;
use crate::exact::observe::{Answer, Mean, finite};
use crate::{Error, Phase};
use risq_language::program::Op;

/// In transitions followed, for one property.
const MOST_WORK: u64 = 10_000_000_000;
/// What each step may add to the relative error.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Step by step. Of the counters, the property must read only itself.
pub(super) fn solve(
    job: Job<'_>,
    process: Process<'_>,
    measure: &Measure,
    steps: Steps,
) -> Result<Vec<Answer>, Error> {
    let mut answers = Vec::new();
    let mut work = 0;
    if !measure.reads_steps(job.machine) {
        return induce(job, process, measure, steps, &mut work);
    }
    for step in steps.iter() {
        answers.extend(induce(
            job,
            process,
            measure,
            Steps { from: step, to: step, by: 1 },
            &mut work,
        )?);
    }
    Ok(answers)
}

fn induce(
    job: Job<'_>,
    process: Process<'_>,
    measure: &Measure,
    steps: Steps,
    work: &mut u64,
) -> Result<Vec<Answer>, Error> {
    let Process { machine, graph } = process;
    let last = steps.last();
    let register = measure.probe.op().and_then(|op| plain_register(machine, op));
    let counter = register.and_then(|register| {
        Some((
            graph.slice.counter_index(&Op::Register(register))?,
            machine.register_scale(register),
        ))
    });
    let mut words = machine.initial.clone();
    let mut values = collect((0..graph.states_within(last)).map(|state| {
        graph.unpack(state, &mut words);
        measure.probe.value(machine, &words, last as f64)
    }))?;
    if let Some(state) = values.iter().position(|value| !value.is_finite()) {
        finite(machine, &graph.packing, measure, &graph.words(state), values[state])?;
    }
    let mut next = values.clone();
    let mut taken = 0;
    let mut is_settled = false;
    let mut answers = Vec::new();
    for step in steps.iter() {
        while taken < step && !is_settled {
            taken += 1;
            let states = graph.states_within(last - taken);
            *work += graph.starts[states] as u64 + 16;
            if *work > MOST_WORK {
                return Err(Error::unsolved(format!(
                    "`{}` is still changing after {taken} steps; ask for fewer",
                    measure.name
                )));
            }
            for (state, best) in next[..states].iter_mut().enumerate() {
                let gain = |edge: usize| {
                    counter.map_or(0.0, |(counter, scale)| process.amount(counter, edge) / scale)
                };
                let mean = |choice| {
                    process
                        .arrows(&choice)
                        .map(|arrow| arrow.probability * (gain(arrow.edge) + values[arrow.target]))
                        .sum::<f64>()
                };
                *best = process.choices(state).map(mean).fold(f64::NEG_INFINITY, f64::max);
            }
            is_settled = next[..states] == values[..states];
            std::mem::swap(&mut values, &mut next);
            job.hooks.check()?;
            job.hooks.report(Phase::Solving, taken, Some(last));
        }
        answers.push(Mean::of(values[0]).with_error(ROUNDING * taken as f64));
    }
    Ok(answers)
}
