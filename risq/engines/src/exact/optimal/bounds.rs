//! Encloses the optimum of a `when` query whose decision process is too large to build.
//!
//! The process is cut off at some number of steps from the start. Counting the states there as lost gives a bound from
//! below, and counting them as won gives one from above. The cut moves out until the two are close.

use super::mdp::Process;
use super::reach;
use crate::Error;
use crate::core::task::Task;
use crate::exact::explore::{Scope, explore};
use crate::exact::slice::Slice;
use crate::exact::solve::Components;
use crate::exact::{Job, Limits};

/// What rounding may have moved an end by.
const ROUNDING: f64 = 1e-11;

#[derive(Clone, Copy)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
    pub states: u64,
}

/// It stops at a width of `delta`, or with the best that the limits allow.
pub fn enclose(task: Task<'_>, limits: Limits, delta: f64) -> Result<Enclosure, Error> {
    let Task { machine, question, workers, hooks, .. } = task;
    let job = Job { machine, workers, hooks, limits };
    let slice = Slice::of(machine, question, |_| false);
    let mut best = Enclosure { low: 0.0, high: 1.0, states: 0 };
    let mut horizon = 1;
    while best.high - best.low > delta {
        let scope =
            Scope { keeps_commands: true, horizon: Some(horizon), ..Scope::of(machine, question) };
        let round = explore(job, &slice, &scope).and_then(|graph| {
            let job = job.using(graph.bytes())?;
            let process = Process { machine, graph: &graph };
            let components = Components::new(&graph, hooks)?;
            let inner = graph.states_within(horizon - 1);
            let low = reach::solve(job, process, &components, &|state| state < inner)?.values[0];
            let high = reach::solve(job, process, &components, &|_| true)?;
            let enclosure = Enclosure {
                low: low * (1.0 - ROUNDING),
                high: ((high.values[0] + high.slack) * (1.0 + ROUNDING)).min(1.0),
                states: graph.states() as u64,
            };
            Ok((enclosure, inner == graph.states()))
        });
        match round {
            Ok((enclosure, true)) => return Ok(enclosure),
            Ok((enclosure, false)) => best = enclosure,
            Err(Error::TooManyStates { .. } | Error::OutOfMemory | Error::Unsolved { .. }) => break,
            Err(error) => return Err(error),
        }
        horizon += horizon.div_ceil(2);
    }
    Ok(best)
}
