//! The balance equations of one component, and the choice of a method for them.

use super::eliminate::{Effort, Factors};
use super::iterate::Iteration;
use super::mixing::MOST_MIXED;
use crate::Error;
use crate::exact::Job;
use crate::exact::graph::Graph;
use crate::exact::memory::push;

/// For each state, `visits × outflow = arrivals + Σ visits of a predecessor × its weight`.
///
/// Loops are left out, and the outflow is the sum of all other weights. So no probability is ever
/// taken from 1, which would wipe out the small ones.
pub(super) struct System {
    starts: Vec<usize>,
    /// Targets by their place in the component, with weights.
    entries: Vec<(u32, f64)>,
    /// For each state, the weight that leaves the component.
    pub exits: Vec<f64>,
}

/// One value for each state of a component.
pub(in crate::exact) struct Solution {
    pub values: Vec<f64>,
    /// A bound on the relative error of each, apart from rounding.
    pub error: f64,
}

enum Method {
    Eliminated(Factors),
    Iterated(Iteration),
}

/// Eliminates if that is quick, iterates if not, and eliminates at length if iteration stalls.
pub(super) struct Solver<'a> {
    job: Job<'a>,
    system: System,
    method: Method,
}

impl System {
    pub fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new(), exits: Vec::new() }
    }

    fn of_component(graph: &Graph, members: &[u32]) -> Result<Self, Error> {
        let (mut system, mut row) = (Self::new(), Vec::new());
        for &state in members {
            let mut exit = 0.0;
            for (target, probability) in graph.row(state as usize) {
                match members.binary_search(&(target as u32)) {
                    Ok(_) if target == state as usize => {}
                    Ok(place) => row.push((place as u32, probability)),
                    Err(_) => exit += probability,
                }
            }
            system.add_row(row.drain(..), exit)?;
        }
        Ok(system)
    }

    pub fn add_row(
        &mut self,
        mut row: impl Iterator<Item = (u32, f64)>,
        exit: f64,
    ) -> Result<(), Error> {
        row.try_for_each(|entry| push(&mut self.entries, entry))?;
        push(&mut self.starts, self.entries.len())?;
        push(&mut self.exits, exit)
    }

    pub fn states(&self) -> usize {
        self.exits.len()
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    pub fn row(&self, state: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[state]..self.starts[state + 1]]
    }
}

impl<'a> Solver<'a> {
    pub fn new(job: Job<'a>, graph: &Graph, members: &[u32]) -> Result<Self, Error> {
        let entries: usize = members.iter().map(|&state| graph.span(state as usize).len()).sum();
        // Room for the system, and for the copy and the vectors that iteration needs.
        let job = job.using(32 * entries + (240 + 16 * MOST_MIXED) * members.len())?;
        let system = System::of_component(graph, members)?;
        let method = match Factors::new(job, &system, Effort::Brief)? {
            Some(factors) => Method::Eliminated(factors),
            None => Method::Iterated(Iteration::new(&system)?),
        };
        Ok(Self { job, system, method })
    }

    /// The expected visits to each state of a component that is left sooner or later.
    pub fn visits(&mut self, arrivals: &[f64]) -> Result<Solution, Error> {
        let job = self.job;
        self.solve(|factors| factors.visits(arrivals), |iteration| iteration.visits(job, arrivals))
    }

    /// The long-run share of each state of a component that is never left.
    pub fn shares(mut self) -> Result<Solution, Error> {
        let job = self.job;
        self.solve(Factors::shares, |iteration| iteration.shares(job))
    }

    fn solve(
        &mut self,
        by_factors: impl Fn(&Factors) -> Result<Vec<f64>, Error>,
        by_iteration: impl Fn(&mut Iteration) -> Result<Option<Solution>, Error>,
    ) -> Result<Solution, Error> {
        loop {
            match &mut self.method {
                Method::Eliminated(factors) => {
                    return Ok(Solution { values: by_factors(factors)?, error: 0.0 });
                }
                Method::Iterated(iteration) => {
                    if let Some(solution) = by_iteration(iteration)? {
                        return Ok(solution);
                    }
                }
            }
            let factors = Factors::new(self.job, &self.system, Effort::Long)?.ok_or_else(|| {
                Error::unsolved(format!(
                    "{} states all lead to each other, which is too many to eliminate, and they \
                     mix too slowly to iterate; bring the rates closer together, or use `estimate`",
                    self.system.states()
                ))
            })?;
            self.method = Method::Eliminated(factors);
        }
    }
}
