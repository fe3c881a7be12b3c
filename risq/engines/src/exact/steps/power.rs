//! Many steps of a small chain at once, by repeated squaring.
//!
//! A step query may ask about the billionth step. Squaring gets there in thirty products, but each is cubic in the number
//! of states, so it is chosen only where that is cheaper than stepping.

use super::matrix::Distribution;
use crate::Error;
use crate::exact::Job;
use crate::exact::memory::filled;
use crate::exact::state_space::StateSpace;
use crate::exact::wide::total;

pub(super) const MOST_STATES: usize = 1500;
/// Smaller entries become 0, so that no product is subnormal and slow.
const SMALLEST: f64 = 1e-150;

/// Row `s` of each dense matrix is that column of the distribution `steps` after state `s`.
pub(super) struct Power {
    pub steps: u64,
    states: usize,
    matrices: Vec<Vec<f64>>,
}

impl Power {
    /// About what `new` costs at worst, in the units of `Matrix::work`.
    pub fn work(graph: &StateSpace, steps: u64) -> f64 {
        let products = f64::from(steps.max(1).ilog2() + steps.count_ones());
        products * (graph.states() as f64).powi(3) * (1 + 2 * graph.counters()) as f64 / 2.0
    }

    pub fn new(job: Job<'_>, graph: &StateSpace, steps: u64) -> Result<Self, Error> {
        job.using(3 * 8 * graph.states().pow(2) * (1 + graph.counters()))?;
        let single = Self::single(graph)?;
        let mut power = Self::single(graph)?;
        for bit in (0..steps.ilog2()).rev() {
            power = power.then(job, &power)?;
            if steps >> bit & 1 == 1 {
                // The sparse factor goes first, where its zeros are skipped.
                power = single.then(job, &power)?;
            }
        }
        Ok(power)
    }

    pub fn apply(&self, now: &Distribution, next: &mut Distribution) {
        next.step = now.step + self.steps;
        let mut outputs: Vec<_> = next.columns.iter_mut().map(|column| &mut column[..]).collect();
        self.follow(|index| &now.columns[index], &mut outputs);
    }

    fn zero(steps: u64, states: usize, matrices: usize) -> Result<Self, Error> {
        let matrices = (0..matrices).map(|_| filled(0.0, states * states));
        Ok(Self { steps, states, matrices: matrices.collect::<Result<_, _>>()? })
    }

    fn single(graph: &StateSpace) -> Result<Self, Error> {
        let states = graph.states();
        let mut power = Self::zero(1, states, 1 + graph.counters())?;
        let values = [&graph.edges.probabilities].into_iter().chain(&graph.edges.flows);
        for (matrix, values) in power.matrices.iter_mut().zip(values) {
            for (state, row) in matrix.chunks_mut(states).enumerate() {
                graph.span(state).for_each(|edge| row[graph.targets[edge] as usize] = values[edge]);
            }
        }
        Ok(power)
    }

    fn row(&self, matrix: usize, state: usize) -> &[f64] {
        &self.matrices[matrix][state * self.states..][..self.states]
    }

    fn then(&self, job: Job<'_>, later: &Self) -> Result<Self, Error> {
        job.hooks.check()?;
        let mut product = Self::zero(self.steps + later.steps, self.states, self.matrices.len())?;
        let mut matrices: Vec<_> =
            product.matrices.iter_mut().map(|matrix| matrix.chunks_mut(self.states)).collect();
        let rows = (0..self.states)
            .map(|state| (state, matrices.iter_mut().filter_map(Iterator::next).collect()));
        job.workers.map(rows.collect(), |(state, mut outputs): (usize, Vec<&mut [f64]>)| {
            later.follow(|matrix| self.row(matrix, state), &mut outputs);
        });
        Ok(product)
    }

    /// Writes the columns of the distribution that follows the one with the columns `input`.
    fn follow<'a>(&self, input: impl Fn(usize) -> &'a [f64], outputs: &mut [&mut [f64]]) {
        for (index, output) in outputs.iter_mut().enumerate() {
            output.fill(0.0);
            self.add_product(input(index), 0, output);
            if index > 0 {
                self.add_product(input(0), index, output);
            }
        }
        // Otherwise each squaring would double the amount by which the probabilities miss 1.
        let sum = total(outputs[0].iter().copied());
        for value in outputs.iter_mut().flat_map(|output| output.iter_mut()) {
            *value = if value.abs() < SMALLEST { 0.0 } else { *value / sum };
        }
    }

    fn add_product(&self, input: &[f64], matrix: usize, output: &mut [f64]) {
        for (state, factor) in input.iter().enumerate().filter(|(_, factor)| **factor != 0.0) {
            for (sum, entry) in output.iter_mut().zip(self.row(matrix, state)) {
                *sum += factor * entry;
            }
        }
    }
}
