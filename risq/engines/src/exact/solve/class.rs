//! Closed classes: the components that no transition leaves, in which runs stay for ever.

use super::solver::Solver;
use super::system::Solution;
use crate::Error;
use crate::exact::Job;
use crate::exact::observe::Mean;
use crate::exact::state_space::StateSpace;
use crate::exact::wide::total;

/// A closed class in the long run.
pub(in crate::exact) struct Class {
    /// The share of time spent in each member.
    pub shares: Vec<f64>,
    /// A bound on the relative error of each share, apart from rounding.
    pub error: f64,
    /// What a step adds to each counter on average. Its size is 0 only if the counter stands still.
    pub drifts: Vec<Mean>,
}

impl Class {
    pub fn new(job: Job<'_>, graph: &StateSpace, members: &[u32]) -> Result<Self, Error> {
        let Solution { values: mut shares, error } = match members {
            [_] => Solution { values: vec![1.0], error: 0.0 },
            _ => Solver::new(job, graph, members)?.shares()?,
        };
        let sum = total(shares.iter().copied());
        shares.iter_mut().for_each(|share| *share /= sum);
        let drift = |flows: &Vec<f64>| {
            let terms = || {
                members.iter().zip(&shares).flat_map(|(&state, share)| {
                    flows[graph.span(state as usize)].iter().map(move |flow| share * flow)
                })
            };
            Mean { value: total(terms()), size: total(terms().map(f64::abs)) }
        };
        let drifts = graph.edges.flows.iter().map(drift).collect();
        Ok(Self { shares, error: 2.0 * error, drifts })
    }
}
