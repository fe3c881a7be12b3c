//! Chooses between elimination and iteration for one component.

use super::anderson::MOST_MIXED;
use super::eliminate::{Effort, Factors};
use super::iterate::Iteration;
use super::system::{Solution, System};
use crate::Error;
use crate::exact::Job;
use crate::exact::state_space::StateSpace;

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

impl<'a> Solver<'a> {
    pub fn new(job: Job<'a>, graph: &StateSpace, members: &[u32]) -> Result<Self, Error> {
        let entries: usize = members.iter().map(|&state| graph.span(state as usize).len()).sum();
        // Room for the system, and for the copy and the vectors that iteration needs.
        let job = job.using(32 * entries + (240 + 16 * MOST_MIXED) * members.len())?;
        let system = System::of_component(graph, members)?;
        let method = match Factors::new(job, &system, Effort::Brief)? {
            Some(factors) => Method::Eliminated(factors),
            None => Method::Iterated(Iteration::new(job, &system)?),
        };
        Ok(Self { job, system, method })
    }

    /// The expected visits to each state of a component that is left sooner or later.
    pub fn visits(&mut self, arrivals: &[f64]) -> Result<Solution, Error> {
        let job = self.job;
        self.solve(
            |factors| factors.visits(arrivals),
            |iteration, system| iteration.visits(job, system, arrivals),
        )
    }

    /// The long-run share of each state of a component that is never left.
    pub fn shares(mut self) -> Result<Solution, Error> {
        let job = self.job;
        self.solve(Factors::shares, |iteration, system| iteration.shares(job, system))
    }

    fn solve(
        &mut self,
        by_factors: impl Fn(&Factors) -> Result<Vec<f64>, Error>,
        by_iteration: impl Fn(&mut Iteration, &System) -> Result<Option<Solution>, Error>,
    ) -> Result<Solution, Error> {
        loop {
            match &mut self.method {
                Method::Eliminated(factors) => {
                    return Ok(Solution { values: by_factors(factors)?, error: 0.0 });
                }
                Method::Iterated(iteration) => {
                    if let Some(solution) = by_iteration(iteration, &self.system)? {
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
