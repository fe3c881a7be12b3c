//! Carries probability from the initial state through the transient components.
//!
//! Components are taken in topological order, so all that flows into one is known when its turn comes.
//! Solving it gives the expected visits to each of its states, and so what flows on to later ones. The
//! counters' sums travel in the same way.

use super::components::Components;
use super::out_of_range;
use super::solver::Solver;
use crate::exact::Job;
use crate::exact::memory::{collect, filled};
use crate::exact::observe::Mean;
use crate::exact::state_space::StateSpace;
use crate::exact::wide::total;
use crate::{Error, Phase};
use fixedbitset::FixedBitSet;

const COMPONENTS_A_REPORT: usize = 1 << 16;

/// Something that runs collect. Gains and losses go apart, so that the solvers never subtract.
#[derive(Clone, Copy, PartialEq)]
enum Load {
    Steps,
    Gains(usize),
    Losses(usize),
}

#[derive(Clone)]
pub(in crate::exact) struct Loads(Vec<Load>);

impl Loads {
    /// `amounts` are as in `Edges`.
    fn new(counts_steps: bool, amounts: &[(f64, f64)]) -> Self {
        let mut loads = Vec::from_iter(counts_steps.then_some(Load::Steps));
        for (counter, &(least, greatest)) in amounts.iter().enumerate() {
            loads.extend((greatest > 0.0).then_some(Load::Gains(counter)));
            loads.extend((least < 0.0).then_some(Load::Losses(counter)));
        }
        Self(loads)
    }

    /// For counters that may move either way.
    pub fn all(counts_steps: bool, counters: usize) -> Self {
        Self::new(counts_steps, &vec![(-1.0, 1.0); counters])
    }

    /// How many values a state has.
    pub fn columns(&self) -> usize {
        1 + self.0.len()
    }

    /// The values of so many states, with all runs in the first.
    pub fn at_start(&self, states: usize) -> Result<Vec<f64>, Error> {
        let mut values = filled(0.0, states * self.columns())?;
        values[0] = 1.0;
        Ok(values)
    }
}

/// For each state at which runs stop passing: the probability of arriving there, and for each load,
/// the mean that those runs bring along, times that probability.
pub(in crate::exact) struct Arrivals<'a> {
    graph: &'a StateSpace,
    loads: Vec<Load>,
    /// State by state: the probability, and then each load.
    values: Vec<f64>,
    /// A bound on the relative error of each, apart from rounding.
    pub error: f64,
}

impl<'a> Arrivals<'a> {
    /// Runs stop at states outside `passing`, which must be made of whole components, none closed.
    pub fn new(
        job: Job<'_>,
        graph: &'a StateSpace,
        components: &Components,
        passing: &FixedBitSet,
        counts_steps: bool,
    ) -> Result<Self, Error> {
        let loads = Loads::new(counts_steps, &graph.edges.amounts);
        let values = loads.at_start(graph.states())?;
        Self::resume(job, graph, components, passing, loads, values)
    }

    /// Runs start wherever `values` says, and with what it says.
    pub fn resume(
        job: Job<'_>,
        graph: &'a StateSpace,
        components: &Components,
        passing: &FixedBitSet,
        Loads(loads): Loads,
        values: Vec<f64>,
    ) -> Result<Self, Error> {
        let mut arrivals = Self { graph, loads, values, error: 0.0 };
        let mut done = 0;
        for (index, members) in components.downstream().enumerate() {
            match *members {
                [state, ..] if !passing.contains(state as usize) => {}
                [state] => arrivals.pass_state(state as usize),
                _ => arrivals.pass_component(job, members)?,
            }
            done += members.len() as u64;
            if index.is_multiple_of(COMPONENTS_A_REPORT) {
                job.hooks.check()?;
                job.hooks.report(Phase::Solving, done, Some(graph.states() as u64));
            }
        }
        let is_finite = arrivals.values.iter().all(|value| value.is_finite());
        if is_finite { Ok(arrivals) } else { Err(out_of_range()) }
    }

    /// The values of a state at which runs stop.
    pub fn at(&self, state: usize) -> &[f64] {
        &self.values[state * (1 + self.loads.len())..][..=self.loads.len()]
    }

    /// The probability of stopping at one of these states.
    pub fn probability(&self, states: &[u32]) -> f64 {
        self.sum(states, 0)
    }

    /// The mean that runs which stop at these states have added to a counter.
    pub fn added(&self, states: &[u32], counter: usize) -> Mean {
        let [gains, losses] =
            [Load::Gains(counter), Load::Losses(counter)].map(|load| self.mean(states, load));
        Mean { value: gains - losses, size: gains + losses }
    }

    /// The mean length of runs that stop at these states; 0 if steps were not counted.
    pub fn steps(&self, states: &[u32]) -> Mean {
        Mean::of(self.mean(states, Load::Steps))
    }

    fn mean(&self, states: &[u32], load: Load) -> f64 {
        let place = self.loads.iter().position(|&other| other == load);
        place.map_or(0.0, |place| self.sum(states, 1 + place) / self.probability(states))
    }

    fn sum(&self, states: &[u32], column: usize) -> f64 {
        total(states.iter().map(|&state| self.get(state as usize, column)))
    }

    #[inline]
    fn get(&self, state: usize, column: usize) -> f64 {
        self.values[state * (1 + self.loads.len()) + column]
    }

    /// The same as `pass_component`, for the common case of one state.
    fn pass_state(&mut self, state: usize) {
        let others = self.graph.row(state).map(|(target, p)| if target == state { 0.0 } else { p });
        let outflow: f64 = others.sum();
        self.visit(state, self.get(state, 0) / outflow);
        for column in 1..=self.loads.len() {
            self.send(state, column, self.get(state, column) / outflow);
        }
    }

    fn pass_component(&mut self, job: Job<'_>, members: &[u32]) -> Result<(), Error> {
        job.hooks.check()?;
        let mut solver = Solver::new(job, self.graph, members)?;
        for column in 0..=self.loads.len() {
            let arriving = collect(members.iter().map(|&state| self.get(state as usize, column)))?;
            let visits = solver.visits(&arriving)?;
            self.error += visits.error;
            for (&state, visits) in members.iter().zip(visits.values) {
                match column {
                    0 => self.visit(state as usize, visits),
                    _ => self.send(state as usize, column, visits),
                }
            }
        }
        Ok(())
    }

    /// Passes on the probability of this many visits, and the loads that their steps pick up.
    /// Loads picked up within a component thereby count as arrivals when their turn comes.
    #[inline]
    fn visit(&mut self, state: usize, visits: f64) {
        let edges = &self.graph.edges;
        let stride = 1 + self.loads.len();
        for edge in self.graph.span(state) {
            let values = &mut self.values[self.graph.targets[edge] as usize * stride..][..stride];
            values[0] += visits * edges.probabilities[edge];
            for (value, load) in values[1..].iter_mut().zip(&self.loads) {
                *value += visits
                    * match *load {
                        Load::Steps => edges.probabilities[edge],
                        Load::Gains(counter) => edges.flows[counter][edge].max(0.0),
                        Load::Losses(counter) => (-edges.flows[counter][edge]).max(0.0),
                    };
            }
        }
    }

    #[inline]
    fn send(&mut self, state: usize, column: usize, amount: f64) {
        let stride = 1 + self.loads.len();
        for (target, probability) in self.graph.row(state) {
            self.values[target * stride + column] += amount * probability;
        }
    }
}
